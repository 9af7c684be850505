"""From a floor plan to dots: the wires, and the bodies on their canvases."""
