"""Does a gate still work when the physics is a little off? docs/gates.md says what is proved, and why."""

import dataclasses
import functools
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates import spec
from sidbsim.gates.check import GateReport, as_compared
from sidbsim.gates.equilibrium import Equilibrium, judge_at_equilibrium
from sidbsim.gates.gate import Gate
from sidbsim.gates.mu_interval import Failure, MuInterval, MuSearch
from sidbsim.gates.tolerance_report import ToleranceReport, WorkingInterval
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model import physics
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.rankings import ENERGY
from sidbsim.model.tolerance import NAMES, Material, Tolerance, equivalent_mu
from sidbsim.running.resources import Resources

# These are the numbers of samples on each side of the stated value.
GATE_LAMBDA_STEPS, CIRCUIT_LAMBDA_STEPS, MU_STEPS_BY_ENERGY = 2, 1, 4
BEYOND_THE_END_EV = 1e-5  # A named failure lies this far outside the interval, so that it survives rounding.


class _Line(NamedTuple):
    """The values of mu at which the gate must work, at one eps_r and lambda_tf."""

    eps_r: float
    lambda_tf: float
    low_ev: float
    high_ev: float
    # For a fit, these are its points by their equivalent mu. A box needs the whole range.
    points: dict[float, Material] | None = None


class ToleranceFindings(NamedTuple):
    """The report, and what a search for a better layout can learn from."""

    report: ToleranceReport
    failure: Failure | None = None
    coldest: Equilibrium | None = None


def with_tolerance(report: GateReport, search: SearchOptions, resources: Resources) -> GateReport:
    """Adds the interval of mu and the verdict within the tolerance to a report on the stated physics."""
    gate = as_compared(report)
    if report.operational is False:
        stated = Material(*physics.material_of(gate.parameters))
        failing = next((each.inputs for each in report.patterns if each.failure), None)
        own = ToleranceReport(False, first_failure=stated, failing_pattern=failing)
        report = dataclasses.replace(report, within_tolerance=own)
    deadline_s = resources.deadline_s()
    try:
        if not report.complete:
            raise TimeIsUpError
        if gate.expected:
            report = dataclasses.replace(report, mu_interval_ev=mu_interval_ev(gate, resources))
        if report.operational:
            findings = check_tolerance(gate, not search.ground, resources.for_step(deadline_s))
            report = with_findings(report, findings.report)
    except TimeIsUpError:
        own = report.within_tolerance or ToleranceReport(None)
        return dataclasses.replace(report, complete=False, operational=own.holds, within_tolerance=own)
    return report


def with_findings(report: GateReport, found: ToleranceReport) -> GateReport:
    if found.holds:
        return dataclasses.replace(report, within_tolerance=found)
    pattern = f"pattern {found.failing_pattern}: " if found.failing_pattern else ""
    reason = f"{pattern}it fails within the tolerance, at {found.first_failure}"
    return dataclasses.replace(report, within_tolerance=found, operational=False, reason=reason)


def mu_interval_ev(gate: Gate, resources: Resources) -> tuple[float, float] | None:
    found = MuSearch(gate, resources).around(gate.parameters.mu)
    return (found.low_ev, found.high_ev) if isinstance(found, MuInterval) else None


def check_tolerance(
    gate: Gate, wants_temperature: bool, resources: Resources, wanted_k: float | None = None
) -> ToleranceFindings:
    """The gate must have an expected table and a tolerance. Raises TimeIsUpError.

    `wanted_k` is for a draft of a search, as in `judge_at_equilibrium`. It then stops at the first failure.
    Otherwise a box gets whole intervals at all its samples, for the picture.
    """
    tolerance, deadline_s = gate.tolerance or Tolerance(), resources.deadline_s()
    if gate.ranking == ENERGY:
        return ToleranceFindings(_sampled_by_energy(gate, tolerance, wants_temperature, resources))
    scales = _scales_with_eps_r(gate, tolerance)
    lines = (
        _lines_of_fit(gate, tolerance, scales) if tolerance.fit else _lines_of_box(gate, tolerance, scales)
    )
    is_whole = wanted_k is None and not tolerance.fit
    intervals: list[WorkingInterval] = []
    first: tuple[Material, Failure] | None = None
    for number, line in enumerate(lines):
        at_line = gate.at(Material(line.eps_r, line.lambda_tf, gate.parameters.mu))
        found, failure = _follow(at_line, line, is_whole, resources.for_step(deadline_s, number, len(lines)))
        intervals += [WorkingInterval(line.eps_r, line.lambda_tf, *each[:2]) for each in found]
        if failure and not first:
            first = _point_for(gate, tolerance, line, failure.mu), failure
        if first and not is_whole:
            break
    report = ToleranceReport(
        not first,
        *_proved_and_sampled(tolerance, scales),
        intervals=tuple(intervals),
        scales_with_eps_r=scales,
    )
    if first:
        return ToleranceFindings(
            report._replace(first_failure=first[0], failing_pattern=first[1].pattern.inputs), first[1]
        )
    if not wants_temperature:
        return ToleranceFindings(report)
    coldest = _coldest_corner(gate, tolerance, lines, wanted_k, resources.for_step(deadline_s))
    return ToleranceFindings(report._replace(least_temperature_k=_least_k(coldest)), coldest=coldest)


