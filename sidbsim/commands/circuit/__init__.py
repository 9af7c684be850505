"""`sidbsim circuit` builds a layout from a formula."""
