"""Does a gate compute its function, and up to what temperature?"""

import dataclasses
import functools
import math
import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sidbsim import physics
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_states import simulate_patterns
from sidbsim.gates.patterns import UNREADABLE, Pattern, agreed
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.temperature import critical_temperature_k, gap_ev, temperature_bounds_k
from sidbsim.gates.truth_tables import name_of
from sidbsim.layout import MAX_GATE_DOTS
from sidbsim.physics import Charges
from sidbsim.result import Result
from sidbsim.running.resources import Resources
from sidbsim.simulation import find_states, unsearched

FIRST_WINDOW_EV = 0.004
WINDOWS_S = 20.0  # All of a circuit's windows get so long, unless there is a time limit.

FAILURES = {
    "positive_charge": "a positive charge is possible, which base 2 cannot show",
    "no_valid_state": "there is no valid state",
    "degenerate": "degenerate ground states disagree on the output",
    "wrong_output": "the ground state shows a wrong output",
    "kink": "a wire has a kink",
}
POSITIVE_NOTE = "0 K, as a positive charge is possible"


class Loss(NamedTuple):
    """The first pair along a wire that does not hold the wire's bit."""

    wire: str
    pair: Bit
    holds: str
    wanted: str


@dataclass(frozen=True, kw_only=True)
class PatternReport:
    """One input pattern. `failure` is None or a key of FAILURES; "?" marks an output with no one value."""

    inputs: str
    outputs: str
    expected: str | None
    failure: str | None
    result: Result
    critical_temperature_k: float | None = None
    gap_ev: float | None = None
    critical_temperature_bounds_k: tuple[float, float] | None = None
    gap_at_least_ev: float | None = None  # The search ended at this height before it met a bad state.
    note: str | None = None
    lost_at: tuple[Loss, ...] = ()
    first_right_ev: float | None = None  # If a ground state is bad, the lowest good state lies so far up.


@dataclass(frozen=True, kw_only=True, eq=False)
class GateReport(Gate):
    """What a gate really does.

    Attributes:
        operational: whether every pattern works; None if a time limit left that open.
        outputs: the truth table that it computes: a string for each output, a character for each pattern.
        function: that table's name, if it has one.
        expected: the table that was asked for. Without one, a gate works if no output is constant.
        reason: why it is not operational.
        critical_temperature_k: the least over the patterns, at most 400; None if it is not known exactly.
        critical_temperature_bounds_k: it lies between these two; None if it was not asked for.
        gap_ev: the least energy from a ground state to a bad state; None if there is none or it is unknown.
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


def examine(gate: Gate, search: SearchOptions, resources: Resources) -> GateReport:
    """With `search.ground`, there is no critical temperature."""
    deadline_s, patterns = resources.deadline_s(search.timeout), gate.input_patterns()
    by_windows = len(gate.layout) > MAX_GATE_DOTS and not search.ground
    first = dataclasses.replace(search, ground=True) if by_windows else search
    stages = 2 if by_windows else 1
    found: dict[int, PatternReport] = {}

    def take(pattern: Pattern, result: Result) -> None:
        report = _judge(gate, pattern, result)
        found[pattern.number] = report if search.ground else _with_temperature(gate, pattern, report)

    simulate_patterns(gate, patterns, first, take, resources.for_step(deadline_s, 0, stages))
    found |= _unreached(gate, [pattern for pattern in patterns if pattern.number not in found], first)
    reports = [found[pattern.number] for pattern in patterns]
    complete = all(report.result.complete for report in reports)
    if by_windows and complete and not _reason_for_failing(gate, reports):
        own_limit_s = math.inf if search.timeout or search.force else time.perf_counter() + WINDOWS_S
        widening = resources.for_step(min(deadline_s, own_limit_s), 1, stages)
        reports = _widen(gate, patterns, reports, search, widening)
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


def least_margin_v(report: GateReport) -> float:
    """Gives the least distance of any dot from a transition, over the ground states of all patterns."""
    results = [pattern.result for pattern in report.patterns]
    return float(min(each.margins(index).min() for each in results for index in range(each.ground.sum())))


def _passes_the_positive_level(result: Result) -> bool:
    """Tells whether a dot is below the (+/0) level when all are negative: with no tolerance, as published."""
    if not result.may_be_positive:
        return False
    lowest_v = physics.potentials_in(
        result.layout, result.parameters, np.full(len(result.layout), -1, np.int8)
    )
    return bool(lowest_v.min() < result.parameters.mu - physics.TRANSITION_GAP_EV)


def _ground_states(result: Result) -> Charges:
    """A search that was stopped has none."""
    if not result.complete:
        return result.charges[:0]
    return result.charges if len(result.charges) == 1 else result.charges[result.ground]


def _agreed_outputs(gate: Gate, shown: list[str]) -> str:
    return "".join(agreed([each[output] for each in shown]) for output in range(len(gate.pins.outputs)))


def _judge(gate: Gate, pattern: Pattern, result: Result) -> PatternReport:
    ground, expected = _ground_states(result), gate.wanted(pattern)
    shown = pattern.read_outputs(ground)
    outputs = shown[0] if len(shown) == 1 else _agreed_outputs(gate, shown)
    wanted = expected or outputs
    wrong = [each != wanted or UNREADABLE in each for each in shown]
    failure = None
    if result.parameters.base == 2 and _passes_the_positive_level(result):
        failure = "positive_charge"
    elif result.complete and not len(ground):
        failure = "no_valid_state"
    elif any(wrong):
        disagree = len(set(shown)) > 1
        failure = "degenerate" if disagree and not (expected and all(wrong)) else "wrong_output"
    elif gate.reject_kinks and pattern.kinked(ground, wanted).any():
        failure = "kink"
    return PatternReport(
        inputs=pattern.inputs, outputs=outputs, expected=expected, failure=failure, result=result
    )


def _with_temperature(gate: Gate, pattern: Pattern, report: PatternReport) -> PatternReport:
    result = report.result
    if not result.complete:
        return report
    bad = pattern.bad(result.charges, report.expected or report.outputs, gate.reject_kinks)
    is_whole = result.count == len(bad)
    positive = _passes_the_positive_level(result)
    if positive:
        low_k = high_k = 0.0
    elif is_whole:
        low_k = high_k = critical_temperature_k(result.energies, bad)
    else:
        low_k, high_k = temperature_bounds_k(result.energies, bad, lambda k: result.weight_left_out(k) or 0)
    seen_ev = 0.0 if is_whole or not len(bad) else float(result.energies[-1] - result.energies[0])
    seen_ev = seen_ev if result.truncated else result.within_ev or seen_ev
    return dataclasses.replace(
        report,
        critical_temperature_k=low_k if low_k == high_k else None,
        critical_temperature_bounds_k=(low_k, high_k),
        gap_ev=gap_ev(result.energies, bad),
        first_right_ev=gap_ev(result.energies, ~bad) if bad[result.ground].any() else None,
        gap_at_least_ev=None if is_whole or bad.any() or not len(bad) else seen_ev,
        note=POSITIVE_NOTE if positive and not report.failure else None,
    )


def _widen(
    gate: Gate,
    patterns: list[Pattern],
    reports: list[PatternReport],
    search: SearchOptions,
    resources: Resources,
) -> list[PatternReport]:
    """Looks further above the ground states, until the gate's gap and temperature are settled."""
    deadline_s, window_ev = resources.deadline_s(), FIRST_WINDOW_EV

    def show_time_spent(_: float | None) -> None:
        if resources.progress and deadline_s < math.inf:
            resources.progress(max(0, min(1, 1 - (deadline_s - time.perf_counter()) / resources.seconds)))
        elif resources.progress:
            resources.progress(None)

    least = functools.reduce(_Least.lowered_by, reports, _Least())
    while wanted := [number for number, report in enumerate(reports) if least.may_be_lowered_by(report)]:
        options = dataclasses.replace(search, within_ev=window_ev, timeout=None)
        for number in wanted:
            if not least.may_be_lowered_by(reports[number]):
                continue
            left = dataclasses.replace(resources, progress=show_time_spent).for_step(deadline_s)
            show_time_spent(None)
            pattern = patterns[number]
            result = find_states(pattern.layout, gate.parameters, options, left, salvages=False)
            if not result.complete:
                return reports
            reports[number] = _with_temperature(gate, pattern, _judge(gate, pattern, result))
            least = least.lowered_by(reports[number])
        least = functools.reduce(_Least.lowered_by, reports, _Least())
        window_ev *= 1.5
    return reports


