"""Does a gate compute its function, and up to what temperature?"""

import dataclasses
import functools
import textwrap
from dataclasses import dataclass

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.equilibrium import Equilibrium, judge_at_equilibrium
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.proof import JointProof, is_worthwhile
from sidbsim.gates.lab_figures import LabFigures
from sidbsim.gates.pattern_report import (
    FAILURES,
    PatternReport,
    judge_pattern,
    losses_of,
    table_of,
    with_temperature,
)
from sidbsim.gates.pattern_states import simulate_patterns
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.gates.truth_tables import describe_table, idle_inputs, name_of
from sidbsim.gates.windows import (
    UNTIL_EXACT,
    Widening,
    final_patterns,
    least_figures,
    measure_valid_states,
    own_deadline_s,
    widen,
)
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.rankings import BOTH, ENERGY, FREE_ENERGY
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import unsearched

NOT_COMPARED = "function not compared"  # Without an expected table, any function counts as operational.


@dataclass(frozen=True, kw_only=True, eq=False)
class GateReport(ReportOnGate, LabFigures):
    """What a gate really does.

    Attributes:
        operational: whether every pattern works under `ranking` and `tolerance`; None if a time limit left
            that open.
        outputs: the truth table that it computes: a string for each output, a character for each pattern.
        function: that table's name, if it has one.
        expected: the table that was asked for or stored. Without one, a gate works if no output is constant.
        reason: why it is not operational.
        critical_temperature_k: the least over the patterns, at most 400; None if it is not known exactly.
        critical_temperature_bounds_k: it lies between these two; None if it was not asked for.
        gap_ev: the least energy from a ground state to a bad state; None if there is none or it is unknown.
        free_energy: whether `ranking` is "free-energy". The outputs, the patterns and the three figures above
            then go by the free energy, and otherwise by the energy.
        works_at_equilibrium: whether the ground states by the free energy are right; None if not checked.
        equilibrium_outputs: their truth table.
        equilibrium_gap_ev, equilibrium_temperature_k, equilibrium_temperature_bounds_k: like the three
            figures above, but over all states, valid or not, by the free energy.
        mu_interval_ev: with a tolerance, the exact range of mu around the stated one in which the gate works
            by the free energy. It is None if the gate does not work there.
        within_tolerance: with a tolerance, whether it `holds`, what was `proved` and `sampled`, and the
            `first_failure`.
        hints: what to try next, if it fails or is weak at equilibrium.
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
    works_at_equilibrium: bool | None = None
    equilibrium_outputs: tuple[str, ...] | None = None

    def __repr__(self) -> str:
        verdict = {True: "operational", False: "not operational", None: "undecided"}[self.operational]
        facts = [
            textwrap.shorten(f"computes {describe_table(self.outputs)}", 80, placeholder=" ..."),
            verdict,
        ]
        if self.free_energy:
            facts.append("ranked by the free energy")
        if self.ranking == BOTH:
            facts.append("under both rankings")
        if not self.complete:
            facts.append("incomplete")
        return f"<{type(self).__name__}: {', '.join(facts)}>"


def examine(
    gate: Gate,
    search: SearchOptions,
    resources: Resources,
    window_ev: float | None = None,
    equilibrium: Equilibrium | None = None,
    widening: Widening = UNTIL_EXACT,
    proof: JointProof | None = None,
) -> GateReport:
    """Judges the gate under its ranking, at its stated physics. `search.ground` skips the temperature.

    A circuit that is likely to work is done sooner if its states are listed in a wide window from the start.
    `equilibrium` spares finding that again, and `proof` is a joint proof of the valid states that has begun.
    `widening` applies to the critical temperature.
    """
    search = dataclasses.replace(search, free_energy=gate.ranking == FREE_ENERGY)
    examine_valid_states = functools.partial(_examine_valid_states, gate, search, window_ev, widening, proof)
    if gate.ranking == ENERGY:
        return examine_valid_states(resources)
    deadline_s = resources.deadline_s(search.timeout)
    report = examine_valid_states(resources.for_step(deadline_s, 0, 2))
    if equilibrium is None:
        compared, left = as_compared(report), resources.for_step(deadline_s, 1, 2)
        equilibrium = judge_at_equilibrium(compared, search, left)
    return _with_verdict_of(equilibrium, with_figures_of(equilibrium, report))


def as_compared(report: GateReport) -> Gate:
    """Gives the gate with an expected table: its own function, if the user gave none and it has one."""
    if report.expected or not report.operational:
        return report.gate
    return dataclasses.replace(report.gate, expected=report.outputs)


def with_figures_of(equilibrium: Equilibrium, report: GateReport) -> GateReport:
    bounds_k = equilibrium.temperature_bounds_k
    return dataclasses.replace(
        report,
        works_at_equilibrium=equilibrium.works,
        equilibrium_outputs=equilibrium.outputs,
        equilibrium_gap_ev=equilibrium.gap_ev,
        equilibrium_temperature_k=exact_value(bounds_k),
        equilibrium_temperature_bounds_k=bounds_k,
    )


def exact_value(bounds: tuple[float, float] | None) -> float | None:
    return bounds[0] if bounds and bounds[0] == bounds[1] else None


def _with_verdict_of(equilibrium: Equilibrium, report: GateReport) -> GateReport:
    complete = report.complete and equilibrium.complete
    if report.ranking == FREE_ENERGY or equilibrium.works:
        return dataclasses.replace(report, complete=complete)
    failing = {each.inputs: each for each in equilibrium.patterns if each.failure}
    patterns = tuple(
        dataclasses.replace(each, failure="wrong_at_equilibrium")
        if each.inputs in failing and not each.failure
        else each
        for each in report.patterns
    )
    reason = report.reason or next((f"{_reason(each)} by the free energy" for each in failing.values()), None)
    return dataclasses.replace(
        report, operational=False if reason else None, complete=complete, reason=reason, patterns=patterns
    )


def _examine_valid_states(
    gate: Gate,
    search: SearchOptions,
    window_ev: float | None,
    widening: Widening,
    proof: JointProof | None,
    resources: Resources,
) -> GateReport:
    deadline_s, patterns = resources.deadline_s(search.timeout), gate.input_patterns()
    by_windows = len(gate.layout) > MAX_GATE_DOTS and not search.ground
    first = dataclasses.replace(search, ground=not window_ev, within_ev=window_ev) if by_windows else search
    stages = 2 if by_windows else 1
    found: dict[int, PatternReport] = {}
    if is_worthwhile(gate, search):
        found = (proof or JointProof(gate, search)).reports(resources.for_step(deadline_s, 0, stages))
    final = final_patterns(gate, found)

    def take(pattern: Pattern, result: Result) -> None:
        report = judge_pattern(gate, pattern, result)
        found[pattern.number] = report if search.ground else with_temperature(gate, pattern, report)

    left = [pattern for pattern in patterns if pattern.number not in found]
    simulate_patterns(gate, left, first, take, resources.for_step(deadline_s, 0, stages))
    found |= _unreached(gate, [pattern for pattern in patterns if pattern.number not in found], first)
    reports = [found[pattern.number] for pattern in patterns]
    complete = all(report.result.complete for report in reports)
    if by_windows and complete and not _reason_for_failing(gate, reports):
        limited = resources.for_step(min(deadline_s, own_deadline_s(search)), 1, stages)
        measure = functools.partial(measure_valid_states, gate, search)
        reports = widen(patterns, reports, measure, limited, widening, final)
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


def _reason_for_failing(gate: Gate, reports: list[PatternReport]) -> str | None:
    if failed := next((report for report in reports if report.failure), None):
        return _reason(failed)
    outputs = table_of(reports)
    constant = [number for number, bits in enumerate(outputs, 1) if len(set(bits)) == 1]
    if gate.expected or UNREADABLE in "".join(outputs) or not constant:
        return None
    return f"output {constant[0]} never changes" if len(outputs) > 1 else "the output never changes"


def _summed_up(
    gate: Gate, patterns: list[Pattern], reports: list[PatternReport], complete: bool
) -> GateReport:
    outputs, reason = table_of(reports), _reason_for_failing(gate, reports)
    failed = any(report.failure for report in reports)
    gap_ev, bounds_k = least_figures(reports)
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
        critical_temperature_k=exact_value(bounds_k),
        critical_temperature_bounds_k=bounds_k,
        gap_ev=gap_ev,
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
