"""`sidbsim design` finds the gates that a skeleton can become."""
