"""QuickExact (Drewniok, Walter, Wille): an enumeration that skips the dots whose charge follows from the
others.

Its four parts: negative dots (`always_negative`), the dependent dot, cached potentials and Gray-code order
(`gray_steps`). This file plans the work and holds the NumPy back end. The compiled one is
native/enumeration/quickexact.h.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sidbsim import native
from sidbsim.engines.enumeration import Enumeration, all_configurations, dots_that_fit
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Search, SliceResult, merge
from sidbsim.model import physics
from sidbsim.model.physics import Flags, Floats, Problem

PARTS = ("negative-dots", "dependent-dot", "cached-potentials", "gray-code")


def always_negative(problem: Problem) -> Flags:
    """Gives dots that keep their electron even when every other dot is negative."""
    return physics.lowest_potentials(problem) >= problem.limits.neutral_below


def gray_steps(radices: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yields (digit, +1 or -1) for each step of the reflected Gray code over all configurations."""
    digits, directions, position = [0] * len(radices), [1] * len(radices), 0
    while position < len(radices):
        if 0 <= digits[position] + directions[position] < radices[position]:
            digits[position] += directions[position]
            yield position, directions[position]
            position = 0
        else:
            directions[position] *= -1
            position += 1


class QuickExact(Enumeration):
    """The free dots are, in this order: the dependent dot, the tabled dots, the stepped dots, the prefix."""

    table_entries: int
    block_steps: int

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        self.radices = np.full(problem.size, 2, np.int8)
        if problem.base == 3:
            self.radices += physics.may_be_positive(problem)
        # Weakly coupled dots go into the table. The less they can change, the more often the whole table is
        # rejected at once.
        self.free = np.argsort(problem.couplings.max(axis=1, initial=0), kind="stable").astype(np.int32)
        if "negative-dots" not in options.without:
            self.free = self.free[~always_negative(problem)[self.free]]
        radices = self.radices[self.free].tolist()
        self.dependent = int(bool(radices) and "dependent-dot" not in options.without)
        enumerated = radices[self.dependent :]
        self.cached = "cached-potentials" not in options.without
        self.tabled = dots_that_fit(enumerated, self.table_entries if self.cached else 1)
        self.prefix_radices = enumerated[self.tabled :][::-1]
        stepped = dots_that_fit(enumerated[self.tabled :], self.block_steps)
        self.block_prefix_length = len(self.prefix_radices) - stepped
        self._tried = math.prod(enumerated)
        self.statistics = {"negative_dots": problem.size - len(radices), "dependent_dots": self.dependent}
        if problem.size <= 600:  # Beyond that the numbers overflow most JSON readers.
            self.statistics["configurations_tried"] = self._tried
            self.statistics["configurations_skipped"] = problem.base**problem.size - self._tried

    def first_configuration(self, prefix: Floats) -> physics.Charges:
        charges = np.full(self.problem.size, -1, np.int8)
        charges[self.free[::-1][: len(prefix)]] = prefix
        return charges

    def describe_work(self) -> str:
        return f"try about 10^{math.log10(self._tried):.0f} configurations"


class CompiledQuickExact(QuickExact):
    table_entries = 256
    block_steps = 1 << 17
    most_candidates = 1 << 14

    def enumerate_block(self, prefix: Floats, ceiling_ev: float) -> SliceResult | None:
        charges, energies, total, finished = native.core.quickexact(
            self.problem,
            self.first_configuration(prefix),
            self.radices,
            self.free,
            (self.dependent, self.tabled, len(self.prefix_radices) - len(prefix)),
            self.cached,
            "gray-code" not in self.options.without,
            self.most_candidates,
            ceiling_ev,
        )
        return self.unpack(charges, energies, total) if finished else None


class NumpyQuickExact(QuickExact):
    table_entries = 2048
    block_steps = 32

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        tabled = self.free[self.dependent :][: self.tabled]
        self._table_charges: Floats = np.zeros(
            (math.prod(self.radices[tabled].tolist()), problem.size), order="F"
        )
        self._table_charges[:, tabled] = all_configurations(self.radices[tabled].tolist()) + 1
        self._table_potentials = np.asfortranarray(self._table_charges @ problem.couplings)

    def enumerate_block(self, prefix: Floats, ceiling_ev: float) -> SliceResult:
        stepped = self.free[self.dependent + self.tabled : len(self.free) - len(prefix)]
        charges = self.first_configuration(prefix)
        cached_potentials = physics.local_potentials(self.problem, charges)
        results = list(self._scan_table(charges, cached_potentials))
        for position, direction in gray_steps(self.radices[stepped].tolist()):
            charges[stepped[position]] += direction
            cached_potentials += direction * self.problem.couplings[stepped[position]]
            results += self._scan_table(charges, cached_potentials)
        return merge(results)

    def _scan_table(self, charges: physics.Charges, potentials: Floats) -> Iterator[SliceResult]:
        block: tuple[Floats, Floats] = self._table_charges + charges, self._table_potentials + potentials
        for candidates in self._with_dependent_dot(*block) if self.dependent else [block]:
            valid, energies = physics.keep_valid(self.problem, *candidates)
            yield SliceResult(valid, energies, len(energies))

    def _with_dependent_dot(self, charges: Floats, potentials: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Within the tolerance of a threshold, the dependent dot takes both charges."""
        dot = self.free[0]
        for step in range(self.radices[dot]):
            follows = physics.population_stable(
                self.problem.limits, charges[:, dot] + step, potentials[:, dot]
            )
            settled = charges[follows]
            settled[:, dot] += step
            yield settled, potentials[follows] + step * self.problem.couplings[dot]


def search(problem: Problem, options: SearchOptions) -> Search:
    if options.without:
        native.require("Switching off parts of QuickExact")
    return (CompiledQuickExact if native.available() else NumpyQuickExact)(problem, options)
