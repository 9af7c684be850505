"""`sidbsim generate` writes random layouts. It also owns how a bare layout is saved and shown."""
