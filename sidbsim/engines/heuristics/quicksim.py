"""QuickSim, a heuristic for base 2: spread electrons far apart.

native/heuristics/quicksim.h makes the runs.
"""

from sidbsim.engines.heuristics.heuristic import Heuristic
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.quickexact import always_negative
from sidbsim.model.physics import Problem
from sidbsim.native import core

ITERATIONS = 80  # This many runs start from each free dot.
ALPHA = 0.7


class QuickSim(Heuristic):
    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options, ITERATIONS * int((~always_negative(problem)).sum()))

    def run(self, runs: tuple[int, int, int, float], ceiling_ev: float) -> tuple[bytes, bytes, int, int]:
        return core.quicksim(self.problem, ALPHA, runs, ceiling_ev)


search = QuickSim
