"""Makes layouts work: the search that moves dots until every wire holds its value, and what is built on it."""
