"""The engines. Each is a module with a function `search(problem, options) -> Search`."""

EXACT_ENGINES = ("branch", "quickexact", "exgs")
HEURISTICS = ("quicksim", "simanneal")
ENGINES = ("auto", *EXACT_ENGINES, *HEURISTICS)
MODULES = {
    "branch": "branch.engine",
    "quickexact": "quickexact",
    "exgs": "exgs",
    "quicksim": "heuristics.quicksim",
    "simanneal": "heuristics.simanneal",
}
