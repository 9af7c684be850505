"""The words above a picture, a page or a notebook's table: what it shows, and under which conditions."""

from typing import TYPE_CHECKING

from sidbsim.formats.io.text import counted
from sidbsim.formats.wording import describe_count, if_with_potentials
from sidbsim.gates.truth_tables import Table, describe_table
from sidbsim.model.applied_pattern import describe_pins_source
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import describe_parameters
from sidbsim.model.result import FREE_ENERGY_NOTE, Result, energy_symbol, notes_on, ranked_energies

if TYPE_CHECKING:
    from collections.abc import Collection

    from sidbsim.building.circuit_report import CircuitReport
    from sidbsim.building.report import RepairReport
    from sidbsim.fitting.report import Fit
    from sidbsim.gates.candidate_readings import Candidates
    from sidbsim.gates.check import GateReport
    from sidbsim.gates.design.report import Design, DesignReport
    from sidbsim.gates.domain import Domain
    from sidbsim.gates.gate import Gate
    from sidbsim.gates.pattern_report import PatternReport
    from sidbsim.gates.robustness.scorecard import Scorecard

WARNING = "Warning: "


def name_of(layout: Layout) -> str:
    return layout.file or "layout"


def layout_title(layout: Layout) -> list[str]:
    return [f"{name_of(layout)}: {counted(len(layout), 'dot')}{if_with_potentials(layout)}"]


def describe_state(result: Result, state: int) -> str:
    is_proved = result.ground[state] and result.exact and result.complete
    name = "ground state" if is_proved else f"state {state + 1}"
    return f"{name}, {energy_symbol(result)} = {ranked_energies(result)[state]:.6f} eV"


def result_title(result: Result, state: int | None) -> list[str]:
    """Without a state, it speaks of all."""
    what = "no valid configuration found"
    if len(result.energies):
        what = counted(len(result.layout), "dot") if state is None else describe_state(result, state)
    conditions = f"{result.parameters}{if_with_potentials(result.layout)}; engine {result.engine}"
    lines = [f"{name_of(result.layout)}: {what}", conditions]
    if state is None and len(result.energies):
        lines.append(describe_count(result))
    return [*lines, *notes_on(result), *result.caveats, *warning_lines(result.warnings)]


def warning_lines(warnings: "Collection[str]") -> list[str]:
    return [f"{WARNING}{warning}" for warning in dict.fromkeys(warnings)]


def conditions_of(gate: "Gate", swept: "Collection[str]" = ()) -> str:
    pins = describe_pins_source(gate.pins.source, gate.naming.file)
    return f"{describe_parameters(gate.parameters, swept)}{if_with_potentials(gate.layout)}; pins {pins}"


def candidates_title(found: "Candidates") -> list[str]:
    title = f"{name_of(found.layout)}: the pins are unclear"
    if found.tables:
        title += "; these readings are inferred candidates"
    return [title, FREE_ENERGY_NOTE] if found.free_energy else [title]


def describe_reading(number: int, table: Table | None) -> str:
    return f"Reading {number}: {describe_table(table) if table else '?'}"


def check_title(report: "GateReport") -> list[str]:
    from sidbsim.gates.check import NOT_COMPARED

    verdicts = {True: "operational", False: f"not operational: {report.reason}", None: "incomplete"}
    if not report.expected:
        verdicts[True] += f" ({NOT_COMPARED})"
    outcome = f"{name_of(report.layout)} computes {describe_table(report.outputs)}"
    lines = [f"{outcome}, {verdicts[report.operational]}", conditions_of(report.gate)]
    if report.naming.input_names:
        lines.append(describe_pattern_order(report.naming.input_names))
    if not report.complete and report.operational is not None:
        lines.append("Incomplete: the search was stopped.")
    if report.free_energy:
        lines.append(FREE_ENERGY_NOTE)
    return [*lines, *warning_lines(report.warnings)]


def describe_pattern_order(input_names: "Collection[str]") -> str:
    return f"A pattern has {', '.join(input_names)}, in that order."


