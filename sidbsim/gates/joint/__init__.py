"""One proof for all input patterns of a circuit. docs/proofs.md gives the method."""
