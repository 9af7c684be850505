"""The engines. Each is a module with a function `search(problem, request) -> Search`."""

EXACT_ENGINES = ("branch", "quickexact", "exgs")
HEURISTICS = ("quicksim", "simanneal")
ENGINES = ("auto", *EXACT_ENGINES, *HEURISTICS)
