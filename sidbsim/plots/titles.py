"""The words above a picture, a page or a notebook's table: what it shows, and under which conditions."""

import os
from typing import TYPE_CHECKING

from sidbsim.formats.lab_wording import describe_claim
from sidbsim.formats.wording import if_with_potentials
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.applied_pattern import describe_pins_source
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import describe_parameters
from sidbsim.model.rankings import ENERGY, deciding
from sidbsim.model.result import FREE_ENERGY_NOTE, Result, energy_symbol, ranked_energies
from sidbsim.plots.labels import Names, named_pins

if TYPE_CHECKING:
    from collections.abc import Collection

    from sidbsim.gates.check import GateReport
    from sidbsim.gates.gate import Gate
    from sidbsim.gates.pattern_report import PatternReport

WARNING = "Warning: "


def name_of(layout: Layout) -> str:
    """A picture is passed on to others, to whom a path means nothing."""
    return os.path.basename(layout.file or "layout")


def caveats_of(report: object) -> list[str]:
    """Gives what a picture must say of any report, even without its title."""
    pins = getattr(report, "pins", None) or getattr(report, "_pattern", None)
    applies = {
        "Heuristic, not proved.": not getattr(report, "exact", True),
        "Incomplete.": not getattr(report, "complete", True),
        "Truncated.": getattr(report, "truncated", False),
        "The pins were inferred.": pins is not None and pins.source == "inferred",
        "Not checked, or not working.": not getattr(report, "built", True),
    }
    words = " ".join(caveat for caveat, is_so in applies.items() if is_so)
    return [words] if words else []


def warning_lines(warnings: "Collection[str]") -> list[str]:
    return [f"{WARNING}{warning}" for warning in dict.fromkeys(warnings)]


def conditions_of(gate: "Gate", swept: "Collection[str]" = ()) -> str:
    pins = describe_pins_source(gate.pins.source, os.path.basename(gate.naming.file or ""))
    claim = (
        f"; {describe_claim(gate.ranking, gate.tolerance)}"
        if gate.ranking != ENERGY or gate.tolerance
        else ""
    )
    return (
        f"{describe_parameters(gate.parameters, swept)}{if_with_potentials(gate.layout)}; pins {pins}{claim}"
    )


def check_title(report: "GateReport") -> list[str]:
    from sidbsim.gates.check import NOT_COMPARED

    verdicts = {True: "operational", False: f"not operational: {report.reason}", None: "incomplete"}
    if not report.expected:
        verdicts[True] += f" ({NOT_COMPARED})"
    outcome = f"{name_of(report.layout)} computes {describe_table(report.outputs)}"
    lines = [f"{outcome}, {verdicts[report.operational]}", conditions_of(report.gate)]
    if report.naming.input_names:
        lines += describe_orders(report.naming.names, len(report.pins.inputs), len(report.pins.outputs))
    if not report.complete and report.operational is not None:
        lines.append("Incomplete: the search was stopped.")
    if report.free_energy:
        lines.append(FREE_ENERGY_NOTE)
    return [*lines, *warning_lines(report.warnings)]


def describe_pattern_order(input_names: "Collection[str]") -> str:
    return f"A pattern has {', '.join(input_names)}, in that order."


def describe_orders(names: Names, input_count: int, output_count: int) -> list[str]:
    """Tells which bit of a pattern, and of its outputs, belongs to which pin."""
    labels = list(named_pins([()] * input_count, [()] * output_count, names))
    inputs, outputs = ([name for own, name, _ in labels if own == kind] for kind in ("in", "out"))
    lines = [describe_pattern_order(inputs)] if len(inputs) > 1 else []
    return [*lines, f"The outputs are {', '.join(outputs)}, in that order."] if len(outputs) > 1 else lines


def describe_pattern(pattern: "PatternReport", subject: str = "") -> str:
    """`subject` follows the inputs, and says which state the outputs and the verdict are about."""
    words = f"{pattern.inputs}{subject} \N{RIGHTWARDS ARROW} {pattern.outputs}"
    if pattern.failure:
        return f"{words} ({pattern.failure.replace('_', ' ')})"
    return words if pattern.result.complete else f"{words} (incomplete)"


def works_up_to(
    critical_k: tuple[float, float], equilibrium_k: tuple[float, float] | None, ranking: str
) -> str:
    """Takes the bounds on both temperatures, and gives the one that counts."""
    bounds_k = [
        deciding(ranking, *each) for each in zip(critical_k, equilibrium_k or critical_k, strict=True)
    ]
    at_least = "at least " if bounds_k[0] < bounds_k[1] else ""
    return f"works up to {at_least}{bounds_k[0]:.2f} K"


def if_incomplete(is_complete: bool) -> str:
    return "" if is_complete else " (incomplete)"


def describe_state(result: Result, state: int) -> str:
    is_proved = result.ground[state] and result.exact and result.complete
    name = "ground state" if is_proved else f"state {state + 1}"
    return f"{name}, {energy_symbol(result)} = {ranked_energies(result)[state]:.6f} eV"