def _proved_and_sampled(tolerance: Tolerance, scales: bool) -> tuple[tuple[str, ...], tuple[str, ...]]:
    if tolerance.fit:
        return (), NAMES  # Each of its points is exact, but nothing is claimed between them.
    varied = [name for name in NAMES if getattr(tolerance, name)]
    proved = tuple(name for name in varied if name == "mu" or (name == "eps_r" and scales))
    return proved, tuple(name for name in varied if name not in proved)


def _scales_with_eps_r(gate: Gate, tolerance: Tolerance) -> bool:
    """Without fixed potentials and positive dots, only the product of mu and eps_r orders the states."""
    if physics.fixed_potentials(gate.layout).any():
        return False
    eps_r, lambda_tf, mu = np.array(tolerance.samples(gate.parameters)).T
    crowded = gate.at(Material(eps_r.min(), lambda_tf.max(), mu.max()))
    level_v = mu.max() - physics.TRANSITION_GAP_EV + physics.TOLERANCE_EV
    return all(
        physics.lowest_potential_in(pattern.layout, crowded.parameters) > level_v
        for pattern in gate.input_patterns()
    )


def extreme_points(gate: Gate) -> list[Material]:
    """Gives up to four points of the tolerance at which a gate is likely to fail first."""
    points = gate.tolerance.samples(gate.parameters) if gate.tolerance else []
    keys = (
        lambda point: (equivalent_mu(gate.parameters, point), point.lambda_tf),
        lambda point: (point.lambda_tf, -equivalent_mu(gate.parameters, point)),
    )
    return list(dict.fromkeys(extreme(points, key=key) for key in keys for extreme in (min, max) if points))


def _lines_of_box(gate: Gate, box: Tolerance, scales: bool) -> list[_Line]:
    parameters = gate.parameters
    steps = GATE_LAMBDA_STEPS if len(gate.layout) <= MAX_GATE_DOTS else CIRCUIT_LAMBDA_STEPS
    mu = [equivalent_mu(gate.parameters, each) if scales else each.mu for each in box.samples(parameters)]
    return [
        _Line(eps_r, lambda_tf, min(mu), max(mu))
        for lambda_tf in box.values(parameters, "lambda_tf", steps)
        for eps_r in ([parameters.eps_r] if scales else box.values(parameters, "eps_r"))
    ]


def _lines_of_fit(gate: Gate, fit: Tolerance, scales: bool) -> list[_Line]:
    """The lines nearest to the stated physics come first."""
    stated = gate.parameters
    by_line: dict[tuple[float, float], dict[float, Material]] = defaultdict(dict)
    for point in fit.points:
        mu = equivalent_mu(gate.parameters, point) if scales else point.mu
        by_line[stated.eps_r if scales else point.eps_r, point.lambda_tf][mu] = point
    lines = [_Line(*pair, min(points), max(points), points) for pair, points in by_line.items()]
    return sorted(
        lines, key=lambda line: (abs(line.lambda_tf - stated.lambda_tf), abs(line.eps_r - stated.eps_r))
    )


