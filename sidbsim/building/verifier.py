"""Judges edited layouts.

The core's exact verdict handles many at once, and `check` confirms each one reported.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.edits import Edit, edited_gate
from sidbsim.building.sites import NO_SITE, SiteTable
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.gates.check import GateReport, examine
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import STATUS, TEMPERATURE_K, WORKS
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model import validation
from sidbsim.model.lattice import Site, Sites
from sidbsim.model.physics import Floats
from sidbsim.running.resources import Resources

# A dot that is not on the surface is parked this many columns away, where it is negative and affects nothing.
_PARKING_COLUMNS = 5000
_PARKED_V = 1.0

# For each variant and edit, the indices of the old and the new site. Either may be NO_SITE.
NumberedEdits = NDArray[np.int32]


class Repair(NamedTuple):
    """Edits after which `check` has passed the layout.

    Attributes:
        critical_temperature_k: None if only bounds are known.
        gap_ev: None if there is no bad state, or if it is unknown.
    """

    edits: tuple[Edit, ...]
    critical_temperature_k: float | None
    critical_temperature_bounds_k: tuple[float, float]
    gap_ev: float | None


def check_least_temperature(temperature_k: float) -> None:
    if not 0 <= validation.finite("min_temperature", temperature_k) <= HIGHEST_K:
        raise InputError(f"min_temperature is from 0 to {HIGHEST_K:g} K, not {temperature_k}.")


def merit(repair: Repair) -> tuple[int, float, float]:
    """A sort key that puts the best repair first."""
    return len(repair.edits), -repair.critical_temperature_bounds_k[0], -(repair.gap_ev or math.inf)


def as_repair(edits: Sequence[Edit], report: GateReport, least_temperature_k: float) -> Repair | None:
    bounds_k = report.critical_temperature_bounds_k
    if not (report.operational and bounds_k and bounds_k[0] >= least_temperature_k):
        return None
    return Repair(tuple(edits), report.critical_temperature_k, bounds_k, report.gap_ev)


def warmest_first(verdicts: Floats, least_temperature_k: float) -> list[int]:
    """Gives the indices of the variants that work at the least temperature, the warmest first."""
    passes = (verdicts[:, STATUS] == WORKS) & (verdicts[:, TEMPERATURE_K] >= least_temperature_k)
    return sorted(np.flatnonzero(passes).tolist(), key=lambda row: (-verdicts[row]).tolist())


class Verifier:
    def __init__(
        self, gate: Gate, table: SiteTable, least_temperature_k: float, window_ev: float | None = None
    ) -> None:
        self.gate, self.table, self.least_temperature_k = gate, table, least_temperature_k
        self._window_ev = window_ev

    def check(self, edits: Sequence[Edit], resources: Resources) -> GateReport | None:
        """Runs `check`.

        Gives None if the edits change how the pins are read, or leave an output without its perturber.
        """
        try:
            edited = edited_gate(self.gate, edits)
        except InputError:
            return None
        if edited.added_perturbers or edited.pins.reading() != self.gate.pins.reading():
            return None
        # With force, `check` sets no time limit of its own on a circuit's temperature.
        return examine(edited, SearchOptions(force=True), resources, self._window_ev)

    def confirm(self, edits: Sequence[Edit], resources: Resources) -> Repair | None:
        report = self.check(edits, resources)
        return as_repair(edits, report, self.least_temperature_k) if report else None

    def verdicts(self, numbered: NumberedEdits, resources: Resources) -> Floats:
        """Gives a row for each variant, as `VariantJudge` does."""
        spare_count = int((numbered[:, :, 0] == NO_SITE).sum(axis=1).max(initial=0))
        gate, parks = self._with_parked_dots(spare_count, numbered.shape[1])
        parked_v = _PARKED_V + gate.parameters.mu - gate.parameters.global_potential
        make = functools.partial(_edited_variants, self.table, parks, spare_count, parked_v, numbered)
        judge = VariantJudge(gate, make, wants_temperature=True, takes_lower_bound=True)
        return judge.verdicts(len(numbered), resources)

    def without_needless(self, repair: Repair, resources: Resources) -> Repair:
        """Undoes one edit after another, as long as the remaining edits still pass `check`."""
        stages = [repair.edits]
        while len(stages[-1]) > 1:
            last = stages[-1]
            fewer = [last[:index] + last[index + 1 :] for index in range(len(last))]
            verdicts = self.verdicts(np.array(list(map(self._numbered, fewer))), resources)
            if not (passing := warmest_first(verdicts, self.least_temperature_k)):
                break
            stages.append(fewer[passing[0]])
        return next(filter(None, (self.confirm(stage, resources) for stage in stages[:0:-1])), repair)

    def edits_of(self, numbered: NumberedEdits) -> tuple[Edit, ...]:
        """Converts one variant's site indices into edits."""
        return tuple(Edit(*map(self.table.site, pair)) for pair in numbered.tolist())

    def _numbered(self, edits: Sequence[Edit]) -> NumberedEdits:
        return np.array([[self._numbers.get(site, NO_SITE) for site in edit] for edit in edits], np.int32)

    @functools.cached_property
    def _numbers(self) -> dict[Site | None, int]:
        return {(n, m, l): number for number, (n, m, l) in enumerate(self.table.sites.tolist())}

    def _with_parked_dots(self, spare_count: int, edit_count: int) -> tuple[Gate, Sites]:
        """Gives the gate with spare dots added at the end, and the parking sites: one for each spare dot and
        each edit.
        """
        layout = self.gate.layout
        last_n, last_m, _ = layout.dots[-1]
        first_n = -_PARKING_COLUMNS * (spare_count + edit_count + 1) if last_n > 0 else 0
        steps = range(1, spare_count + edit_count + 1)
        parks = [(last_n + first_n + _PARKING_COLUMNS * step, last_m + 1, 0) for step in steps]
        return replace(self.gate, layout=layout.with_dots(parks[:spare_count])), np.array(parks)


def _edited_variants(
    table: SiteTable, parks: Sites, spare_count: int, parked_v: float, numbered: NumberedEdits, numbers: range
) -> Variants:
    old, new = numbered[numbers.start : numbers.stop].transpose(2, 0, 1)
    first_park, dot_count = len(table.sites), len(table.homes)
    places = np.tile(np.r_[table.homes, first_park + np.arange(spare_count)], (len(old), 1))
    spare_dots = dot_count - 1 + np.cumsum(old == NO_SITE, axis=1)
    dots = np.where(old == NO_SITE, spare_dots, np.searchsorted(table.homes, old))
    own_parks = first_park + spare_count + np.arange(old.shape[1])
    np.put_along_axis(places, dots, np.where(new == NO_SITE, own_parks, new), axis=1)
    sites: Sites = np.concatenate([table.sites, parks])[places]
    fixed_v: Floats = np.r_[table.fixed_v, np.full(len(parks), parked_v)][places]
    return Variants(sites=sites, fixed_v=fixed_v)
