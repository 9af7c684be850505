"""`sidbsim repair` finds edits that make a layout work."""
