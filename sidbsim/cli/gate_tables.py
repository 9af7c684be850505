"""A gate's report and its domain in the terminal."""

import re
from collections.abc import Sequence

from sidbsim.cli.console import Page
from sidbsim.cli.view import REPAIR_ADVICE, TIME_LIMIT
from sidbsim.cli.wording import describe_layout, describe_pins
from sidbsim.formats.io.text import span_text
from sidbsim.formats.lab_wording import describe_claim, equilibrium_lines, tolerance_lines
from sidbsim.formats.records.declaration import Record
from sidbsim.gates.check import NOT_COMPARED, GateReport, failing_first
from sidbsim.gates.gate import Gate, GateOptions
from sidbsim.gates.pattern_report import Loss, PatternReport
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.applied_pattern import describe_pins_source
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import describe_parameters
from sidbsim.model.physics import TOLERANCE_EV
from sidbsim.model.rankings import BOTH, ENERGY, FREE_ENERGY
from sidbsim.model.result import FREE_ENERGY_NOTE, ranked_energies

_PIN_SOURCES = {
    "tags": "from the file's tags",
    "named": "as named",
    "inferred": "inferred from the wire ends",
}
MOST_LOSSES = 12
MOST_ROWS, FEW_ROWS = 256, 64
NAMED_PATTERNS = 8
NOT_COMPARED_NOTE = "Its function was not compared with any other; --expect does that."


def is_uncompared(row: Record) -> bool:
    """Tells whether a gate counts as operational without having been compared with an expected function."""
    return row.get("operational") is True and not row.get("expected")


def verdict_counts(row: Record) -> dict[str, int]:
    return {
        "operational": row.get("operational") is True,
        f"of them with the {NOT_COMPARED}": is_uncompared(row),
        "not operational": row.get("operational") is False,
    }


def brief_verdict(row: Record) -> str:
    if is_uncompared(row):
        return "not compared"
    if row.get("operational") is not False:
        return "operational" if row.get("operational") else "incomplete"
    if "within the tolerance" in row["reason"]:
        return "fails in tolerance"
    pattern = re.match(r"pattern (\d+)", row["reason"])
    return f"fails at {pattern[1]}" if pattern else "constant"


def ranking_preamble(options: GateOptions) -> list[str]:
    """Gives the lines above a batch's table that say what its verdicts mean."""
    if options.ranking in (None, ENERGY) and not options.tolerance:
        return []
    lines = [f"Each must work {describe_claim(options.ranking or ENERGY, options.tolerance)}."]
    return [FREE_ENERGY_NOTE, *lines] if options.ranking == FREE_ENERGY else lines


def equilibrium_cell(row: Record) -> str:
    exact_k = row.get("equilibrium_temperature_k")
    return span_text(row.get("equilibrium_bounds_k") if exact_k is None else (exact_k, exact_k))


def stored_ranking_remark(row: Record, asked: str | None) -> str:
    """Marks a row whose verdict goes by the ranking that its design stores."""
    return (
        f" (ranking {row['ranking']})" if asked is None and row.get("ranking") not in (None, ENERGY) else ""
    )


def add_verdict(page: Page, report: GateReport, cause: str, quicker_way: str) -> None:
    """`quicker_way` is advice on how to make the command faster."""
    add_setup(page, report.gate, ())
    expected = [] if report.expected is None else ["Expected"]
    if report.free_energy:
        page.line(FREE_ENERGY_NOTE, "bold")
    ground = "Ground F/eV" if report.free_energy else "Ground/eV"
    pin_headers = _named("Input", report.naming.input_names), _named("Output", report.naming.output_names)
    headers = [*pin_headers, *expected, ground, "Gap/meV", "Critical T/K", "Verdict"]
    # Printing thousands of rows takes longer than finding them.
    shows_all = report.complete and len(report.patterns) <= MOST_ROWS
    shown = failing_first(report, MOST_ROWS if shows_all else FEW_ROWS)
    if shown:  # A stored scorecard has no patterns.
        page.table(headers, [_pattern_cells(pattern) for pattern in shown], left=["Verdict"])
    if len(shown) < len(report.patterns):
        page.omission(f"... and {len(report.patterns) - len(shown):,} more; see --format json.")
    _add_losses(page, report)
    page.line()
    page.line(f"Computes {describe_table(report.outputs)}.", "bold")
    if bounds_k := report.critical_temperature_bounds_k:
        page.line(f"Critical temperature {describe_temperature(report, bounds_k)}; {describe_gap(report)}.")
    for line in (*_equilibrium_lines(report), *tolerance_lines(report, report.tolerance)):
        page.line(line)
    if not report.complete:
        advice = f" Raise --timeout, or {quicker_way}." if cause == TIME_LIMIT else ""
        page.line(f"Incomplete: {cause} stopped the search.{advice}", "bold yellow")
    if report.operational and report.expected:
        page.line(f"Operational as {describe_table(report.expected)}.", "bold green")
    elif report.operational:
        page.line(f"Operational. {NOT_COMPARED_NOTE}", "bold green")
    elif report.reason:
        page.line(f"Not operational: {report.reason}.", "bold red")
    for hint in report.hints:
        page.whole_line(hint)
    if report.reason:
        page.line(REPAIR_ADVICE + ("" if report.expected else " Add --expect."))


def _equilibrium_lines(report: GateReport) -> list[str]:
    if report.works_at_equilibrium is None:
        is_open = report.operational and report.ranking == ENERGY
        return ["At equilibrium: not checked. --ranking both does that."] if is_open else []
    if report.works_at_equilibrium:
        return equilibrium_lines(report) or ["It works at equilibrium."]
    if report.ranking == BOTH and report.equilibrium_outputs:
        return [f"At equilibrium it computes {describe_table(report.equilibrium_outputs)}."]
    return []


