"""Tries the placements on a canvas by number: fewer dots first, and then in the order of their sites.

native/gates/design/ judges nearly all of them. The rest, and all without the C core, go through `check`.
"""

import dataclasses
import functools
import math
import pickle
import threading
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.check import examine, least_margin_v
from sidbsim.gates.design.wishes import DOTS, FIGURES, NO_WISHES, QUICK_FIGURES, Wishes
from sidbsim.gates.gate import Gate
from sidbsim.gates.methods import tuned_spec
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions, ranking_named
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
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rankings import BOTH, ENERGY, uses_free_energy
from sidbsim.running.resources import Resources

MAX_ADDED = 12  # The core's arrays have room for no more added dots.
# If a skeleton has more candidate states in one pattern, every placement is searched in full.
MOST_CANDIDATES = 20_000
DESIGN_FIGURES = ("critical_temperature_k", "gap_ev", "margin_v")
EQUILIBRIUM_FIGURES = ("equilibrium_temperature_k", "equilibrium_gap_ev")
SEARCH_SHARE = 0.05  # If each design needs slow work after it is found, finding gets this share of a step.
NO_SITE = -1
DIGITS = 12  # Energies are rounded to this many decimals, so that mirror images tie exactly.

# These are designs, as records of `Placements.record`.
DesignRecords = NDArray[np.void]


class Demands(NamedTuple):
    """What the designs are chosen and ordered by, and how their scorecards are made."""

    wishes: Wishes = NO_WISHES
    rank: str | None = None
    scoring: RobustnessOptions = RobustnessOptions()


class Placements:
    """Checkpoints store `record`, so its fields are part of their format."""

    def __init__(
        self, gate: Gate, sites: Sites, dot_counts: range, one_will_do: bool, demands: Demands
    ) -> None:
        self.gate = gate
        self.wishes, self.rank, self.scoring = self.demands = demands
        self.slow_figures = self.wishes.slow_figures(self.rank)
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
                *((name, np.float64) for name in self.slow_figures),
            ]
        )
        self._lock = threading.Lock()
        self._canvases: dict[int, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (
            pickle.dumps((self.gate, self.sites, self._dot_counts, self._one_will_do, self.demands)),
        )

    def step(self, numbers: range, seconds: float) -> tuple[int, DesignRecords]:
        dots, own = next((dots, own) for dots, own in self.numbers.items() if numbers.start in own)
        start = numbers.start - own.start
        stop = min(numbers.stop, own.stop) - own.start
        until_s, has_slow_work = time.perf_counter() + seconds, self.gate.tolerance or self.slow_figures
        if fits_the_core(self.gate, dots):
            reached, found = self._by_core(
                dots, start, stop, seconds * (SEARCH_SHARE if has_slow_work else 1)
            )
        else:
            reached, found = start + 1, self._by_check(_combination(len(self.sites), dots, start))
        for name in {"gap_ev", "margin_v", "equilibrium_gap_ev"}.intersection(self.record.names or ()):
            found[name] = found[name].round(DIGITS)
        if not has_slow_work:
            return own.start + reached, found
        kept = []
        for number, design in enumerate(found):
            # Each design takes long, so the step may end between two. The next step finds the rest again.
            if number and time.perf_counter() > until_s:
                reached = _rank_of(len(self.sites), design["sites"][-dots:].tolist())
                break
            if self._holds_within_tolerance(design):
                self._add_slow_figures(found[number : number + 1])
                kept.append(number)
        return own.start + reached, found[kept]

    def values(self, found: DesignRecords, figure: str) -> Floats:
        """Gives a figure of wishes.py. A temperature or a gap is the one that counts under the ranking."""
        if figure == DOTS.name:
            return np.asarray((found["sites"] != NO_SITE).sum(axis=1), np.float64)
        if FIGURES[figure] in QUICK_FIGURES:
            return deciding_figure(found, ranking_named(figure).column, self.gate.ranking)
        return found[figure]

    def in_units(self, found: DesignRecords, figure: str) -> Floats:
        return self.values(found, figure) * FIGURES[figure].per_unit

    def meets_limits(self, found: DesignRecords, skipped: Sequence[str] = ()) -> Flags:
        """A figure that is not known meets no limit."""
        meets = np.ones(len(found), np.bool_)
        for name, limit in self.wishes.require.items():
            if name not in skipped:
                values = self.in_units(found, name)
                meets &= values >= limit if FIGURES[name].higher_is_better else values <= limit
        return meets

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

    def _holds_within_tolerance(self, design: np.void) -> bool:
        if not self.gate.tolerance:
            return True
        from sidbsim.gates.tolerance import check_tolerance

        return bool(check_tolerance(self.gate_of(design), False, Resources(1), wanted_k=0).report.holds)

    def _add_slow_figures(self, one: DesignRecords) -> None:
        """Spares the figures that remain as soon as the design has missed a limit."""
        from sidbsim.gates.design.scores import score_of

        for index, name in enumerate(self.slow_figures):
            if self.meets_limits(one, skipped=self.slow_figures[index:]).all():
                one[name] = score_of(self.gate_of(one[0]), name, self.scoring)

    @functools.cached_property
    def _site_list(self) -> list[Site]:
        return [(n, m, l) for n, m, l in self.sites.tolist()]

    def _blank(self, count: int) -> DesignRecords:
        found = np.zeros(count, self.record)
        found["sites"] = NO_SITE
        for name in self.slow_figures:
            found[name] = math.nan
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


def _rank_of(count: int, chosen: Sequence[int]) -> int:
    """The inverse of `_combination`.

    >>> [_rank_of(4, chosen) for chosen in ([0, 1], [0, 3], [1, 2], [2, 3])]
    [0, 2, 3, 5]
    """
    later = sum(math.comb(count - index - 1, len(chosen) - place) for place, index in enumerate(chosen))
    return math.comb(count, len(chosen)) - later - 1
