"""SimAnneal, a heuristic for both bases: simulated annealing.

native/heuristics/simanneal.h makes the runs.
"""

import numpy as np

from sidbsim.engines.heuristics.heuristic import Heuristic
from sidbsim.engines.options import SearchOptions
from sidbsim.model.physics import Problem
from sidbsim.native import core

RUNS, FEWEST_RUNS = 256, 16
FEWER_RUNS_FROM_DOTS = 600  # A run's time grows with the square of the dots.
CYCLES = 400
NEIGHBOURS = 4


class SimAnneal(Heuristic):
    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        share = (FEWER_RUNS_FROM_DOTS / max(problem.size, FEWER_RUNS_FROM_DOTS)) ** 2
        super().__init__(problem, options, max(FEWEST_RUNS, round(RUNS * share)))
        self._count = min(NEIGHBOURS, problem.size)
        self._neighbours = np.array(
            [np.argsort(-row, kind="stable")[: self._count] for row in problem.couplings], np.int32
        )

    def run(self, runs: tuple[int, int, int, float], ceiling_ev: float) -> tuple[bytes, bytes, int, int]:
        return core.simanneal(self.problem, self._neighbours, self._count, CYCLES, runs, ceiling_ev)


search = SimAnneal