def _named(header: str, names: Sequence[str]) -> str:
    return f"{header} ({' '.join(names)})" if names else header


def describe_temperature(report: GateReport, bounds_k: tuple[float, float]) -> str:
    if bounds_k[0] < bounds_k[1] and report.reason and report.complete:
        return "not sought, as the circuit fails"
    if bounds_k[0] < bounds_k[1]:
        return f"between {bounds_k[0]:.2f} and {bounds_k[1]:.2f} K, as not all states could be listed"
    words = f"{bounds_k[0]:.2f} K"
    if bounds_k[0] == HIGHEST_K:
        words += " or more"
    if not report.reason and any(pattern.note for pattern in report.patterns):
        words += ", as a positive charge is possible"
    return words


def describe_gap(report: GateReport) -> str:
    for pattern in report.patterns:
        if pattern.failure and pattern.gap_ev is not None and pattern.gap_ev <= TOLERANCE_EV:
            return f"in pattern {pattern.inputs}, {_describe_first_right(pattern)}"
    if report.gap_ev is not None and report.gap_ev <= TOLERANCE_EV and not report.patterns:
        return "a ground state is wrong"  # A stored scorecard has no patterns, so nothing more can be said.
    if report.gap_ev is not None:
        return f"the first wrong state lies {report.gap_ev * 1000:.2f} meV above the ground state"
    unseen_ev = [each.gap_at_least_ev for each in report.patterns if each.gap_at_least_ev is not None]
    if not (report.patterns and all(each.result.complete for each in report.patterns)):
        return "the gap is not known"
    return (
        f"no wrong state lies within {min(unseen_ev) * 1000:.2f} meV"
        if unseen_ev
        else "no valid state is wrong"
    )


def _describe_first_right(pattern: PatternReport) -> str:
    """Describes the lowest right state of a pattern whose ground state is wrong."""
    if pattern.first_right_ev is None:
        if pattern.result.count == len(pattern.result.energies):
            return "no valid state is right"
        return "the first right state, if there is one, lies above those that were listed"
    if pattern.first_right_ev <= TOLERANCE_EV:
        return "a right and a wrong ground state tie"
    return f"the first right state lies {pattern.first_right_ev * 1000:.2f} meV above the ground state"


def _add_losses(page: Page, report: GateReport) -> None:
    patterns_of: dict[Loss, list[str]] = {}
    for pattern in report.patterns:
        for loss in pattern.lost_at:
            patterns_of.setdefault(loss, []).append(pattern.inputs)
    rows = []
    for loss, inputs in patterns_of.items():
        named = inputs if len(inputs) <= NAMED_PATTERNS else [*inputs[:NAMED_PATTERNS], "..."]
        rows.append([loss.wire, pin_text(loss.pair), loss.holds, loss.wanted, " ".join(named)])
    if rows:
        headers = ["Signal lost in", "First at pair", "Holds", "Wanted", "Patterns"]
        page.table(headers, rows[:MOST_LOSSES], left=[*headers[:2], "Patterns"], is_aside=True)
    if len(rows) > MOST_LOSSES:
        page.line(f"... and {len(rows) - MOST_LOSSES} more; see --plot or --format json.", "dim")


def add_setup(page: Page, gate: Gate, swept: tuple[str, ...], name: str | None = None) -> None:
    """Starts a page with the gate, its pins, and the parameters that are not swept."""
    pins = gate.pins
    page.line(describe_layout(gate.layout, name), "bold")
    if origin := gate.layout._origin:
        page.line(origin.note, "yellow")
    designed = gate.layout._designed_for
    base = " (the default for gates, as published)" if gate.parameters.base == 2 else ""
    if gate.parameters.base == 3 and designed and designed.base == 3:
        base = " (as it was designed)"
    page.line(f"{describe_parameters(gate.parameters, swept)}{base}")
    kinks = "rejected" if gate.reject_kinks else "tolerated"
    if gate.ranking != ENERGY or gate.tolerance:
        stored = " (as it was designed)" if designed and designed.ranking == gate.ranking != ENERGY else ""
        page.line(f"It must work {describe_claim(gate.ranking, gate.tolerance)}{stored}.")
    file = gate.naming.file
    source = describe_pins_source(pins.source, file) if file else _PIN_SOURCES[pins.source]
    page.line(f"{gate.encoding.capitalize()} encoding, kinks {kinks}; pins {source}:")
    for line in describe_pins(*pins.reading(), gate.added_perturbers, *gate.naming.names):
        page.line(line)
    if gate.expected and gate.expected_from:
        page.line(f"Expected: {describe_table(gate.expected)}, from {gate.expected_from}.")


def _pattern_cells(pattern: PatternReport) -> list[str]:
    result = pattern.result
    verdict = "ok" if result.complete else "incomplete"
    if pattern.failure:
        verdict = pattern.failure.replace("_", " ")
    gap = ""
    if pattern.gap_ev is not None:
        gap = f"{pattern.gap_ev * 1000:.2f}"
    elif pattern.gap_at_least_ev:
        gap = f"> {pattern.gap_at_least_ev * 1000:.2f}"
    return [
        pattern.inputs,
        pattern.outputs,
        *([pattern.expected] if pattern.expected else []),
        f"{ranked_energies(result)[0]:.6f}" if len(result.energies) and result.complete else "",
        gap,
        span_text(pattern.critical_temperature_bounds_k),
        f"{verdict}; {pattern.note}" if pattern.note else verdict,
    ]
