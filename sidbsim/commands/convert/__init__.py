"""`sidbsim convert` shifts, crops or mirrors a layout, and writes it in another format."""
