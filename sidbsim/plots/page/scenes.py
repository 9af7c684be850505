"""Builds the parts of a page that several commands share: marks, and a gate's patterns with their states."""

from collections.abc import Sequence

import numpy as np

from sidbsim.engines.options import SearchOptions
from sidbsim.gates.check import GateReport, examine, failing_first
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import PatternReport
from sidbsim.gates.patterns import Pattern
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.result import Result, ranked_energies
from sidbsim.plots import titles
from sidbsim.plots.labels import Names, Pins, named_pins
from sidbsim.plots.page.document import Group, Mark
from sidbsim.running.resources import Resources

MOST_VALUES = 500_000  # The limit on the charges in all states of a page together, which makes about 7 MB.
MOST_STATES, MOST_STATES_A_PATTERN, MOST_PATTERNS = 200, 20, 256
# A repair or a circuit keeps no states, so they are computed for the page, within these time limits.
SEARCH_S, SEARCH_AFTER_A_STOP_S = 20.0, 1.0


def site_marks(kind: str, words: str, sites: Sequence[Site]) -> list[Mark]:
    return [Mark(kind, f"{words} {pin_text([site])}", [site]) for site in sites]


def pin_marks(inputs: Pins, outputs: Pins, added: Sequence[Site] = (), names: Names = ((), ())) -> list[Mark]:
    pins = [Mark(*each) for each in named_pins(inputs, outputs, names)]
    return pins + site_marks("inferred", "inferred perturber", added)


def gate_marks(gate: Gate) -> list[Mark]:
    return pin_marks(*gate.pins.reading(), gate.added_perturbers, gate.naming.names)


def state_names(result: Result, most: int) -> list[str]:
    energies = ranked_energies(result)
    return [
        titles.describe_state(result, state)
        + (f", {(energies[state] - energies[0]) * 1000:.2f} meV up" if state else "")
        for state in range(min(most, len(energies)))
    ]


def _state_verdicts(gate: Gate, pattern: Pattern, found: PatternReport, count: int) -> list[str]:
    """Gives what each of the first states shows on the outputs, and what is wrong with it."""
    charges, wanted = found.result.charges[:count], found.expected or found.outputs
    is_wrong, is_kinked = pattern.wrong(charges, wanted), pattern.kinked(charges, wanted) & gate.reject_kinks
    faults = np.select([is_wrong, is_kinked], [" (wrong output)", " (kink)"], "")
    return [
        f" \N{RIGHTWARDS ARROW} {outputs}{fault}"
        for outputs, fault in zip(pattern.read_outputs(charges), faults, strict=True)
    ]


def pattern_groups(
    report: GateReport, stage: str = "", marks: Sequence[Mark] = ()
) -> tuple[list[Group], list[str]]:
    """Gives the groups, and a note on each thing that is left out."""
    most_states = max(1, MOST_VALUES // len(report.layout))
    chosen = failing_first(report, min(MOST_PATTERNS, most_states))
    most_each = min(MOST_STATES_A_PATTERN, most_states // len(chosen))
    input_patterns = {pattern.inputs: pattern for pattern in report.input_patterns()}
    groups = []
    for pattern in chosen:
        result = pattern.result
        losses = [Mark("fault", f"signal lost {pin_text(loss.pair)}", loss.pair) for loss in pattern.lost_at]
        names = state_names(result, most_each) if result.complete else []
        verdicts = _state_verdicts(report.gate, input_patterns[pattern.inputs], pattern, len(names))
        groups.append(
            Group(
                name=titles.describe_pattern(pattern, ", ground state"),
                layout=result.layout,
                marks=marks,
                result=result,
                state_names=[name + verdict for name, verdict in zip(names, verdicts, strict=True)],
                is_failing=bool(pattern.failure),
                ground_marks=losses,
                stage=stage,
                inputs=pattern.inputs,
            )
        )
    notes = titles.describe_orders(report.naming.names, len(report.pins.inputs), len(report.pins.outputs))
    notes += [report.layout._origin.note] if report.layout._origin else []
    if len(chosen) < len(report.patterns):
        notes.append(f"Shown: {len(chosen)} of {len(report.patterns):,} patterns, the failing ones first.")
    if any(len(pattern.result.energies) > most_each for pattern in chosen):
        notes.append(f"Shown: at most the lowest {most_each} states of a pattern.")
    return groups, notes


def searched_groups(
    gate: Gate, seconds: float, stage: str, marks: Sequence[Mark]
) -> tuple[list[Group], list[str]]:
    report = examine(gate, SearchOptions(ground=True, timeout=seconds), Resources())
    groups, notes = pattern_groups(report, stage, marks)
    if not report.complete:
        notes.append(
            f"Some ground states were not found within {seconds:g} s. `check --plot` can take longer."
        )
    return groups, notes
