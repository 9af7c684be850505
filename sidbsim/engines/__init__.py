"""The engines. Each is a module with a function `search(problem, options) -> Search`."""

EXACT_ENGINES = ("branch", "quickexact", "exgs")
HEURISTICS = ("quicksim", "simanneal")
ENGINES = ("auto", *EXACT_ENGINES, *HEURISTICS)
