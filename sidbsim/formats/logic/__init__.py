"""Files that say what a circuit should compute."""
