"""Measures sidbsim beside fiction. Run it as `python -m benchmarks CORPUS`."""