def describe_pattern(pattern: "PatternReport", subject: str = "") -> str:
    """`subject` follows the inputs, and says which state the outputs and the verdict are about."""
    words = f"{pattern.inputs}{subject} \N{RIGHTWARDS ARROW} {pattern.outputs}"
    if pattern.failure:
        return f"{words} ({pattern.failure.replace('_', ' ')})"
    return words if pattern.result.complete else f"{words} (incomplete)"


def domain_title(domain: "Domain") -> list[str]:
    working, simulated = int(domain.operational.sum()), int(domain.simulated.sum())
    works = f"{name_of(domain.layout)} works as {describe_table(domain.expected)}"
    lines = [f"{works} at {working:,} of {simulated:,} points", conditions_of(domain.gate, domain.axes)]
    if simulated < domain.simulated.size:
        lines.append(f"{domain.simulated.size - simulated:,} points were not simulated")
    return lines


def designs_title(report: "DesignReport") -> list[str]:
    from sidbsim.formats.records.design_records import describe_listing

    found = f"{name_of(report.layout)}: {describe_listing(report)}{_if_incomplete(report.complete)}"
    canvas = f"canvas {report.canvas}{' (inferred)' if report.canvas.inferred else ''}"
    return [found, f"{conditions_of(report.gate)}; {canvas}"]


def design_title(design: "Design") -> list[str]:
    title = f"A design of {describe_table(design.outputs)}"
    if design.critical_temperature_k is not None:
        title += f", which works up to {design.critical_temperature_k:.2f} K"
    return [title, str(design._skeleton.parameters)]


def scorecard_title(card: "Scorecard") -> list[str]:
    if not card.operational:
        return check_title(card)
    figures = [f"{name_of(card.layout)}: {describe_table(card.outputs)}"]
    if card.critical_temperature_k is not None:
        figures.append(f"{card.critical_temperature_k:.2f} K")
    if card.margin_v is not None:
        figures.append(f"margin {card.margin_v * 1000:.2f} meV")
    if chance := card.fabrication_yield:
        figures.append(f"yield {chance.low:.1%} to {chance.high:.1%} at error rate {chance.error_rate:g}")
    if not card.complete:
        figures.append("incomplete")
    return [", ".join(figures), conditions_of(card.gate)]


def repair_title(report: "RepairReport") -> list[str]:
    verdict = f"repaired with {counted(len(report.edits), 'edit')}" if report.edits else "needs no edit"
    if not report.repaired:
        verdict = "no repair was found"
    subject = f"{name_of(report.given)} as {describe_table(report.expected or ())}"
    return [f"{subject}: {verdict}{_if_incomplete(report.complete)}", conditions_of(report.gate)]


def circuit_title(report: "CircuitReport") -> list[str]:
    if report.built and (bounds_k := report.critical_temperature_bounds_k):
        outcome = f"{len(report.layout or ())} dots; {works_up_to(bounds_k)}"
    elif report.layout:
        outcome = "A skeleton, with empty canvases"
    else:
        outcome = "No circuit was found" + (": this draft does not work" if report._gate else "")
    return ["; ".join(report.logic), outcome + _if_incomplete(report.complete), str(report.parameters)]


def fit_title(fit: "Fit") -> list[str]:
    from sidbsim.fitting import wording

    lines = [
        f"{wording.describe_subject(fit)}: {wording.describe_outcome(fit)}",
        describe_parameters(fit.parameters, fit.axes),
        wording.describe_mu(fit),
    ]
    if fit.nearest and fit.nearest.breaches:
        place = describe_parameters(fit.nearest.parameters, ["base"])
        lines.append(f"The nearest miss is at {place}, by {fit.nearest.breaches[0].by_ev * 1000:.3f} meV.")
    return [*lines, *wording.caveats_of(fit)]


def works_up_to(bounds_k: tuple[float, float]) -> str:
    at_least = "at least " if bounds_k[0] < bounds_k[1] else ""
    return f"works up to {at_least}{bounds_k[0]:.2f} K"


def _if_incomplete(is_complete: bool) -> str:
    return "" if is_complete else " (incomplete)"
