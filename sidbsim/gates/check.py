"""Does a gate compute its function, and up to what temperature?"""

import dataclasses
import math
import textwrap
import time
from dataclasses import dataclass

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import FAILURES, PatternReport, judge_pattern, losses_of, with_temperature
from sidbsim.gates.pattern_states import simulate_patterns
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.gates.truth_tables import describe_table, idle_inputs, name_of
from sidbsim.gates.windows import widen
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import unsearched

NOT_COMPARED = "function not compared"  # Without an expected table, any function counts as operational.
WINDOWS_S = 20.0  # Without a time limit, all energy windows of a circuit together get this long.


@dataclass(frozen=True, kw_only=True, eq=False)
class GateReport(ReportOnGate):
    """What a gate really does.

    Attributes:
        operational: whether every pattern works; None if a time limit left that open.
        outputs: the truth table that it computes: a string for each output, a character for each pattern.
        function: that table's name, if it has one.
        expected: the table that was asked for or stored. Without one, a gate works if no output is constant.
        reason: why it is not operational.
        critical_temperature_k: the least over the patterns, at most 400; None if it is not known exactly.
        critical_temperature_bounds_k: it lies between these two; None if it was not asked for.
        gap_ev: the least energy from a ground state to a bad state; None if there is none or it is unknown.
        free_energy: whether the states were ranked by the free energy, for the verdict and all figures.
        hints: what to try next, if it fails.
        added_perturbers: sites at which `layout` has a dot that the design lacks.
    """

    operational: bool | None
    complete: bool
    outputs: tuple[str, ...]
    function: str | None
    reason: str | None
    critical_temperature_k: float | None
    critical_temperature_bounds_k: tuple[float, float] | None
    gap_ev: float | None
    patterns: tuple[PatternReport, ...]
    hints: tuple[str, ...] = ()
    free_energy: bool = False

    def __repr__(self) -> str:
        verdict = {True: "operational", False: "not operational", None: "undecided"}[self.operational]
        facts = [
            textwrap.shorten(f"computes {describe_table(self.outputs)}", 80, placeholder=" ..."),
            verdict,
        ]
        if self.free_energy:
            facts.append("ranked by the free energy")
        if not self.complete:
            facts.append("incomplete")
        return f"<{type(self).__name__}: {', '.join(facts)}>"


def examine(
    gate: Gate, search: SearchOptions, resources: Resources, window_ev: float | None = None
) -> GateReport:
    """With `search.ground`, there is no critical temperature.

    A circuit that is likely to work is done sooner if its states are listed in a wide window from the start.
    """
    deadline_s, patterns = resources.deadline_s(search.timeout), gate.input_patterns()
    by_windows = len(gate.layout) > MAX_GATE_DOTS and not search.ground
    first = dataclasses.replace(search, ground=not window_ev, within_ev=window_ev) if by_windows else search
    stages = 2 if by_windows else 1
    found: dict[int, PatternReport] = {}

    def take(pattern: Pattern, result: Result) -> None:
        report = judge_pattern(gate, pattern, result)
        found[pattern.number] = report if search.ground else with_temperature(gate, pattern, report)

    simulate_patterns(gate, patterns, first, take, resources.for_step(deadline_s, 0, stages))
    found |= _unreached(gate, [pattern for pattern in patterns if pattern.number not in found], first)
    reports = [found[pattern.number] for pattern in patterns]
    complete = all(report.result.complete for report in reports)
    if by_windows and complete and not _reason_for_failing(gate, reports):
        own_limit_s = math.inf if search.timeout or search.force else time.perf_counter() + WINDOWS_S
        widening = resources.for_step(min(deadline_s, own_limit_s), 1, stages)
        reports = widen(gate, patterns, reports, search, widening)
        complete = not resources.has_passed(deadline_s)
    return _summed_up(gate, patterns, reports, complete)


