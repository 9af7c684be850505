"""`sidbsim domain` maps the parameters for which a gate works."""
