"""Tries the placements on a canvas by number: fewer dots first, and then in the order of their sites.

native/gates/design/ judges nearly all of them. The rest, and all without the C core, go through `check`.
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

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.check import examine, least_margin_v
from sidbsim.gates.gate import Gate
from sidbsim.gates.methods import tuned_spec
from sidbsim.gates.spec import (
    EQUILIBRIUM_GAP_EV,
    EQUILIBRIUM_TEMPERATURE_K,
    GAP_EV,
    STATUS,
    TEMPERATURE_K,
    VERDICT_COLUMNS,
    WORKS,
    fits_the_core,
    output_bits,
    spec_of,
)
from sidbsim.gates.truth_tables import Table
from sidbsim.model import physics
from sidbsim.model.lattice import Site, Sites
from sidbsim.model.physics import Floats
from sidbsim.model.rankings import BOTH, ENERGY, uses_free_energy
from sidbsim.running.resources import Resources

MAX_ADDED = 12  # The core's arrays have room for no more added dots.
# If a skeleton has more candidate states in one pattern, every placement is searched in full.
MOST_CANDIDATES = 20_000
DESIGN_FIGURES = ("critical_temperature_k", "gap_ev", "margin_v")
EQUILIBRIUM_FIGURES = ("equilibrium_temperature_k", "equilibrium_gap_ev")
NO_SITE = -1

# These are designs, as records of `Placements.record`.
DesignRecords = NDArray[np.void]


class Placements:
    """Checkpoints store `record`, so its fields are part of their format."""

    def __init__(self, gate: Gate, sites: Sites, dot_counts: range, one_will_do: bool) -> None:
        self.gate = gate
        self.sites = sites
        self._dot_counts = dot_counts
        self._one_will_do = one_will_do
        self._pattern_count = 1 << len(gate.pins.inputs)
        self.numbers: dict[int, range] = {}  # The placements' numbers, by the count of added dots.
        self.total = 0
        for dots in dot_counts:
            self.numbers[dots] = range(self.total, self.total + math.comb(len(sites), dots))
            self.total = self.numbers[dots].stop
        self.record = np.dtype(
            [
                *((name, np.float64) for name in DESIGN_FIGURES),
                ("sites", np.int16, (dot_counts[-1],)),  # Indices of the sites, padded with NO_SITE in front.
                ("shown", np.int32, (self._pattern_count,)),  # These are each pattern's `output_bits`.
                *((name, np.float64) for name in EQUILIBRIUM_FIGURES if uses_free_energy(gate.ranking)),
            ]
        )
        self._lock = threading.Lock()
        self._canvases: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (pickle.dumps((self.gate, self.sites, self._dot_counts, self._one_will_do)),)

    def step(self, numbers: range, seconds: float) -> tuple[int, DesignRecords]:
        dots, own = next((dots, own) for dots, own in self.numbers.items() if numbers.start in own)
        start = numbers.start - own.start
        stop = min(numbers.stop, own.stop) - own.start
        if not fits_the_core(self.gate, dots):
            return numbers.start + 1, self._within_tolerance(
                self._by_check(_combination(len(self.sites), dots, start))
            )
        reached, found = self._by_core(dots, start, stop, seconds)
        return own.start + reached, self._within_tolerance(found)

    def canvas(self, dots: int) -> Any:
        """Only the last two prepared canvases are kept, as each can take 50 MB."""
        with self._lock:
            if dots not in self._canvases:
                self._canvases = dict(list(self._canvases.items())[-1:])
                self._canvases[dots] = self._prepare(dots)
            return self._canvases[dots]

    def dots_of(self, indices: Iterable[int]) -> tuple[Site, ...]:
        return tuple(self._site_list[index] for index in indices if index != NO_SITE)

    def table_of(self, shown: Sequence[int]) -> Table:
        return _table(tuple(shown), len(self.gate.pins.outputs))

    def gate_with(self, indices: Iterable[int]) -> Gate:
        layout = self.gate.layout.with_dots(self.dots_of(indices), "logic")
        return dataclasses.replace(self.gate, layout=layout)

    def gate_of(self, design: np.void) -> Gate:
        """Gives a design's gate, which expects the design's own function."""
        gate = self.gate_with(design["sites"].tolist())
        return dataclasses.replace(gate, expected=self.table_of(design["shown"].tolist()))

    def _within_tolerance(self, found: DesignRecords) -> DesignRecords:
        if not self.gate.tolerance or not len(found):
            return found
        from sidbsim.gates.tolerance import check_tolerance

        reports = (
            check_tolerance(self.gate_of(each), False, Resources(1), wanted_k=0).report for each in found
        )
        return found[[bool(report.holds) for report in reports]]

    @functools.cached_property
    def _site_list(self) -> list[Site]:
        return [(n, m, l) for n, m, l in self.sites.tolist()]

    def _blank(self, count: int) -> DesignRecords:
        found = np.zeros(count, self.record)
        found["sites"] = NO_SITE
        return found

    def _prepare(self, dots: int) -> Any:
        gate, layout = self.gate, self.gate.layout
        sites_am = layout.lattice.places_am(self.sites)
        on_sites_v = layout.nearest_potentials(sites_am) + physics.defect_potentials(layout.defects, sites_am)
        return native.core.prepare_canvas(
            spec_of(gate, wants_temperature=True),
            tuned_spec(gate, wants_temperature=True, shares_tables=True, added_dots=dots),
            physics.material_of(gate.parameters),
            layout.positions_am,
            physics.fixed_potentials(layout) + gate.parameters.global_potential,
            sites_am,
            on_sites_v + gate.parameters.global_potential,
            MOST_CANDIDATES,
        )

    def _by_core(self, dots: int, start: int, stop: int, seconds: float) -> tuple[int, DesignRecords]:
        reached, packed_verdicts, packed_numbers, charges, potentials = native.core.try_placements(
            self.canvas(dots), start, stop, seconds, self._one_will_do
        )
        verdicts = np.frombuffer(packed_verdicts).reshape(-1, len(VERDICT_COLUMNS))
        numbers = np.frombuffer(packed_numbers, np.int32).reshape(-1, dots + self._pattern_count + 1)
        # The core stops at a placement that it cannot decide, so only the last one can be undecided.
        count = int(np.count_nonzero(verdicts[:, STATUS] == WORKS))
        found = self._blank(count)
        if count:
            found["sites"][:, -dots:] = numbers[:count, :dots]
            found["shown"] = numbers[:count, dots:-1]
            found["critical_temperature_k"] = verdicts[:count, TEMPERATURE_K]
            found["gap_ev"] = verdicts[:count, GAP_EV]
            if uses_free_energy(self.gate.ranking):
                found["equilibrium_temperature_k"] = verdicts[:count, EQUILIBRIUM_TEMPERATURE_K]
                found["equilibrium_gap_ev"] = verdicts[:count, EQUILIBRIUM_GAP_EV]
            margins_v = physics.transition_margins(
                self.gate.parameters.mu, np.frombuffer(charges, np.int8), np.frombuffer(potentials)
            )
            found["margin_v"] = np.minimum.reduceat(margins_v, numbers[:count, -1])
        if count < len(verdicts):
            found = np.concatenate([found, self._by_check(numbers[-1, :dots].tolist())])
        return reached, found

    def _by_check(self, indices: list[int]) -> DesignRecords:
        gate = self.gate_with(indices)
        if not examine(gate, SearchOptions(ground=True), Resources(1)).operational:
            return self._blank(0)
        report = examine(gate, SearchOptions(), Resources(1))
        found = self._blank(1)
        found["sites"][0, -len(indices) :] = indices
        found["shown"] = [output_bits(pattern.outputs) for pattern in report.patterns]
        temperature_k = report.critical_temperature_k
        found["critical_temperature_k"] = math.nan if temperature_k is None else temperature_k
        if report.gap_ev is not None:
            found["gap_ev"] = report.gap_ev
        else:
            is_unknown = any(pattern.gap_at_least_ev is not None for pattern in report.patterns)
            found["gap_ev"] = math.nan if is_unknown else math.inf
        if uses_free_energy(gate.ranking):
            found["equilibrium_temperature_k"] = (report.equilibrium_temperature_bounds_k or (math.nan,))[0]
            found["equilibrium_gap_ev"] = (
                math.nan if report.equilibrium_gap_ev is None else report.equilibrium_gap_ev
            )
        found["margin_v"] = least_margin_v(report)
        return found


def deciding_figure(found: DesignRecords, name: str, ranking: str) -> Floats:
    """Gives one of DESIGN_FIGURES. A temperature or a gap is the one that counts under the ranking."""
    if ranking == ENERGY or name == "margin_v":
        return found[name]
    at_equilibrium: Floats = found[EQUILIBRIUM_FIGURES[DESIGN_FIGURES.index(name)]]
    return np.minimum(found[name], at_equilibrium) if ranking == BOTH else at_equilibrium


@functools.lru_cache(maxsize=1)
def _unpickled(arguments: bytes) -> Placements:
    """A cluster's worker gets the search with each step, and should prepare it only once."""
    return Placements(*pickle.loads(arguments))


@functools.lru_cache(maxsize=1024)
def _table(shown: tuple[int, ...], output_count: int) -> Table:
    return tuple("".join(str(bits >> output & 1) for bits in shown) for output in range(output_count))


def _combination(count: int, size: int, rank: int) -> list[int]:
    """Gives the choice of `size` among `count` indices that has this rank in lexicographic order.

    >>> [_combination(4, 2, rank) for rank in (0, 2, 3, 5)]
    [[0, 1], [0, 3], [1, 2], [2, 3]]
    """
    chosen: list[int] = []
    for index in range(count):
        if len(chosen) == size:
            break
        with_this_index = math.comb(count - index - 1, size - len(chosen) - 1)
        if rank < with_this_index:
            chosen.append(index)
        else:
            rank -= with_this_index
    return chosen
