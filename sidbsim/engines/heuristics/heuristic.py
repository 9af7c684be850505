"""What the heuristics share. A run's random numbers depend only on the seed and its number, so the result
does not depend on who does which run."""

import math
from abc import abstractmethod

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Part, Search, SliceResult, rest_of_range
from sidbsim.model.physics import Problem


class Heuristic(Search):
    meets_each_state_once = False

    def __init__(self, problem: Problem, options: SearchOptions, usual_runs: int) -> None:
        native.require(f"The {type(self).__name__.lower()} engine")
        super().__init__(problem, options)
        self.runs = max(1, math.ceil(min(usual_runs * options.effort, 2.0**62)))
        self.statistics = {"runs": self.runs, "seed": options.seed}

    @abstractmethod
    def run(self, runs: tuple[int, int, int, float], ceiling_ev: float) -> tuple[bytes, bytes, int, int]:
        """Call the C core."""

    def parts(self) -> list[Part]:
        return [Part(1.0, range(self.runs))]

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> SliceResult:
        runs = parts[-1].where
        charges, energies, total, done = self.run(
            (self.options.seed, runs.start, runs.stop, seconds), ceiling_ev
        )
        remaining, share_done = rest_of_range(parts, done, self.runs)
        return self.unpack(charges, energies, total)._replace(remaining=remaining, share_done=share_done)

    def describe_work(self) -> str:
        return f"make {self.runs:,} runs"
