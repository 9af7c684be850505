"""Settles a circuit's gap and critical temperature, by ever wider windows above its ground states."""

import dataclasses
import functools
import math
import time
from typing import NamedTuple

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import PatternReport, judge_pattern, with_temperature
from sidbsim.gates.patterns import Pattern
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

FIRST_WINDOW_EV = 0.004
GROWTH, QUICK_GROWTH, FEW_STATES = 1.5, 3, 50


def widen(
    gate: Gate,
    patterns: list[Pattern],
    reports: list[PatternReport],
    search: SearchOptions,
    resources: Resources,
) -> list[PatternReport]:
    """Looks further above the ground states, until the gate's gap and temperature are settled."""
    deadline_s = resources.deadline_s()

    def show_time_spent(_: float | None) -> None:
        if resources.progress and deadline_s < math.inf:
            resources.progress(max(0, min(1, 1 - (deadline_s - time.perf_counter()) / resources.seconds)))
        elif resources.progress:
            resources.progress(None)

    least = functools.reduce(_Least.lowered_by, reports, _Least())
    window_ev = reports[0].result.within_ev or 0
    while wanted := [number for number, report in enumerate(reports) if least.may_be_lowered_by(report)]:
        window_ev = _next_window_ev([reports[number].result for number in wanted], window_ev)
        options = dataclasses.replace(search, within_ev=window_ev, timeout=None)
        for number in wanted:
            if not least.may_be_lowered_by(reports[number]):
                continue
            left = dataclasses.replace(resources, progress=show_time_spent).for_step(deadline_s)
            show_time_spent(None)
            pattern = patterns[number]
            result = find_states(pattern.layout, gate.parameters, options, left, is_a_step=True)
            if not result.complete:
                return reports
            reports[number] = with_temperature(gate, pattern, judge_pattern(gate, pattern, result))
            least = least.lowered_by(reports[number])
        least = functools.reduce(_Least.lowered_by, reports, _Least())
    return reports


def _next_window_ev(results: list[Result], last_ev: float) -> float:
    """While a window holds few states, a wider one takes hardly longer."""
    has_few_states = max(len(result.energies) for result in results) <= FEW_STATES
    return max(FIRST_WINDOW_EV, last_ev * (QUICK_GROWTH if has_few_states else GROWTH))


class _Least(NamedTuple):
    """Upper bounds on the gate's critical temperature and gap."""

    temperature_k: float = math.inf
    gap_ev: float = math.inf

    def lowered_by(self, report: PatternReport) -> "_Least":
        high_k = (report.critical_temperature_bounds_k or (0, math.inf))[1]
        own_ev = math.inf if report.gap_ev is None else report.gap_ev
        return _Least(min(self.temperature_k, high_k), min(self.gap_ev, own_ev))

    def may_be_lowered_by(self, report: PatternReport) -> bool:
        """Tells whether states beyond the pattern's window could change the least temperature or gap."""
        if report.result.truncated or not report.critical_temperature_bounds_k:
            return False
        unseen_ev = math.inf if report.gap_at_least_ev is None else report.gap_at_least_ev
        may_lower_the_gap = unseen_ev < min(self.gap_ev, len(report.result.layout))
        return report.critical_temperature_bounds_k[0] < self.temperature_k or may_lower_the_gap