def _follow(
    gate: Gate, line: _Line, is_whole: bool, resources: Resources
) -> tuple[list[MuInterval], Failure | None]:
    """Gives the intervals that it has found, and the failure that is nearest to the stated mu."""
    search, stated_mu = MuSearch(gate, resources), gate.parameters.mu
    limits_ev = (-math.inf, math.inf) if is_whole else (line.low_ev, line.high_ev)
    intervals: list[MuInterval] = []
    for mu in sorted(line.points or [stated_mu], key=lambda mu: abs(mu - stated_mu)):
        if any(each.low_ev <= mu <= each.high_ev for each in intervals):
            continue
        if isinstance(found := search.around(mu, limits_ev), Failure):
            return intervals, found
        intervals.append(found)
    if line.points:
        return intervals, None
    (own,), failures = intervals, []
    if own.below and own.low_ev > line.low_ev:
        failures.append(own.below._replace(mu=max(line.low_ev, own.below.mu - BEYOND_THE_END_EV)))
    if own.above and own.high_ev < line.high_ev:
        failures.append(own.above._replace(mu=min(line.high_ev, own.above.mu + BEYOND_THE_END_EV)))
    return intervals, min(failures, key=lambda failure: abs(failure.mu - stated_mu), default=None)


def _point_for(gate: Gate, tolerance: Tolerance, line: _Line, mu: float) -> Material:
    """Gives the point of the tolerance that this mu stands for. In a box, eps_r changes only if mu alone
    cannot get there.
    """
    if line.points:
        return line.points[mu]
    stated_mu, volts = gate.parameters.mu, gate.parameters.global_potential
    own_mu = min(max(mu, stated_mu - tolerance.mu), stated_mu + tolerance.mu)
    eps_r = line.eps_r if own_mu in (mu, volts) else line.eps_r * (mu - volts) / (own_mu - volts)
    return Material(round(eps_r, 6), line.lambda_tf, round(own_mu, 7))


def _corners(gate: Gate, tolerance: Tolerance, lines: Sequence[_Line]) -> list[Material]:
    """Gives both ends of the lines at the least and the greatest eps_r and lambda_tf."""
    keys = (lambda line: (line.lambda_tf, line.eps_r)), (lambda line: (line.lambda_tf, -line.eps_r))
    outer = [extreme(lines, key=key) for key in keys for extreme in (min, max)]
    points = (_point_for(gate, tolerance, line, mu) for line in outer for mu in (line.low_ev, line.high_ev))
    return list(dict.fromkeys(points))


def _coldest_corner(
    gate: Gate, tolerance: Tolerance, lines: Sequence[_Line], wanted_k: float | None, resources: Resources
) -> Equilibrium:
    deadline_s, found = resources.deadline_s(), []
    for corner in _corners(gate, tolerance, lines):
        left = resources.for_step(deadline_s)
        found.append(judge_at_equilibrium(gate.at(corner), SearchOptions(), left, wanted_k))
        if not found[-1].complete:
            raise TimeIsUpError
    return min(found, key=_least_k)


def _least_k(equilibrium: Equilibrium) -> float:
    return (equilibrium.temperature_bounds_k or (0.0,))[0]


def _sampled_by_energy(
    gate: Gate, tolerance: Tolerance, wants_temperature: bool, resources: Resources
) -> ToleranceReport:
    stated = np.array(physics.material_of(gate.parameters))
    points = np.array(tolerance.samples(gate.parameters, MU_STEPS_BY_ENERGY))
    points = points[np.argsort(np.abs(points / np.where(stated, stated, 1) - 1).sum(axis=1), kind="stable")]
    judge = VariantJudge(
        gate, functools.partial(_materials, points), wants_temperature, takes_lower_bound=True
    )
    verdicts = judge.verdicts(len(points), resources)
    failing = np.flatnonzero(verdicts[:, spec.STATUS] == spec.FAILS)
    sampled = NAMES if tolerance.fit else tuple(name for name in NAMES if getattr(tolerance, name))
    if len(failing):
        return ToleranceReport(False, sampled=sampled, first_failure=Material(*points[failing[0]].tolist()))
    if (verdicts[:, spec.STATUS] == spec.UNDECIDED).any():
        raise TimeIsUpError
    least_k = float(verdicts[:, spec.TEMPERATURE_K].min()) if wants_temperature else None
    return ToleranceReport(True, sampled=sampled, least_temperature_k=least_k)


def _materials(points: physics.Floats, numbers: range) -> Variants:
    return Variants(materials=points[numbers.start : numbers.stop])
