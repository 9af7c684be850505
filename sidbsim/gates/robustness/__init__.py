"""Scores how much disturbance a gate survives. docs/robustness.md defines the figures."""
