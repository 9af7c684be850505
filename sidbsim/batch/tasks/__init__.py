"""One task a command: load the layout, ask the question, render the report."""
