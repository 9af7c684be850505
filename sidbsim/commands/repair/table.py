"""A repair in the terminal."""

from collections.abc import Sequence

from sidbsim.building.edits import old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.building.verifier import Repair
from sidbsim.cli.console import Page, duration
from sidbsim.cli.gate_tables import equilibrium_cell, page_with_setup, ranking_preamble, stored_ranking_remark
from sidbsim.cli.view import View
from sidbsim.commands.repair.record import edits_text, kind_of
from sidbsim.formats.io.text import counted, span_text
from sidbsim.formats.lab_wording import equilibrium_lines, tolerance_lines
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import Details
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.model.rankings import ENERGY, uses_free_energy
from sidbsim.plots import terminal

MOST_SPELT_EDITS = 3  # For an alternative with more edits, only their number is shown.


class RepairView(View[RepairReport]):
    headers: tuple[str, ...] = ("Dots", "Verdict", "Edits", "Critical T/K")
    optional = ("Dots",)

    def __init__(self, options: GateOptions) -> None:
        self.preamble, self._ranking = ranking_preamble(options), options.ranking
        self._shows_equilibrium = uses_free_energy(options.ranking or ENERGY)
        if self._shows_equilibrium:
            self.headers = (*self.headers, "Equil. T/K")

    def cells(self, row: Record) -> list[str]:
        verdict = "no repair found"
        if row["repaired"]:
            verdict = "repaired" if row["edit_count"] else "works as it is"
        if not row["complete"]:
            verdict += ", incomplete"
        temperature_k = row.get("critical_temperature_k") if row["repaired"] else None
        edits = str(row["edit_count"]) if row["repaired"] else ""
        verdict += stored_ranking_remark(row, self._ranking)
        cells = [f"{row['dots']:,}", verdict, edits, "" if temperature_k is None else f"{temperature_k:.2f}"]
        if self._shows_equilibrium:
            cells.append(equilibrium_cell(row) if row["repaired"] else "")
        return cells

    def outcomes(self, row: Record) -> dict[str, int]:
        return {
            "repaired": bool(row.get("edit_count")),
            "working as they are": row["repaired"] and not row["edit_count"],
            "not repaired": not row["repaired"],
        }

    def print_report(self, report: RepairReport) -> None:
        page = page_with_setup(report.gate, ())
        if report.reason:
            page.line(f"As given it falls short: {report.reason}.")
        if report.wires:
            rows = [[pin_text(wire.pairs[0]), wire.values, wire.source] for wire in report.wires]
            headers = ["Inner wire, from pair", "Should hold", "Source"]
            page.table(headers, rows, left=headers)
        if report.edits:
            _add_edits(page, report)
        if report.alternatives:
            title = "Other repairs" if report.repaired else "Beyond --max-edits"
            rows = [_alternative_cells(each) for each in report.alternatives]
            more = ["Equil. T/K"] if uses_free_energy(report.ranking) else []
            page.table([title, "Gap/meV", "Critical T/K", *more], rows, left=[title])
        page.line()
        (_add_success if report.repaired else _add_failure)(page, report)
        page.print()

    def remarks(self, report: RepairReport) -> Sequence[str]:
        if report.complete:
            return []
        hope = "a better repair" if report.repaired else "a repair"
        return [f"Incomplete: {self.cause} stopped the search, so there may be {hope}.{self.resume_advice}"]


def _add_edits(page: Page, report: RepairReport) -> None:
    old, new = old_and_new_sites(report.edits)
    page.picture(*terminal.draw_edits(report.given, old, new, page.columns, page.unicode))
    rows = [[kind_of(edit), pin_text([edit.old]), pin_text([edit.new])] for edit in report.edits]
    page.table(["Edit", "From", "To"], rows, left=["Edit", "From", "To"])


def _alternative_cells(repair: Repair) -> list[str]:
    count = len(repair.edits)
    return [
        edits_text(repair.edits) if count <= MOST_SPELT_EDITS else f"{count} edits; JSON lists them",
        "" if repair.gap_ev is None else f"{repair.gap_ev * 1000:.2f}",
        span_text(repair.critical_temperature_bounds_k),
        *(
            [span_text(repair.equilibrium_temperature_bounds_k)]
            if repair.equilibrium_temperature_bounds_k
            else []
        ),
    ]


def _add_success(page: Page, report: RepairReport) -> None:
    function, spent = describe_table(report.outputs), duration(report.timing_s["simulate"])
    if not report.edits:
        page.line(
            f"It needs no edit: it works as {function} at {report.min_temperature_k:g} K.", "bold green"
        )
    else:
        edits = counted(len(report.edits), "added dot" if report.add_only else "edit")
        least = "the fewest" if report.fewest else "not proved fewest"
        page.line(
            f"Repaired as {function} with {edits}, {least} ({spent}).",
            "bold green",
        )
    words = f"Critical temperature {span_text(report.critical_temperature_bounds_k)} K"
    if report.critical_temperature_k == HIGHEST_K:
        words += " or more"
    page.line(words + ("." if report.gap_ev is None else f"; gap {report.gap_ev * 1000:.2f} meV."))
    for line in (*equilibrium_lines(report), *tolerance_lines(report, report.tolerance)):
        page.line(line)
    if not report.complete:
        page.line("Incomplete: there may be a better repair.", "bold yellow")


def _add_failure(page: Page, report: RepairReport) -> None:
    limit = "" if report.max_edits is None else f" of up to {counted(report.max_edits, 'edit')}"
    page.line(f"No repair{limit} was found ({duration(report.timing_s['simulate'])}).", "bold red")
    if report._tried_single_edits:
        page.line(
            f"No single {'added dot' if report.add_only else 'edit'} near the layout works: all were tried."
        )
    if miss := report.nearest:
        size = f"{abs(miss.gap_ev) * 1000:.2f} meV"
        height = f"{size} below" if miss.gap_ev < 0 else f"only {size} above"
        page.line(
            f"The search came nearest with {counted(len(miss.edits), 'edit')}. By its estimate, "
            f"a rival state of pattern {miss.inputs} then lies {height} the wanted one, "
            f"around {pin_text([miss.site])}."
        )
    if report.alternatives:
        page.line(f"Raise --max-edits to {len(report.alternatives[0].edits)}.")
    elif report.max_edits is None or report.max_edits > 1:
        page.line("There may still be one. Try a longer --timeout, or another --seed.")


def view_for_show(_: Details) -> RepairView:
    return RepairView(GateOptions())
