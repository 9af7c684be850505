"""Judges one input pattern of a gate by its states."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import Pattern, agreed
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.temperature import critical_temperature_k, gap_ev, temperature_bounds_k
from sidbsim.model import physics
from sidbsim.model.annotations import Bits
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.model.physics import Charges
from sidbsim.model.result import Result, ranked_energies

FAILURES = {
    "positive_charge": "a positive charge is possible, which base 2 cannot show",
    "no_valid_state": "there is no valid state",
    "degenerate": "degenerate ground states disagree on the output",
    "wrong_output": "the ground state shows a wrong output",
    "kink": "a wire has a kink",
    "wrong_at_equilibrium": "the ground state by the free energy is wrong",
}
POSITIVE_NOTE = "0 K, as a positive charge is possible"


class Loss(NamedTuple):
    """The first pair along a wire that does not hold the wire's bit."""

    wire: str
    pair: Bit
    holds: Bits
    wanted: Bits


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
    # The search covered this much energy above the ground state without finding a bad state.
    gap_at_least_ev: float | None = None
    note: str | None = None
    lost_at: tuple[Loss, ...] = ()
    # If a ground state is bad, the lowest good state lies this far above it.
    first_right_ev: float | None = None


def _passes_the_positive_level(result: Result) -> bool:
    if not result.may_be_positive:
        return False
    return physics.passes_the_positive_level(result.layout, result.parameters)


def _ground_states(result: Result) -> Charges:
    """A search that was stopped has none."""
    if not result.complete:
        return result.charges[:0]
    return result.charges if len(result.charges) == 1 else result.charges[result.ground]


def _agreed_outputs(gate: Gate, shown: list[str]) -> str:
    return "".join(agreed([each[output] for each in shown]) for output in range(len(gate.pins.outputs)))


def table_of(reports: Sequence[PatternReport]) -> tuple[str, ...]:
    return tuple(map("".join, zip(*(report.outputs for report in reports), strict=True)))


def judge_pattern(gate: Gate, pattern: Pattern, result: Result) -> PatternReport:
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


def with_temperature(gate: Gate, pattern: Pattern, report: PatternReport) -> PatternReport:
    result = report.result
    if not result.complete:
        return report
    bad = pattern.bad(result.charges, report.expected or report.outputs, gate.reject_kinks)
    energies = ranked_energies(result)
    is_whole = result.count == len(bad)
    positive = _passes_the_positive_level(result)
    if positive:
        low_k = high_k = 0.0
    elif is_whole:
        low_k = high_k = critical_temperature_k(energies, bad)
    else:
        low_k, high_k = temperature_bounds_k(energies, bad, lambda k: result.weight_left_out(k) or 0)
    seen_ev = 0.0 if is_whole or not len(bad) else float(energies[-1] - energies[0])
    seen_ev = seen_ev if result.truncated else result.within_ev or seen_ev
    return dataclasses.replace(
        report,
        critical_temperature_k=low_k if low_k == high_k else None,
        critical_temperature_bounds_k=(low_k, high_k),
        gap_ev=gap_ev(energies, bad),
        first_right_ev=gap_ev(energies, ~bad) if bad[result.ground].any() else None,
        gap_at_least_ev=None if is_whole or bad.any() or not len(bad) else seen_ev,
        note=POSITIVE_NOTE if positive and not report.failure else None,
    )


def losses_of(gate: Gate, pattern: Pattern, report: PatternReport) -> tuple[Loss, ...]:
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
