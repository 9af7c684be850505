"""Charges in time, by kinetic Monte Carlo. docs/evolve.md describes the model and the method."""
