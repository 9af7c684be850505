"""The branch engine: exact branch and bound, first over dots, then over regions. See docs/branch.md."""

import math
import threading
import time

import numpy as np

from sidbsim.engines import dot_search, native
from sidbsim.engines.regions import Subtree, TilingTree
from sidbsim.engines.search import Harvest, Part, Request, Runner, TreeSearch
from sidbsim.physics import Problem

QUICK_NODES = 600  # about as long as setting up regions takes
FIRST_STEP_EV = 0.02
SHORT_ROUND_S = 0.01


class Branch(TreeSearch):
    """A part is a subtree and a trial ceiling, above which this round wants nothing."""

    def __init__(self, problem: Problem, request: Request) -> None:
        native.require("The branch engine")
        super().__init__(problem, request)
        self.meets_each_state_once = self.has_known_extent = request.lowest is None
        self._lock = threading.Lock()
        self._tree: TilingTree | None = None

    def tree(self) -> TilingTree:
        with self._lock:
            self._tree = self._tree or TilingTree(self.problem)
            return self._tree

    def parts(self, trial_ev: float = math.inf) -> list[Part]:
        return [Part(1.0, (self.tree().whole, trial_ev))]

    def expand(
        self, where: tuple[Subtree, float], ceiling_ev: float
    ) -> Harvest | list[tuple[Subtree, float]]:
        subtree, trial_ev = where
        # To count all states, even those that will not be kept must be met.
        found, halves = self.tree().expand(
            subtree, math.inf if self.meets_each_state_once else min(trial_ev, ceiling_ev)
        )
        return [(half, trial_ev) for half in halves] or self.unpack(*found)

    def conduct(self, runner: Runner) -> None:
        problem = self.problem
        if problem.size <= dot_search.MOST_DOTS:
            charges, energies, solved = dot_search.search_by_dots(
                problem.couplings, problem.external, np.array(problem.limits), problem.base, QUICK_NODES
            )
            if len(solved):
                runner.collect(Harvest(charges, energies, len(energies)))
                return
        bound_ev = runner.call(self.tree).bound_ev
        if bound_ev is None or self.request.lowest is None:
            runner.explore(self, self.parts())
        else:
            self._raise_ceiling_until_proved(runner, bound_ev)

    def _raise_ceiling_until_proved(self, runner: Runner, bound_ev: float) -> None:
        """A round finds every state below its trial ceiling. A low one strikes out most regional states."""
        highest_ev = float(self.problem.couplings.sum() / 2 + np.abs(self.problem.external).sum())
        trial_ev, step_ev, last_round_s = bound_ev - FIRST_STEP_EV / 2, FIRST_STEP_EV, SHORT_ROUND_S
        while trial_ev < min(runner.ceiling_ev, highest_ev):
            trial_ev, started_s = trial_ev + step_ev, time.perf_counter()
            runner.explore(self, self.parts(trial_ev))
            # Each round repeats the last, so let it take about twice as long. Overshooting costs far more.
            round_s = max(time.perf_counter() - started_s, SHORT_ROUND_S)
            if round_s > 4 * last_round_s:
                step_ev = max(step_ev / 2, FIRST_STEP_EV / 4)
            elif round_s < 2 * last_round_s:
                step_ev = min(2 * step_ev, 4 * FIRST_STEP_EV + (trial_ev - bound_ev) / 8)
            last_round_s = round_s

    def describe_work(self) -> str:
        return f"list all valid states of {self.problem.size:,} dots"


search = Branch
