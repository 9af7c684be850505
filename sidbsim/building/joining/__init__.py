"""Joins two of the user's gates into one layout that works. docs/join.md gives the method."""
