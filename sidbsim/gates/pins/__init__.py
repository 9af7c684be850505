"""Finds a gate's pins and wires. docs/pins.md gives the rules."""
