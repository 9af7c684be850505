"""Carrying out a search: on threads or a cluster, within a time limit, keeping the states it finds."""
