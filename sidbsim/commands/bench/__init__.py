"""`sidbsim bench` times engines side by side."""
