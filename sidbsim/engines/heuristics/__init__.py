"""The heuristic engines. Their states are valid, but they prove nothing."""
