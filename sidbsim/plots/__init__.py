"""Pictures: as characters for the terminal, and through matplotlib as SVG, PNG or PDF."""
