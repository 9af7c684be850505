"""Tries the placements on a canvas by number: fewer dots first, and then in the order of their sites.

native/placements.h does nearly all of them. The rest, and all without the C core, go through `check`.
"""

import dataclasses
import functools
import math
import pickle
import threading
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidbsim import native, physics
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.check import examine, least_margin_v
from sidbsim.gates.gate import Gate
from sidbsim.gates.truth_tables import Table
from sidbsim.gates.variants import STATUS, UNDECIDED, Sites, fits_the_core, spec_of
from sidbsim.lattice import Site
from sidbsim.running.resources import Resources

MAX_ADDED = 12  # MOST_ADDED of native/kernels.h
MOST_STATES = 20_000  # of a skeleton under one pattern; with more, every placement is searched in full
DESIGN_FIGURES = ("critical_temperature_k", "gap_ev", "margin_v")
NO_SITE = -1

# Designs, as records of `Placements.record`.
DesignRecords = NDArray[np.void]


class Placements:
    def __init__(self, gate: Gate, sites: Sites, dot_counts: range, one_will_do: bool) -> None:
        self.gate, self.sites, self._dot_counts, self._one_will_do = gate, sites, dot_counts, one_will_do
        self.numbers: dict[int, range] = {}  # by the count of dots
        self.total = 0
        for dots in dot_counts:
            self.numbers[dots] = range(self.total, self.total + math.comb(len(sites), dots))
            self.total = self.numbers[dots].stop
        self.record = np.dtype(
            [
                *((name, np.float64) for name in DESIGN_FIGURES),
                ("sites", np.int16, (dot_counts[-1],)),  # indices, filled up with NO_SITE in front
                ("shown", np.int32, (1 << len(gate.pins.inputs),)),  # by pattern; bit o is output o
            ]
        )
        self._lock = threading.Lock()
        self._canvases: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _revived, (pickle.dumps((self.gate, self.sites, self._dot_counts, self._one_will_do)),)

    def step(self, numbers: range, seconds: float) -> tuple[int, DesignRecords]:
        dots, own = next((dots, own) for dots, own in self.numbers.items() if numbers.start in own)
        start, stop = numbers.start - own.start, min(numbers.stop, own.stop) - own.start
        if not fits_the_core(self.gate, dots):
            return numbers.start + 1, self._by_check(_combination(len(self.sites), dots, start))
        reached, *packed = native.core.try_placements(
            self.canvas(dots), start, stop, seconds, self._one_will_do
        )
        verdicts = np.frombuffer(packed[0]).reshape(-1, 1 + len(DESIGN_FIGURES))
        indices = np.frombuffer(packed[1], np.int32).reshape(-1, dots + self.record["shown"].shape[0])
        found = self._blank(len(verdicts))
        found["sites"][:, -dots:], found["shown"] = indices[:, :dots], indices[:, dots:]
        for name, values in zip(DESIGN_FIGURES, verdicts.T[1:], strict=True):
            found[name] = values
        if len(found) and verdicts[-1, STATUS] == UNDECIDED:
            found = np.concatenate([found[:-1], self._by_check(indices[-1, :dots].tolist())])
        return own.start + reached, found

    def canvas(self, dots: int) -> Any:
        """Only the last two are kept, as each can take 50 MB."""
        with self._lock:
            if dots not in self._canvases:
                self._canvases = dict([*self._canvases.items()][-1:])
                self._canvases[dots] = self._prepare(dots)
            return self._canvases[dots]

    def dots_of(self, indices: Iterable[int]) -> tuple[Site, ...]:
        return tuple(self._site_list[index] for index in indices if index != NO_SITE)

    def table_of(self, shown: Sequence[int]) -> Table:
        return _table(tuple(shown), len(self.gate.pins.outputs))

    def gate_with(self, indices: Iterable[int]) -> Gate:
        return dataclasses.replace(
            self.gate, layout=self.gate.layout.with_dots(self.dots_of(indices), "logic")
        )

    @functools.cached_property
    def _site_list(self) -> list[Site]:
        return [(n, m, l) for n, m, l in self.sites.tolist()]

    def _blank(self, count: int) -> DesignRecords:
        found = np.zeros(count, self.record)
        found["sites"] = NO_SITE
        return found

    def _prepare(self, dots: int) -> Any:
        gate, layout, everywhere_v = self.gate, self.gate.layout, self.gate.parameters.global_potential
        sites_am = layout.lattice.places_am(self.sites)
        return native.core.prepare_canvas(
            *(spec_of(gate, True), spec_of(gate, True, dots), physics.material_of(gate.parameters)),
            *(layout.positions_am, physics.fixed_potentials(layout) + everywhere_v, sites_am),
            layout.nearest_potentials(sites_am)
            + physics.defect_potentials(layout.defects, sites_am)
            + everywhere_v,
            MOST_STATES,
        )

    def _by_check(self, indices: list[int]) -> DesignRecords:
        gate = self.gate_with(indices)
        if not examine(gate, SearchOptions(ground=True), Resources(1)).operational:
            return self._blank(0)
        report, found = examine(gate, SearchOptions(), Resources(1)), self._blank(1)
        found["sites"][0, -len(indices) :] = indices
        found["shown"] = [int(pattern.outputs[::-1], 2) for pattern in report.patterns]
        unknown = any(pattern.gap_at_least_ev is not None for pattern in report.patterns)
        found["gap_ev"] = (math.nan if unknown else math.inf) if report.gap_ev is None else report.gap_ev
        found["critical_temperature_k"] = np.array(report.critical_temperature_k, float)  # None gives NaN
        found["margin_v"] = least_margin_v(report)
        return found


@functools.lru_cache(maxsize=1)
def _revived(arguments: bytes) -> Placements:
    """A cluster's worker gets the search with each step, and should prepare it only once."""
    return Placements(*pickle.loads(arguments))


@functools.lru_cache(maxsize=1024)
def _table(shown: tuple[int, ...], output_count: int) -> Table:
    return tuple("".join(str(bits >> output & 1) for bits in shown) for output in range(output_count))


def _combination(count: int, size: int, rank: int) -> list[int]:
    """
    >>> [_combination(4, 2, rank) for rank in (0, 2, 3, 5)]
    [[0, 1], [0, 3], [1, 2], [2, 3]]
    """
    chosen: list[int] = []
    for index in range(count):
        if len(chosen) < size:
            below = math.comb(count - index - 1, size - len(chosen) - 1)
            chosen += [index] * (rank < below)
            rank -= below * (rank >= below)
    return chosen
