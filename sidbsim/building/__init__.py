"""Makes layouts work: a search that moves dots until each wire holds its value, and the repair on top."""
