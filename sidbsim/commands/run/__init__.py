"""`sidbsim run` finds the valid charge configurations of layouts."""
