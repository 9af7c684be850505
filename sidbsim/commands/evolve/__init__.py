"""`sidbsim evolve` follows a layout's charges in time."""
