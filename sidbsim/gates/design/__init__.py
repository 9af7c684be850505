"""Finds the gates that a skeleton can become. docs/design.md gives the method."""
