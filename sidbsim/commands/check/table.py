"""The report of `check` in the terminal."""

from sidbsim.cli.console import Page
from sidbsim.cli.gate_tables import (
    _PIN_SOURCES,
    add_verdict,
    brief_verdict,
    equilibrium_cell,
    is_uncompared,
    ranking_preamble,
    stored_ranking_remark,
    verdict_counts,
)
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_layout
from sidbsim.formats.io.text import span_text
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import Details
from sidbsim.gates.candidate_readings import Candidates
from sidbsim.gates.check import NOT_COMPARED, GateReport
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.rankings import ENERGY, uses_free_energy
from sidbsim.model.result import FREE_ENERGY_NOTE


class CheckView(View[GateReport | Candidates]):
    headers: tuple[str, ...] = ("Dots", "Pins", "Computes", "Verdict", "Critical T/K")
    optional: tuple[str, ...] = ("Dots",)
    lists_candidates = watches_function = True

    def __init__(self, options: GateOptions) -> None:
        self._ranking = options.ranking
        self._shows_equilibrium = uses_free_energy(options.ranking or ENERGY)
        self.preamble = ranking_preamble(options)
        if self._shows_equilibrium:
            self.headers = (*self.headers, "Equil. T/K")
            self.optional = ("Dots", "Pins")
        else:
            self.preamble.append("At equilibrium: not checked in a batch. --ranking both does that.")

    def cells(self, row: Record) -> list[str]:
        verdict = "operational" if row.get("operational") else row.get("reason") or "incomplete"
        if is_uncompared(row):
            verdict += f", {NOT_COMPARED}"
        verdict += stored_ranking_remark(row, self._ranking)
        verdict += "".join(f"; {row[key]}" for key in ("note", "hints") if row.get(key))
        computes = f"{row['outputs']} ({row['function']})" if row.get("function") else row["outputs"]
        temperature_k = row.get("critical_temperature_k")
        bounds_k = row.get("bounds_k") if temperature_k is None else (temperature_k, temperature_k)
        cells = [f"{row['dots']:,}", row.get("pins", ""), computes, verdict, span_text(bounds_k)]
        return [*cells, equilibrium_cell(row)] if self._shows_equilibrium else cells

    def brief_cells(self, row: Record) -> list[str]:
        dots, pins, _, _, *temperatures = self.cells(row)
        if pins not in ("", *_PIN_SOURCES):
            pins = "file"
        verdict = brief_verdict(row) + stored_ranking_remark(row, self._ranking)
        return [dots, pins, row.get("function") or row["outputs"], verdict, *temperatures]

    def outcomes(self, row: Record) -> dict[str, int]:
        return verdict_counts(row)

    def add_report(self, page: Page, report: GateReport | Candidates) -> None:
        if isinstance(report, GateReport):
            add_verdict(page, report, self.cause, "give --no-temperature")
        elif report.tables:
            page.line(describe_layout(report.layout), "bold")
            page.line(
                "The wire ends allow these readings. Give the flags of the right one; --save-pins keeps it."
            )
            if report.free_energy:
                page.line(FREE_ENERGY_NOTE, "bold")
            for number, (reading, table) in enumerate(report.tables.items(), 1):
                page.line()
                page.line(
                    f"Reading {number} gives {describe_table(table) if table else 'no table in time'}:",
                    "bold",
                )
                page.whole_line(f"  {reading.flags()}")


def view_for_show(_: Details) -> CheckView:
    view = CheckView(GateOptions())
    view.preamble = []
    return view
