"""Many layouts: finding them, sharing them out, and writing their results in a way that can be resumed."""
