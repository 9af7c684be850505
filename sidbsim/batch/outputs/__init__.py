"""Where a command's rows go: one file, a folder, a stream of rows or a tree of files."""
