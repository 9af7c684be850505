"""`sidbsim check` tells what a gate computes."""
