"""Results and reports as JSON and CSV."""
