"""Judges edited layouts.

The core's exact verdict handles many at once, and `check` confirms each one reported.
"""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.edits import Edit, edited_gate
from sidbsim.building.sites import NO_SITE, SiteTable
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError, TimeIsUpError
from sidbsim.gates.check import GateReport, examine
from sidbsim.gates.equilibrium import HELIUM_K, Equilibrium, judge_at_equilibrium, proof_at_equilibrium
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.proof import JointProof
from sidbsim.gates.lab_figures import lab_figures_of
from sidbsim.gates.pattern_report import PatternReport
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.spec import EQUILIBRIUM_TEMPERATURE_K, STATUS, WORKS, deciding_figures
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.tolerance import check_tolerance, extreme_points, mu_interval_ev, with_findings
from sidbsim.gates.tolerance_report import ToleranceReport
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.gates.windows import GROWTH, LARGE_DOTS, UNTIL_EXACT, Widening
from sidbsim.model import validation
from sidbsim.model.annotations import Stored
from sidbsim.model.lattice import Site, Sites
from sidbsim.model.physics import Charges, Floats
from sidbsim.model.rankings import ENERGY, FREE_ENERGY, deciding, uses_free_energy
from sidbsim.running.resources import Resources

# A dot that is not on the surface is parked this many columns away, where it is negative and affects nothing.
_PARKING_COLUMNS = 5000
_PARKED_V = 1.0
MOST_LOW_STATES_PER_PATTERN = 24
LAST_WINDOW_EV_PER_K = 0.006  # This is about 70 kT.

# For each variant and edit, the indices of the old and the new site. Either may be NO_SITE.
NumberedEdits = NDArray[np.int32]


class Repair(NamedTuple):
    """Edits after which `check` has passed the layout.

    Attributes:
        critical_temperature_k: None if only bounds are known.
        gap_ev: None if there is no bad state, or if it is unknown.
        working_temperature_k: a lower bound on the temperature that counts, if that is not the critical one.
        The other figures are those of `check_gate`.
    """

    edits: tuple[Edit, ...]
    critical_temperature_k: float | None
    critical_temperature_bounds_k: tuple[float, float]
    gap_ev: float | None
    equilibrium_gap_ev: Annotated[float | None, Stored.IF_SET] = None
    equilibrium_temperature_k: Annotated[float | None, Stored.IF_SET] = None
    equilibrium_temperature_bounds_k: Annotated[tuple[float, float] | None, Stored.IF_SET] = None
    mu_interval_ev: Annotated[tuple[float, float] | None, Stored.IF_SET] = None
    within_tolerance: Annotated[ToleranceReport | None, Stored.IF_SET] = None
    working_temperature_k: Annotated[float | None, Stored.IF_SET] = None


class Judgement(NamedTuple):
    """What `check` says of some edits.

    Attributes:
        repair: None unless they pass.
        low_states: if they do not pass, the states that the search should learn from.
        needs_more_margin: whether they work at the stated physics, and fail only for the temperature or the
            tolerance.
    """

    complete: bool
    repair: Repair | None = None
    low_states: Sequence[tuple[Pattern, Charges]] = ()
    needs_more_margin: bool = False


def check_least_temperature(temperature_k: float) -> None:
    if not 0 <= validation.finite("min_temperature", temperature_k) <= HIGHEST_K:
        raise InputError(f"min_temperature is from 0 to {HIGHEST_K:g} K, not {temperature_k}.")


def reached_k(repair: Repair) -> float:
    """Gives the temperature up to which the repair is proved to work."""
    own_k = repair.working_temperature_k
    return repair.critical_temperature_bounds_k[0] if own_k is None else own_k


def merit(repair: Repair) -> tuple[int, float, float]:
    """A sort key that puts the best repair first."""
    return len(repair.edits), -reached_k(repair), -(repair.equilibrium_gap_ev or repair.gap_ev or math.inf)


def working_temperature_k(report: GateReport) -> float:
    """Gives a lower bound on the temperature that counts under the report's ranking and tolerance."""
    bounds_k = report.critical_temperature_bounds_k, report.equilibrium_temperature_bounds_k
    stated_k = deciding(report.ranking, *(each[0] if each else 0.0 for each in bounds_k))
    corners_k = report.within_tolerance.least_temperature_k if report.within_tolerance else None
    return stated_k if corners_k is None else min(stated_k, corners_k)


