"""Does a gate compute its function, and up to what temperature?"""

import dataclasses
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sidbsim import checks, physics
from sidbsim.engines import EXACT_ENGINES
from sidbsim.gates.patterns import ENCODINGS, UNREADABLE, Pattern, all_patterns
from sidbsim.gates.pins import NamedPins, Pins, doubts, find_pins
from sidbsim.gates.temperature import critical_temperature_k, gap_ev
from sidbsim.gates.truth_tables import expected_table, name_of
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.result import Result
from sidbsim.running.forecast import Progress
from sidbsim.simulation import simulate

FAILURES = {
    "positive_charge": "a positive charge is possible, which base 2 cannot show",
    "no_valid_state": "there is no valid state",
    "degenerate": "degenerate ground states disagree on the output",
    "wrong_output": "the ground state shows a wrong output",
    "kink": "a wire has a kink",
}


@dataclass(frozen=True, kw_only=True)
class PatternReport:
    """One input pattern. `failure` is None or a key of FAILURES; "?" marks an output with no one value."""

    inputs: str
    outputs: str
    expected: str | None
    failure: str | None
    critical_temperature_k: float | None
    gap_ev: float | None
    result: Result


@dataclass(frozen=True, kw_only=True)
class GateReport:
    """What a gate really does.

    Attributes:
        operational: whether every pattern works; None if a time limit left that open.
        outputs: the truth table that it computes: a string for each output, a character for each pattern.
        function: that table's name, if it has one.
        expected: the table that was asked for. Without one, a gate works if it computes any function.
        reason: why the first failing pattern fails.
        critical_temperature_k: the least over the patterns, at most 400; None if it was not computed.
        gap_ev: the least energy from a ground state to a bad state; None if there is none.
    """

    layout: Layout
    parameters: Parameters
    encoding: str
    reject_kinks: bool
    pins: Pins
    operational: bool | None
    complete: bool
    outputs: tuple[str, ...]
    function: str | None
    expected: tuple[str, ...] | None
    reason: str | None
    critical_temperature_k: float | None
    gap_ev: float | None
    patterns: tuple[PatternReport, ...]
    warnings: tuple[str, ...]


def gate_parameters(layout: Layout, parameters: Parameters | None) -> Parameters:
    """Base 2 by default, as in the published figures."""
    return parameters or dataclasses.replace(layout.parameters, base=2)


def check_gate(
    layout: Layout,
    expect: str | Sequence[str] | None = None,
    parameters: Parameters | None = None,
    *,
    encoding: str = "distance",
    reject_kinks: bool = False,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    temperature: bool = True,
    engine: str = "auto",
    threads: int | None = None,
    timeout: float | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> GateReport:
    """Apply every input pattern to a gate and simulate it exactly.

    Args:
        expect: a name such as "and" or "half-adder", or a bit string for each output.
        parameters: by default the layout's, in base 2.
        encoding: a 0 keeps an input pair's far dot ("distance") or neither dot ("absence").
        reject_kinks: also demand that every pair of the input and output wires holds its bit.
        input_pins: for each input, most significant first, its two sites or its one perturber. By default
            the tagged dots, or else what the wire ends show.
        output_pins: for each output, its two sites.
        temperature: False finds only ground states, which reaches whole circuits.
        timeout: seconds for all patterns together. The other arguments are as for `simulate`.
    """
    checks.one_of("encoding", encoding, ENCODINGS)
    checks.one_of("engine", engine, ("auto", *EXACT_ENGINES))
    deadline_s = None if timeout is None else time.perf_counter() + checks.positive("timeout", timeout)
    parameters = gate_parameters(layout, parameters)
    pins = find_pins(layout, input_pins, output_pins)
    expected = None if expect is None else expected_table(expect, len(pins.inputs), len(pins.outputs))
    options: dict[str, Any] = {"ground": not temperature, "force": force, "scheduler": scheduler}
    reports: list[PatternReport] = []
    if progress:
        options["progress"] = lambda share: progress((len(reports) + (share or 0)) / 2 ** len(pins.inputs))
    for pattern in all_patterns(layout, pins, encoding):
        left_s = deadline_s and max(deadline_s - time.perf_counter(), 1e-9)
        result = simulate(pattern.layout, parameters, engine, threads, timeout=left_s, **options)
        wanted = "".join(bits[pattern.number] for bits in expected) if expected else None
        reports.append(_judge(pattern, result, wanted, reject_kinks))
    outputs = tuple(map("".join, zip(*(report.outputs for report in reports), strict=True)))
    failed = next((report for report in reports if report.failure), None)
    complete = all(report.result.complete for report in reports)
    temperatures = [
        report.critical_temperature_k for report in reports if report.critical_temperature_k is not None
    ]
    measured = len(temperatures) == len(reports)
    warnings = [*layout.warnings, *doubts(layout, pins)]
    if any(report.result.truncated for report in reports):
        warnings.append(
            "There are too many valid states to keep, so the critical temperature was not computed."
        )
    return GateReport(
        layout=layout,
        parameters=parameters,
        encoding=encoding,
        reject_kinks=reject_kinks,
        pins=pins,
        operational=False if failed else complete or None,
        complete=complete,
        outputs=outputs,
        function=name_of(outputs),
        expected=expected,
        reason=_reason(failed) if failed else None,
        critical_temperature_k=min(temperatures) if measured else None,
        gap_ev=min((r.gap_ev for r in reports if r.gap_ev is not None), default=None) if measured else None,
        patterns=tuple(reports),
        warnings=tuple(warnings),
    )


def _judge(pattern: Pattern, result: Result, expected: str | None, reject_kinks: bool) -> PatternReport:
    ground = result.charges[result.ground & result.complete]
    outputs = pattern.read_outputs(ground)
    wanted = expected or outputs
    positive = physics.may_be_positive(physics.build_problem(pattern.layout, result.parameters)).any()
    wrong = pattern.wrong(ground, wanted)
    failure = None
    if positive and result.parameters.base == 2:
        failure = "positive_charge"
    elif result.complete and not len(ground):
        failure = "no_valid_state"
    elif wrong.any():
        disagree = any(pattern.read_outputs(state[None]) != outputs for state in ground)
        failure = "degenerate" if disagree and not (expected and wrong.all()) else "wrong_output"
    elif reject_kinks and pattern.kinked(ground, wanted).any():
        failure = "kink"
    temperature_k = gap = None
    if result.count is not None and result.scope == "all" and not result.truncated:
        bad = pattern.bad(result.charges, wanted, reject_kinks)
        temperature_k = 0.0 if positive else critical_temperature_k(result.energies, bad)
        gap = gap_ev(result.energies, bad)
    return PatternReport(
        inputs=pattern.inputs,
        outputs=outputs,
        expected=expected,
        failure=failure,
        critical_temperature_k=temperature_k,
        gap_ev=gap,
        result=result,
    )


def _reason(report: PatternReport) -> str:
    reason = f"pattern {report.inputs}: {FAILURES[str(report.failure)]}"
    if report.failure != "wrong_output":
        return reason
    if UNREADABLE in report.outputs:
        return f"{reason} (an output pair holds neither 0 nor 1)"
    return f"{reason} ({report.outputs}, not {report.expected})"
