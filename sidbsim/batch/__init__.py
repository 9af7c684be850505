"""The one way from files to outputs: finding inputs, sharing out jobs, writing, resuming."""
