"""`sidbsim fit` maps the parameters for which measured charges are valid."""
