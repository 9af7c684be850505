"""ExGS: every configuration, with its potentials from scratch. This is the definition of the right answer."""

import threading

import numpy as np

from sidbsim.engines.enumeration import Enumeration, all_configurations, dots_that_fit
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import SliceResult
from sidbsim.model import physics
from sidbsim.model.physics import Floats, Problem

BLOCK_CHARGES = 1 << 18  # A block this small stays in the processor's cache.
TILE_PRODUCTS = 1 << 18  # For a larger matrix product, BLAS starts threads that compete with ours.


class ExGS(Enumeration):
    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        self.prefix_radices = [problem.base] * problem.size
        varied = dots_that_fit(self.prefix_radices, BLOCK_CHARGES // (problem.size + 1))
        self.block_prefix_length = problem.size - varied
        self._endings = all_configurations([problem.base] * varied).T
        self._tile = problem.base ** dots_that_fit(
            [problem.base] * varied, TILE_PRODUCTS // (problem.size**2 + 1)
        )
        self._workspace = threading.local()  # Fresh memory for each block would take most of the time.

    def enumerate_block(self, prefix: Floats, ceiling_ev: float) -> SliceResult:
        """The arrays have a row for each dot, and a column for each configuration."""
        problem, own = self.problem, self._workspace
        if not hasattr(own, "charges"):
            own.charges = np.pad(self._endings, ((len(prefix), 0), (0, 0)))
            own.potentials = np.empty_like(own.charges)
        own.charges[: len(prefix)] = prefix[:, None]
        np.matmul(problem.couplings, self._tiled(own.charges), out=self._tiled(own.potentials))
        own.potentials += problem.external[:, None]
        charges, energies = physics.keep_valid(problem, own.charges.astype(np.int8).T, own.potentials.T)
        return SliceResult(charges, energies, len(energies))

    def _tiled(self, array: Floats) -> Floats:
        return array.reshape(len(array), array.shape[1] // self._tile, self._tile).swapaxes(0, 1)

    def describe_work(self) -> str:
        return f"try {self.problem.base}^{self.problem.size} configurations"


search = ExGS
