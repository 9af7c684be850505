"""A repair in the terminal."""

from collections.abc import Sequence

from sidbsim.building.report import RepairReport
from sidbsim.building.verifier import Repair
from sidbsim.cli.console import Page, duration
from sidbsim.cli.edit_tables import add_edits, add_temperatures, add_way_on
from sidbsim.cli.gate_tables import add_setup, equilibrium_cell, ranking_preamble, stored_ranking_remark
from sidbsim.cli.view import View
from sidbsim.formats.io.text import counted, span_text
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.edit_records import edits_text
from sidbsim.formats.writers import Details
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.model.rankings import ENERGY, uses_free_energy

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

    def add_report(self, page: Page, report: RepairReport) -> None:
        add_setup(page, report.gate, ())
        if report.reason:
            page.line(f"As given it falls short: {report.reason}.")
        if report.wires:
            rows = [[pin_text(wire.pairs[0]), wire.values, wire.source] for wire in report.wires]
            headers = ["Inner wire, from pair", "Should hold", "Source"]
            page.table(headers, rows, left=headers, is_aside=True)
        if report.edits:
            add_edits(page, report)
        if report.alternatives:
            title = "Other repairs" if report.repaired else "Beyond --max-edits"
            rows = [_alternative_cells(each) for each in report.alternatives]
            more = ["Equil. T/K"] if uses_free_energy(report.ranking) else []
            page.table([title, "Gap/meV", "Critical T/K", *more], rows, left=[title], is_aside=True)
        page.line()
        (_add_success if report.repaired else _add_failure)(page, report)

    def remarks(self, report: RepairReport) -> Sequence[str]:
        if report.complete:
            return []
        hope = "a better repair" if report.repaired else "a repair"
        return [f"Incomplete: {self.cause} stopped the search, so there may be {hope}.{self.resume_advice}"]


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
    add_temperatures(page, report)
    if not report.complete:
        page.line("Incomplete: there may be a better repair.", "bold yellow")


def _add_failure(page: Page, report: RepairReport) -> None:
    limit = "" if report.max_edits is None else f" of up to {counted(report.max_edits, 'edit')}"
    page.line(f"No repair{limit} was found ({duration(report.timing_s['simulate'])}).", "bold red")
    if report._tried_single_edits:
        page.line(
            f"No single {'added dot' if report.add_only else 'edit'} near the layout works: all were tried."
        )
    add_way_on(page, report)


def view_for_show(_: Details) -> RepairView:
    return RepairView(GateOptions())
