"""The branch engine: exact branch and bound. docs/branch.md explains it."""
