"""sidbsim as a SiQAD plugin: its description, its installation, and the job that the GUI hands it."""