def as_repair(edits: Sequence[Edit], report: GateReport, least_temperature_k: float) -> Repair | None:
    bounds_k, own_k = report.critical_temperature_bounds_k, working_temperature_k(report)
    if not (report.operational and bounds_k and own_k >= least_temperature_k):
        return None
    return Repair(
        tuple(edits),
        report.critical_temperature_k,
        bounds_k,
        report.gap_ev,
        **lab_figures_of(report),
        working_temperature_k=None if report.ranking == ENERGY and not report.tolerance else own_k,
    )


def _low_states(gate: Gate, reports: Sequence[PatternReport]) -> list[tuple[Pattern, Charges]]:
    """Gives each pattern's ground state and its lowest bad states."""
    patterns, found = {pattern.inputs: pattern for pattern in gate.input_patterns()}, []
    for report in reports:
        pattern, charges = patterns[report.inputs], report.result.charges
        is_wanted = pattern.bad(charges, str(report.expected), gate.reject_kinks)
        is_wanted[:1] = True
        found.append((pattern, charges[is_wanted][:MOST_LOW_STATES_PER_PATTERN]))
    return found


class Verifier:
    def __init__(
        self, gate: Gate, table: SiteTable, least_temperature_k: float, window_ev: float | None = None
    ) -> None:
        self.gate, self.table, self.least_temperature_k = gate, table, least_temperature_k
        self._window_ev = window_ev

    def judge(self, edits: Sequence[Edit], resources: Resources) -> Judgement:
        """Runs the parts of `check`, the likeliest to fail first.

        Edits also fail if they change how the pins are read, or leave an output without its perturber.
        """
        try:
            gate = edited_gate(self.gate, edits)
        except InputError:
            return Judgement(complete=True)
        if gate.added_perturbers or gate.pins.reading() != self.gate.pins.reading():
            return Judgement(complete=True)
        # With force, `check` sets no time limit of its own on a circuit's temperature.
        search, deadline_s, equilibrium = SearchOptions(force=True), resources.deadline_s(), None
        least_k = self.least_temperature_k
        of_valid = JointProof(
            gate, replace(search, free_energy=gate.ranking == FREE_ENERGY), wanted_k=least_k
        )
        of_all = proof_at_equilibrium(gate, search, least_k) if uses_free_energy(gate.ranking) else None
        try:
            if flawed := self._first_flaws(
                [of_valid, of_all] if of_all else [of_valid], resources.for_step(deadline_s)
            ):
                return flawed
        except TimeIsUpError:
            return Judgement(complete=False)
        if of_all:
            equilibrium = judge_at_equilibrium(gate, search, resources.for_step(deadline_s), least_k, of_all)
            if not equilibrium.complete or self._is_too_cold(equilibrium):
                return Judgement(
                    equilibrium.complete,
                    None,
                    _low_states(gate, equilibrium.patterns),
                    bool(equilibrium.works),
                )
        left = resources.for_step(deadline_s)
        report = examine(gate, search, left, self._window_ev, equilibrium, self._widening(gate), of_valid)
        if not (report.complete and as_repair(edits, report, self.least_temperature_k)):
            return Judgement(
                report.complete, None, _low_states(gate, report.patterns), bool(report.operational)
            )
        try:
            return self._judge_tolerance(edits, report, resources.for_step(deadline_s))
        except TimeIsUpError:
            return Judgement(complete=False)

    def _first_flaws(self, proofs: list[JointProof], resources: Resources) -> Judgement | None:
        """Advances the proofs until they end, or show that the layout falls short.

        Each first looks at a sample of the patterns, and then they take turns.
        """
        running = list(proofs)
        while running:
            proof = running.pop(0)
            goes_on = proof.advance(resources)
            if (proof.has_sampled or not goes_on) and (
                flaws := proof.findings.flaws(self.least_temperature_k)
            ):
                low_states = [(pattern, charges) for pattern, charges, _ in flaws]
                return Judgement(True, None, low_states, not any(fails for *_, fails in flaws))
            if goes_on:
                running.insert(len(running) if proof.has_sampled else 0, proof)
        return None

    def _widening(self, gate: Gate) -> Widening:
        """In a large circuit a wide window can take minutes, so bounds on its temperature must do."""
        if uses_free_energy(gate.ranking) and len(gate.layout) > LARGE_DOTS:
            last_window_ev = LAST_WINDOW_EV_PER_K * max(HELIUM_K, self.least_temperature_k)
            return Widening(quick_growth=GROWTH, last_window_ev=last_window_ev)
        return UNTIL_EXACT

    def _is_too_cold(self, equilibrium: Equilibrium) -> bool:
        bounds_k = equilibrium.temperature_bounds_k
        return not (equilibrium.works and bounds_k and bounds_k[0] >= self.least_temperature_k)

    def _judge_tolerance(self, edits: Sequence[Edit], report: GateReport, resources: Resources) -> Judgement:
        gate, deadline_s = report.gate, resources.deadline_s()
        if not gate.tolerance:
            return Judgement(True, as_repair(edits, report, self.least_temperature_k))
        found, failure, coldest = check_tolerance(gate, True, resources, self.least_temperature_k)
        report = with_findings(report, found)
        if as_repair(edits, report, self.least_temperature_k):
            report = replace(report, mu_interval_ev=mu_interval_ev(gate, resources.for_step(deadline_s)))
            return Judgement(True, as_repair(edits, report, self.least_temperature_k))
        low_states = _low_states(gate, coldest.patterns) if coldest else []
        if failure and failure.charges is not None:
            low_states = [(failure.pattern, failure.charges[None])]
        return Judgement(True, None, low_states, needs_more_margin=True)

    def confirm(self, edits: Sequence[Edit], resources: Resources) -> Repair | None:
        return self.judge(edits, resources).repair

    def warmest_first(self, verdicts: Floats, least_temperature_k: float) -> list[int]:
        """Gives the indices of the variants that work at the least temperature, the warmest first."""
        figures = deciding_figures(verdicts, self.gate.ranking)
        passes = (verdicts[:, STATUS] == WORKS) & (figures[:, 0] >= least_temperature_k)
        return sorted(np.flatnonzero(passes).tolist(), key=lambda row: (-figures[row]).tolist())

    def verdicts(self, numbered: NumberedEdits, resources: Resources) -> Floats:
        """Gives a row for each variant, as `VariantJudge` does.

        With a tolerance, the variants that work are tried at its extremes too. Only `check` covers all of it.
        """
        deadline_s = resources.deadline_s()
        verdicts = self._verdicts_of(self.gate, numbered, resources)
        ranking = ENERGY if self.gate.ranking == ENERGY else FREE_ENERGY
        for point in extreme_points(self.gate):
            if not len(working := np.flatnonzero(verdicts[:, STATUS] == WORKS)):
                break
            moved = replace(self.gate.at(point), ranking=ranking)
            more = self._verdicts_of(moved, numbered[working], resources.for_step(deadline_s))
            figures = slice(STATUS + 1, None) if ranking == ENERGY else slice(EQUILIBRIUM_TEMPERATURE_K, None)
            verdicts[working, STATUS] = more[:, STATUS]
            verdicts[working, figures] = np.minimum(verdicts[working, figures], more[:, figures])
        return verdicts

    def _verdicts_of(self, gate: Gate, numbered: NumberedEdits, resources: Resources) -> Floats:
        spare_count = int((numbered[:, :, 0] == NO_SITE).sum(axis=1).max(initial=0))
        gate, parks = _with_parked_dots(gate, spare_count, numbered.shape[1])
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
            if not (passing := self.warmest_first(verdicts, self.least_temperature_k)):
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


def _with_parked_dots(gate: Gate, spare_count: int, edit_count: int) -> tuple[Gate, Sites]:
    """Gives the gate with spare dots added at the end, and the parking sites: one for each spare dot and each
    edit.
    """
    last_n, last_m, _ = gate.layout.dots[-1]
    first_n = -_PARKING_COLUMNS * (spare_count + edit_count + 1) if last_n > 0 else 0
    steps = range(1, spare_count + edit_count + 1)
    parks = [(last_n + first_n + _PARKING_COLUMNS * step, last_m + 1, 0) for step in steps]
    return replace(gate, layout=gate.layout.with_dots(parks[:spare_count])), np.array(parks)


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
