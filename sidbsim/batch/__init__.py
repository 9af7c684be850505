"""The path from input files to outputs: finding inputs, distributing jobs, writing and resuming."""
