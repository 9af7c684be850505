"""ExGS: every configuration, with its potentials from scratch. This is the definition of the right answer."""

import numpy as np

from sidbsim import physics
from sidbsim.engines.enumeration import Enumeration, all_configurations, dots_that_fit
from sidbsim.engines.search import Harvest, Request
from sidbsim.physics import Floats, Problem

# Small enough to stay in the processor's cache.
BLOCK_CHARGES = 1 << 17


class ExGS(Enumeration):
    def __init__(self, problem: Problem, request: Request) -> None:
        super().__init__(problem, request)
        self.prefix_radices = [problem.base] * problem.size
        varied = dots_that_fit(self.prefix_radices, BLOCK_CHARGES // (problem.size + 1))
        self.block_prefix_length = problem.size - varied
        self._endings = all_configurations([problem.base] * varied)

    def enumerate_block(self, prefix: Floats, ceiling_ev: float) -> Harvest:
        block = np.empty((len(self._endings), self.problem.size), order="F")
        block[:, : len(prefix)] = prefix
        block[:, len(prefix) :] = self._endings
        charges, energies = physics.keep_valid(
            self.problem, block, physics.local_potentials(self.problem, block)
        )
        return Harvest(charges, energies, len(energies))

    def describe_work(self) -> str:
        return f"try {self.problem.base}^{self.problem.size} configurations"


search = ExGS