def _unreached(gate: Gate, patterns: list[Pattern], search: SearchOptions) -> dict[int, PatternReport]:
    """These patterns share one empty result, which has the layout of the whole gate."""
    if not patterns:
        return {}
    result = unsearched(gate.layout, gate.parameters, search)
    outputs = UNREADABLE * len(gate.pins.outputs)
    return {
        pattern.number: PatternReport(
            inputs=pattern.inputs, outputs=outputs, expected=gate.wanted(pattern), failure=None, result=result
        )
        for pattern in patterns
    }


def failing_first(report: GateReport, most: int) -> list[PatternReport]:
    """Gives at most `most` patterns, in their order. If there are more, the failing ones are preferred."""
    chosen = sorted(report.patterns, key=lambda pattern: not pattern.failure)[:most]
    return sorted(chosen, key=lambda pattern: pattern.inputs)


def least_margin_v(report: GateReport) -> float:
    """Gives the least distance of any dot from a transition, over the ground states of all patterns."""
    results = [pattern.result for pattern in report.patterns]
    return float(min(each.margins(index).min() for each in results for index in range(each.ground.sum())))


def _table_of(reports: list[PatternReport]) -> tuple[str, ...]:
    return tuple(map("".join, zip(*(report.outputs for report in reports), strict=True)))


def _reason_for_failing(gate: Gate, reports: list[PatternReport]) -> str | None:
    if failed := next((report for report in reports if report.failure), None):
        return _reason(failed)
    outputs = _table_of(reports)
    constant = [number for number, bits in enumerate(outputs, 1) if len(set(bits)) == 1]
    if gate.expected or UNREADABLE in "".join(outputs) or not constant:
        return None
    return f"output {constant[0]} never changes" if len(outputs) > 1 else "the output never changes"


def _summed_up(
    gate: Gate, patterns: list[Pattern], reports: list[PatternReport], complete: bool
) -> GateReport:
    outputs, reason = _table_of(reports), _reason_for_failing(gate, reports)
    failed = any(report.failure for report in reports)
    all_bounds = [bounds for report in reports if (bounds := report.critical_temperature_bounds_k)]
    bounds_k = (
        (min(low for low, _ in all_bounds), min(high for _, high in all_bounds)) if all_bounds else None
    )
    if bounds_k and len(all_bounds) < len(reports):
        bounds_k = 0.0, bounds_k[1]
    gap = min((report.gap_ev for report in reports if report.gap_ev is not None), default=None)
    unseen_ev = min((r.gap_at_least_ev for r in reports if r.gap_at_least_ev is not None), default=math.inf)
    has_function = UNREADABLE not in "".join(outputs) and any(len(set(bits)) > 1 for bits in outputs)
    idle = idle_inputs(outputs) if has_function else []
    if reason:
        reports = [
            dataclasses.replace(report, lost_at=losses_of(gate, pattern, report))
            if report.failure or not failed
            else report
            for pattern, report in zip(patterns, reports, strict=True)
        ]
    return GateReport(
        gate=gate.with_warnings(*(f"Input {number} changes no output." for number in idle)),
        operational=False if reason else all(report.result.complete for report in reports) or None,
        complete=complete,
        outputs=outputs,
        function=name_of(outputs),
        reason=reason,
        critical_temperature_k=bounds_k[0] if bounds_k and bounds_k[0] == bounds_k[1] else None,
        critical_temperature_bounds_k=bounds_k,
        gap_ev=gap if gap is not None and gap <= unseen_ev and len(all_bounds) == len(reports) else None,
        patterns=tuple(reports),
        free_energy=reports[0].result.free_energy,
    )


def _reason(report: PatternReport) -> str:
    reason = f"pattern {report.inputs}: {FAILURES[str(report.failure)]}"
    if report.failure != "wrong_output":
        return reason
    if UNREADABLE in report.outputs:
        return f"{reason} (an output pair holds neither 0 nor 1)"
    return f"{reason} ({report.outputs}, not {report.expected})"
