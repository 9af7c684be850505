"""From formulas and files to a floor plan of tiles."""
