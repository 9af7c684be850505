"""Proves how weak a disturbance must be to leave a gate's verdict unchanged. docs/robustness.md has the
argument.

A potential shift moves every dot's potential in the same direction, each by at most the size of the shift.
"""

import dataclasses
import heapq
import math

import numpy as np

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates.check import GateReport, as_compared, examine
from sidbsim.gates.pattern_report import PatternReport
from sidbsim.gates.patterns import Pattern
from sidbsim.model import physics
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats, Problem
from sidbsim.model.rankings import BOTH, FREE_ENERGY
from sidbsim.model.result import ranked_energies
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

MOST_SHIFT_V = 0.008  # A larger shift would hardly shrink the area to scan, and would bring in more states.
CIRCUIT_WINDOW_EV = 0.02
MOST_REACHED = 64


def harmless_shift_v(report: GateReport, resources: Resources) -> float:
    """Gives a potential shift that a working gate is proved to survive, as it does every weaker one."""
    deadline_s, shift_v = resources.deadline_s(), _harmless_by_first_ranking(report, resources)
    if report.ranking != BOTH:
        return shift_v
    gate = dataclasses.replace(as_compared(report), ranking=FREE_ENERGY)
    by_free_energy = examine(gate, SearchOptions(ground=True), resources.for_step(deadline_s))
    if not by_free_energy.complete:
        raise TimeIsUpError
    return min(shift_v, _harmless_by_first_ranking(by_free_energy, resources.for_step(deadline_s)))


def _harmless_by_first_ranking(report: GateReport, resources: Resources) -> float:
    shift_v, deadline_s = MOST_SHIFT_V, resources.deadline_s()
    for pattern, own in zip(report.input_patterns(), report.patterns, strict=True):
        if resources.has_passed(deadline_s):
            raise TimeIsUpError
        problem = physics.build_problem(pattern.layout, report.parameters)
        if problem.base == 2:
            level = report.parameters.mu - physics.TRANSITION_GAP_EV
            shift_v = min(shift_v, physics.lowest_potentials(problem).min() - level)
        if problem.size > MAX_GATE_DOTS:
            shift_v = min(shift_v, CIRCUIT_WINDOW_EV / problem.size)
        shift_v = _keeps_a_good_state(report, pattern, own, problem, shift_v)
        if shift_v > 0:
            shift_v = _lets_no_bad_state_in(
                report, pattern, own, problem, shift_v, resources.for_step(deadline_s)
            )
    return max(0.0, float(shift_v))


def _population_slack_v(problem: Problem, charges: Charges, potentials: Floats) -> Floats:
    limits = problem.limits
    floors = np.array([limits.negative_above, limits.neutral_above, -math.inf])[charges + 1]
    ceilings = np.array([math.inf, limits.neutral_below, limits.positive_below])[charges + 1]
    return np.asarray(np.minimum(potentials - floors, ceilings - potentials).min(axis=-1))


def _hop_slack_v(problem: Problem, charges: Charges, potentials: Floats) -> Floats:
    """Gives the slack of each hop in one state, indexed by the dot that gives the electron and the dot that
    takes it.
    """
    slack = potentials[:, None] - potentials - problem.couplings - problem.limits.hop_at_least
    return np.where(charges[:, None] < charges, slack, math.inf)


def _keeps_a_good_state(
    report: GateReport, pattern: Pattern, own: PatternReport, problem: Problem, most_v: float
) -> float:
    """Favourable hops lead from the ground state down to a state that has none.

    Every state on the way must be good.
    """
    waiting, reached = [(0.0, own.result.charges[0].tobytes())], set[bytes]()
    while waiting and waiting[0][0] < most_v:
        needs_v, packed = heapq.heappop(waiting)
        if packed in reached:
            continue
        reached.add(packed)
        state = np.frombuffer(packed, np.int8)
        if len(reached) > MOST_REACHED or pattern.bad(state[None], own.outputs, report.reject_kinks)[0]:
            return needs_v
        potentials = problem.external + problem.couplings @ state
        most_v = min(most_v, max(needs_v, float(_population_slack_v(problem, state, potentials))))
        slack_v = _hop_slack_v(problem, state, potentials)
        for giver, taker in np.argwhere(slack_v < most_v).tolist():
            hopped = state.copy()
            hopped[[giver, taker]] += np.array([1, -1], np.int8)
            heapq.heappush(waiting, (max(needs_v, slack_v[giver, taker]), hopped.tobytes()))
    return most_v


def _lets_no_bad_state_in(
    report: GateReport,
    pattern: Pattern,
    own: PatternReport,
    problem: Problem,
    most_v: float,
    resources: Resources,
) -> float:
    """A bad state needs a shift that both makes it valid and brings it down to the ground state."""
    deadline_s, ground, ground_ev = (
        resources.deadline_s(),
        own.result.charges[0],
        ranked_energies(own.result)[0],
    )
    reach_ev, window_ev = (problem.base - 1) * problem.size * most_v + 2 * TOLERANCE_EV, 0.0
    while True:
        options = SearchOptions(
            slack_ev=most_v,
            within_ev=window_ev if problem.size > MAX_GATE_DOTS else None,
            free_energy=report.free_energy,
        )
        near = find_states(
            pattern.layout, report.parameters, options, resources.for_step(deadline_s), is_a_step=True
        )
        if not near.complete:
            raise TimeIsUpError
        energies_ev = ranked_energies(near)
        bad = pattern.bad(near.charges, own.outputs, report.reject_kinks) & (
            energies_ev < ground_ev + reach_ev
        )
        for state, energy_ev in zip(near.charges[bad], energies_ev[bad].tolist(), strict=True):
            changes = state - ground
            sinks_v = (energy_ev - ground_ev - TOLERANCE_EV) / max(
                changes.clip(0).sum(), (-changes).clip(0).sum()
            )
            if sinks_v < most_v:
                potentials = problem.external + problem.couplings @ state
                slack_v = min(
                    _population_slack_v(problem, state, potentials),
                    _hop_slack_v(problem, state, potentials).min(),
                )
                most_v = min(most_v, max(sinks_v, -float(slack_v)))
        needed_ev = ground_ev + reach_ev - energies_ev[0]
        cut_off = near.truncated and energies_ev[-1] < ground_ev + reach_ev
        if most_v <= 0 or (not cut_off and (options.within_ev is None or window_ev >= needed_ev)):
            return most_v
        if cut_off or energies_ev[0] < ground_ev - reach_ev:
            most_v /= 2  # A smaller shift excludes states that are low in energy, but not quite valid.
            reach_ev /= 2 if reach_ev > 8 * TOLERANCE_EV else 1
            if most_v < TOLERANCE_EV**2:
                return 0.0
        window_ev = 2 * reach_ev
