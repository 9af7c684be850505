"""One folder for each command. No command imports another, and registry.py lists them all."""