class _Least(NamedTuple):
    """The gate's temperature and gap are at most these."""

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
    warnings = gate.warnings + (_idle_inputs(outputs) if has_function else ())
    if reason:
        reports = [
            dataclasses.replace(report, lost_at=_losses(gate, pattern, report))
            if report.failure or not failed
            else report
            for pattern, report in zip(patterns, reports, strict=True)
        ]
    return GateReport(
        **{field.name: getattr(gate, field.name) for field in dataclasses.fields(Gate)}
        | {"warnings": warnings},  # type: ignore[arg-type]
        operational=False if reason else all(report.result.complete for report in reports) or None,
        complete=complete,
        outputs=outputs,
        function=name_of(outputs),
        reason=reason,
        critical_temperature_k=bounds_k[0] if bounds_k and bounds_k[0] == bounds_k[1] else None,
        critical_temperature_bounds_k=bounds_k,
        gap_ev=gap if gap is not None and gap <= unseen_ev and len(all_bounds) == len(reports) else None,
        patterns=tuple(reports),
    )


def _idle_inputs(outputs: tuple[str, ...]) -> tuple[str, ...]:
    count = len(outputs[0]).bit_length() - 1
    return tuple(
        f"Input {count - place} changes no output."
        for place in reversed(range(count))
        if all(bit == bits[number ^ 1 << place] for bits in outputs for number, bit in enumerate(bits))
    )


def _losses(gate: Gate, pattern: Pattern, report: PatternReport) -> tuple[Loss, ...]:
    """A wire between two gates should hold what its first pair does."""
    ground = _ground_states(report.result).tolist()
    if not ground:
        return ()
    wires = [(f"input {n + 1}", pin.wire, pattern.inputs[n]) for n, pin in enumerate(gate.pins.inputs)]
    wires += [("an inner wire", wire, pattern.read(ground, wire[0])) for wire in gate.inner_wires]
    for n, pin in enumerate(gate.pins.outputs):
        wires.append(
            (
                f"output {n + 1}",
                pin.wire,
                report.expected[n] if report.expected else pattern.read(ground, pin.wire[0]),
            )
        )
    losses: dict[Bit, Loss] = {}
    for name, wire, wanted in wires:
        for pair in wire:
            if (holds := pattern.read(ground, pair)) != wanted or holds == UNREADABLE:
                losses.setdefault(pair, Loss(name, pair, holds, wanted))
                break
    return tuple(losses.values())


def _reason(report: PatternReport) -> str:
    reason = f"pattern {report.inputs}: {FAILURES[str(report.failure)]}"
    if report.failure != "wrong_output":
        return reason
    if UNREADABLE in report.outputs:
        return f"{reason} (an output pair holds neither 0 nor 1)"
    return f"{reason} ({report.outputs}, not {report.expected})"
