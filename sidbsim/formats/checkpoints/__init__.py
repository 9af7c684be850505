"""Unfinished searches as files, for --resume."""
