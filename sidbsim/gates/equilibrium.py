"""Does a gate work at equilibrium, and up to what temperature?

At equilibrium every state has the weight exp(-F / kT), whether it is valid or not. docs/gates.md gives the
method.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.gates import spec
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.proof import JointProof, is_worthwhile
from sidbsim.gates.pattern_report import PatternReport, judge_pattern, table_of
from sidbsim.gates.pattern_states import simulate_patterns
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.temperature import HIGHEST_K, SCALE, critical_temperature_k, gap_ev, temperature_bounds_k
from sidbsim.gates.truth_tables import Table
from sidbsim.gates.windows import LARGE_DOTS, Widening, final_patterns, least_figures, own_deadline_s, widen
from sidbsim.model import physics
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.model.layout import MAX_GATE_DOTS, Layout
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

# There are far more states than valid ones, so these windows grow slowly, and a circuit gets only bounds.
FOR_A_GATE = Widening(first_window_ev=0.016, quick_growth=1.5, last_window_ev=4)
FOR_A_CIRCUIT = FOR_A_GATE._replace(loose_share=0.02, ample_states=1000, last_window_ev=0.5)
FOR_A_DRAFT = FOR_A_CIRCUIT._replace(loose_share=0.25, ample_states=50)
HELIUM_K, FAR_FROM_VALID_SHARE = 4, 0.001
_ANY_WEIGHT = 1e200


class Equilibrium(NamedTuple):
    """How a gate does by the free energy.

    Attributes:
        works: whether all ground states are right; None if a time limit left that open.
        outputs: the truth table of those ground states; None if they are not all known.
        patterns: each pattern's lowest states. It is empty if the C core has settled everything.
    """

    works: bool | None
    outputs: Table | None = None
    gap_ev: float | None = None
    temperature_bounds_k: tuple[float, float] | None = None
    patterns: tuple[PatternReport, ...] = ()
    complete: bool = True


def quick_equilibrium(gate: Gate, wants_temperature: bool) -> Equilibrium | None:
    """Gives None unless the C core finds that the gate works. The gate must have an expected table."""
    if not spec.has_quick_verdicts(gate) or UNREADABLE in "".join(gate.expected or ()):
        return None
    own = spec.spec_of(dataclasses.replace(gate, ranking=FREE_ENERGY), wants_temperature)
    external_v = physics.fixed_potentials(gate.layout) + gate.parameters.global_potential
    material, verdict = np.array(physics.material_of(gate.parameters)), np.zeros(len(spec.VERDICT_COLUMNS))
    native.core.judge_variants(own, gate.layout.positions_am, external_v, material, 0, verdict)
    if verdict[spec.STATUS] != spec.WORKS:
        return None
    if not wants_temperature:
        return Equilibrium(True, gate.expected)
    temperature_k = verdict.item(spec.EQUILIBRIUM_TEMPERATURE_K)
    return Equilibrium(
        True, gate.expected, verdict.item(spec.EQUILIBRIUM_GAP_EV), (temperature_k, temperature_k)
    )


def proof_at_equilibrium(gate: Gate, search: SearchOptions, wanted_k: float) -> JointProof:
    return JointProof(
        gate, dataclasses.replace(search, free_energy=True), counts_all_states=True, wanted_k=wanted_k
    )


def judge_at_equilibrium(
    gate: Gate,
    search: SearchOptions,
    resources: Resources,
    wanted_k: float | None = None,
    proof: JointProof | None = None,
) -> Equilibrium:
    """With `search.ground`, it gives only the verdict.

    `wanted_k` is for a draft of a search, which is likely to work. A circuit's bounds are then narrowed
    mainly to tell whether it reaches that temperature. `proof` is a joint proof at equilibrium that has
    begun.
    """
    deadline_s, patterns = resources.deadline_s(), gate.input_patterns()
    may_be_quick = search.engine == "auto" and gate.expected and not resources.has_passed(deadline_s)
    if may_be_quick and (quick := quick_equilibrium(gate, not search.ground)):
        return quick
    ground = dataclasses.replace(search, ground=True, free_energy=True, timeout=None)
    measure = functools.partial(
        _measure_all_states, gate, dataclasses.replace(ground, ground=False), wanted_k
    )
    found: dict[int, PatternReport] = {}
    if is_worthwhile(gate, search):
        proof = proof or proof_at_equilibrium(gate, search, wanted_k or 0)
        found = proof.reports(resources.for_step(deadline_s))
    final = final_patterns(gate, found)
    left = [pattern for pattern in patterns if pattern.number not in found]
    if wanted_k is None:
        found |= _ground_reports(gate, left, ground, resources.for_step(deadline_s))
    else:
        for each in left:
            found[each.number] = measure(
                each, FOR_A_GATE.first_window_ev, math.inf, resources.for_step(deadline_s)
            )
    reports = [found[number] for number in sorted(found) if found[number].result.complete]
    has_failed = any(report.failure for report in reports)
    if len(reports) < len(patterns):
        return Equilibrium(False if has_failed else None, patterns=tuple(reports), complete=False)
    outputs = table_of(reports)
    if search.ground:
        return Equilibrium(not has_failed, outputs, patterns=tuple(reports))
    if has_failed:
        return Equilibrium(False, outputs, 0.0, (0.0, 0.0), tuple(reports))
    if wanted_k and any(
        _looks_too_cold(gate, *each, wanted_k) for each in zip(patterns, reports, strict=True)
    ):
        return Equilibrium(True, outputs, patterns=tuple(reports))

    limited = resources.for_step(min(deadline_s, own_deadline_s(search)))
    reports = widen(patterns, reports, measure, limited, _widening_for(gate, search, wanted_k), final)
    gap, bounds_k = least_figures(reports)
    if gap is None:
        gap = _gap_by_pinning(gate, patterns, reports, resources.for_step(deadline_s))
    return Equilibrium(True, outputs, gap, bounds_k, tuple(reports), not resources.has_passed(deadline_s))


def _ground_reports(
    gate: Gate, patterns: list[Pattern], search: SearchOptions, resources: Resources
) -> dict[int, PatternReport]:
    """Their gaps and temperatures are still wholly open."""
    found: dict[int, PatternReport] = {}

    def take(pattern: Pattern, result: Result) -> None:
        report = judge_pattern(gate, pattern, result)
        found[pattern.number] = dataclasses.replace(
            report, critical_temperature_bounds_k=(0.0, HIGHEST_K), gap_at_least_ev=0.0
        )

    simulate_patterns(gate, patterns, search, take, resources)
    return found


def _looks_too_cold(gate: Gate, pattern: Pattern, report: PatternReport, wanted_k: float) -> bool:
    """Goes by the listed states alone, which is enough for a search to give up a draft."""
    if report.critical_temperature_bounds_k and report.critical_temperature_bounds_k[1] < wanted_k:
        return True
    bad = pattern.bad(report.result.charges, report.outputs, gate.reject_kinks)
    return critical_temperature_k(report.result.free_energies, bad) < wanted_k


def _widening_for(gate: Gate, search: SearchOptions, wanted_k: float | None) -> Widening:
    if len(gate.layout) <= MAX_GATE_DOTS:
        return FOR_A_GATE
    if wanted_k is not None:
        return FOR_A_DRAFT._replace(wanted_k=wanted_k)
    return FOR_A_GATE if search.force else FOR_A_CIRCUIT


def _slack_ev(dot_count: int, window_ev: float, gap_ev: float, wanted_k: float | None) -> float:
    """Every state within the slack of the ground state counts as valid, because no move gains more than that.

    More slack narrows the bound of `_weight_left_out` on the far from valid states, but widens the engine's
    bound on the others. A large circuit therefore gets only as much as its gap and the wanted temperature
    need.
    """
    if dot_count <= MAX_GATE_DOTS:
        return window_ev
    slack_per_k = physics.BOLTZMANN_EV_PER_K * math.log((dot_count + 1) ** 2 / FAR_FROM_VALID_SHARE)
    least_ev = slack_per_k * (wanted_k or HELIUM_K)
    if dot_count > LARGE_DOTS:
        return max(least_ev, min(window_ev, gap_ev) if gap_ev < math.inf else window_ev / 2)
    highest_k = gap_ev / (physics.BOLTZMANN_EV_PER_K * -math.log(SCALE.bad_share))
    return max(least_ev, min(window_ev, slack_per_k * highest_k))


def _measure_all_states(
    gate: Gate,
    search: SearchOptions,
    wanted_k: float | None,
    pattern: Pattern,
    window_ev: float,
    least_gap_ev: float,
    resources: Resources,
) -> PatternReport:
    slack_ev = _slack_ev(len(gate.layout), window_ev, least_gap_ev, wanted_k)
    options = dataclasses.replace(search, within_ev=window_ev, slack_ev=slack_ev)
    result = find_states(pattern.layout, gate.parameters, options, resources, is_a_step=True)
    report = judge_pattern(gate, pattern, result)
    if report.failure or not result.complete:
        return report
    bad = pattern.bad(result.charges, report.outputs, gate.reject_kinks)
    energies_ev = result.free_energies
    seen_ev = min(slack_ev, float(energies_ev[-1] - energies_ev[0]) if result.truncated else window_ev)
    own_gap_ev, unlisted = gap_ev(energies_ev, bad), functools.partial(_weight_left_out, result, slack_ev)
    return dataclasses.replace(
        report,
        critical_temperature_bounds_k=temperature_bounds_k(energies_ev, bad, functools.cache(unlisted)),
        gap_ev=own_gap_ev,
        gap_at_least_ev=None if own_gap_ev is not None and own_gap_ev <= seen_ev else seen_ev,
    )


def _weight_left_out(result: Result, slack_ev: float, temperature_k: float) -> float:
    """Bounds the weight of all states that are not listed, in units of the ground state's.

    A state in which some move gains more than the slack leads by that move to a lower state, and each state
    is reached by at most (n + 1)^2 moves. That bounds their share of all weight.
    """
    thermal_ev = physics.BOLTZMANN_EV_PER_K * temperature_k
    share = (len(result.layout) + 1) ** 2 * math.exp(-slack_ev / thermal_ev)
    if share >= 1:
        return _ANY_WEIGHT
    nearly_valid = result.weight_left_out(temperature_k) or 0
    listed = 1 / result.probabilities(temperature_k)[0]
    return min(_ANY_WEIGHT, nearly_valid + share * (listed + nearly_valid) / (1 - share))


def _gap_by_pinning(
    gate: Gate, patterns: list[Pattern], reports: list[PatternReport], resources: Resources
) -> float | None:
    """Gives each judged dot a wrong charge in turn, and finds the ground state of the others."""
    deadline_s = resources.deadline_s()
    least_ev = min((report.gap_ev for report in reports if report.gap_ev is not None), default=math.inf)
    for pattern, report in zip(patterns, reports, strict=True):
        if report.gap_at_least_ev is None or report.gap_at_least_ev >= least_ev:
            continue
        for dot, charge in _wrong_charges(gate, pattern, report):
            pinned_ev = _lowest_with(gate, pattern.layout, dot, charge, resources.for_step(deadline_s))
            if pinned_ev is None:
                return None
            least_ev = min(least_ev, pinned_ev - float(report.result.free_energies[0]))
    return least_ev


def _wrong_charges(gate: Gate, pattern: Pattern, report: PatternReport) -> Iterator[tuple[int, int]]:
    ground = report.result.charges[0]
    for charge in range(-1, gate.parameters.base - 1):
        changed = np.where(np.eye(len(ground), dtype=np.bool_), np.int8(charge), ground)
        for dot in np.flatnonzero(pattern.bad(changed, report.outputs, gate.reject_kinks)).tolist():
            yield dot, charge


def _lowest_with(gate: Gate, layout: Layout, dot: int, charge: int, resources: Resources) -> float | None:
    """Gives the lowest free energy of the states in which this dot has this charge."""
    parameters, alone = gate.parameters, np.zeros(len(layout), np.int8)
    alone[dot] = charge
    fixed_v = physics.potentials_in(layout, parameters, alone) - parameters.global_potential
    others = [site for number, site in enumerate(layout.dots) if number != dot]
    rest = Layout(others, layout.lattice, local_potentials=np.delete(fixed_v, dot))
    result = find_states(
        rest, parameters, SearchOptions(ground=True, free_energy=True), resources, is_a_step=True
    )
    if not result.complete:
        return None
    own_ev = physics.energies_in(layout, parameters, alone) + physics.free_energy_costs(
        parameters.mu
    ).total_ev(alone)
    return float(result.free_energies[0] + own_ev)
