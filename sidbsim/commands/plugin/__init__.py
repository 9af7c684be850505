"""`sidbsim plugin` runs sidbsim inside the SiQAD GUI."""
