"""Fits a circuit between the defects of a scanned surface. docs/surfaces.md gives the method."""
