"""Settles a circuit's gap and critical temperature, by ever wider windows above its ground states."""

import dataclasses
import functools
import math
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import PatternReport, judge_pattern, with_temperature
from sidbsim.gates.patterns import Pattern
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

GROWTH, FEW_STATES = 1.5, 50
LARGE_DOTS = 250  # With more dots, a wide window can take minutes.
FINAL_FROM_K = 4  # A lower bound below this is worth a search of that pattern alone, however large it is.
WINDOWS_S = 20.0  # Without a time limit, all energy windows of a circuit together get this long.

# It lists a pattern's states in a window of this width, and gives the figures that follow. It also gets
# the least gap so far.
Measure = Callable[[Pattern, float, float, Resources], PatternReport]


class Widening(NamedTuple):
    """How the windows grow, and when the bounds on the temperature are close enough."""

    first_window_ev: float = 0.004
    # While a window holds few states, a wider one takes hardly longer, so it grows by this factor.
    quick_growth: float = 3
    loose_share: float = 0  # The bounds may differ by this share of the upper one.
    ample_states: float = math.inf  # They may differ by more once a window holds this many states.
    last_window_ev: float = math.inf  # No window follows one that is this wide.
    wanted_k: float = 0  # In any case, the windows grow until the bounds are on one side of this temperature.

    def next_window_ev(self, results: Sequence[Result], last_ev: float) -> float:
        has_few_states = max(len(result.energies) for result in results) <= FEW_STATES
        return max(self.first_window_ev, last_ev * (self.quick_growth if has_few_states else GROWTH))

    def is_content(self, low_k: float, high_k: float, state_count: int) -> bool:
        if low_k < self.wanted_k <= high_k:
            return False
        return low_k >= (1 - self.loose_share) * high_k or state_count >= self.ample_states


UNTIL_EXACT = Widening()


def measure_valid_states(
    gate: Gate,
    search: SearchOptions,
    pattern: Pattern,
    window_ev: float,
    _gap_ev: float,
    resources: Resources,
) -> PatternReport:
    options = dataclasses.replace(search, within_ev=window_ev, timeout=None)
    result = find_states(pattern.layout, gate.parameters, options, resources, is_a_step=True)
    return with_temperature(gate, pattern, judge_pattern(gate, pattern, result))


def own_deadline_s(search: SearchOptions) -> float:
    return math.inf if search.timeout or search.force else time.perf_counter() + WINDOWS_S


def widen(
    patterns: list[Pattern],
    reports: list[PatternReport],
    measure: Measure,
    resources: Resources,
    widening: Widening = UNTIL_EXACT,
    final: Collection[int] = (),
) -> list[PatternReport]:
    """Looks further above the ground states, until the gate's gap and temperature are settled.

    The patterns whose numbers are `final` keep their reports.
    """
    deadline_s = resources.deadline_s()

    def show_time_spent(_: float | None) -> None:
        if resources.progress and deadline_s < math.inf:
            resources.progress(max(0, min(1, 1 - (deadline_s - time.perf_counter()) / resources.seconds)))
        elif resources.progress:
            resources.progress(None)

    least = functools.reduce(_Least.lowered_by, reports, _Least(widening))
    numbers = [number for number in range(len(reports)) if number not in final]
    window_ev = min((reports[number].result.within_ev or 0 for number in numbers), default=0)
    while window_ev < widening.last_window_ev:
        wanted = [number for number in numbers if least.may_be_lowered_by(reports[number])]
        if not wanted:
            break
        window_ev = widening.next_window_ev([reports[number].result for number in wanted], window_ev)
        for number in wanted:
            if not least.may_be_lowered_by(reports[number]):
                continue
            left = dataclasses.replace(resources, progress=show_time_spent).for_step(deadline_s)
            show_time_spent(None)
            report = measure(patterns[number], window_ev, least.gap_ev, left)
            if not report.result.complete:
                return reports
            reports[number] = _tighter(reports[number], report)
            least = least.lowered_by(reports[number])
        least = functools.reduce(_Least.lowered_by, reports, _Least(widening))
    return reports


def final_patterns(gate: Gate, proved_jointly: Mapping[int, PatternReport]) -> frozenset[int]:
    """Where the joint proof leaves a figure open, a search of one pattern does better only in a small
    circuit.
    """
    if len(gate.layout) <= LARGE_DOTS:
        return frozenset()
    return frozenset(
        number
        for number, report in proved_jointly.items()
        if (report.critical_temperature_bounds_k or (0,))[0] >= FINAL_FROM_K
    )


def _tighter(old: PatternReport, new: PatternReport) -> PatternReport:
    """Gives the new report with the better of both reports' bounds."""
    if not (old.critical_temperature_bounds_k and new.critical_temperature_bounds_k):
        return new
    lows_k, highs_k = zip(old.critical_temperature_bounds_k, new.critical_temperature_bounds_k, strict=True)
    low_k, high_k = max(lows_k), min(highs_k)
    knows_more = old.gap_at_least_ev is None or old.gap_at_least_ev > (new.gap_at_least_ev or math.inf)
    better = old if knows_more and new.gap_at_least_ev is not None else new
    return dataclasses.replace(
        new,
        critical_temperature_k=low_k if low_k == high_k else None,
        critical_temperature_bounds_k=(low_k, high_k),
        gap_ev=better.gap_ev,
        gap_at_least_ev=better.gap_at_least_ev,
    )


def least_figures(reports: Sequence[PatternReport]) -> tuple[float | None, tuple[float, float] | None]:
    """Gives the gate's gap, if that is known, and the bounds on its temperature."""
    all_bounds = [bounds for report in reports if (bounds := report.critical_temperature_bounds_k)]
    if not all_bounds:
        return None, None
    high_k = min(high for _, high in all_bounds)
    if len(all_bounds) < len(reports):
        return None, (0.0, high_k)
    gap_ev = min((report.gap_ev for report in reports if report.gap_ev is not None), default=math.inf)
    unseen_ev = min((r.gap_at_least_ev for r in reports if r.gap_at_least_ev is not None), default=math.inf)
    is_known = gap_ev < math.inf and gap_ev <= unseen_ev
    return gap_ev if is_known else None, (min(low for low, _ in all_bounds), high_k)


class _Least(NamedTuple):
    """Upper bounds on the gate's critical temperature and gap."""

    widening: Widening
    temperature_k: float = math.inf
    gap_ev: float = math.inf

    def lowered_by(self, report: PatternReport) -> "_Least":
        high_k = (report.critical_temperature_bounds_k or (0, math.inf))[1]
        own_ev = math.inf if report.gap_ev is None else report.gap_ev
        return _Least(self.widening, min(self.temperature_k, high_k), min(self.gap_ev, own_ev))

    def may_be_lowered_by(self, report: PatternReport) -> bool:
        """Tells whether states beyond the pattern's window could change the least temperature or gap."""
        if report.result.truncated or not report.critical_temperature_bounds_k:
            return False
        unseen_ev = math.inf if report.gap_at_least_ev is None else report.gap_at_least_ev
        may_lower_the_gap = unseen_ev < min(self.gap_ev, len(report.result.layout))
        low_k, state_count = report.critical_temperature_bounds_k[0], len(report.result.energies)
        return may_lower_the_gap or not self.widening.is_content(low_k, self.temperature_k, state_count)
