"""Finds the parameters of a surface at which measured charges are valid. docs/fit.md has the method."""
