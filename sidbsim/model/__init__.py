"""What is simulated and what comes out: lattices, layouts, parameters, the physics and results."""
