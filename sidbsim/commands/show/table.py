"""What a file has stored, in the terminal."""

import contextlib
from typing import Any

from sidbsim import registry
from sidbsim.cli.console import Page
from sidbsim.cli.view import View
from sidbsim.commands.show.contents import Stored
from sidbsim.errors import InputError
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table
from sidbsim.formats.stored import Rows
from sidbsim.formats.writers import Details

MOST_ROWS = 60
_LEAST_TELLING = ("simulate_s", "warnings", "reason", "dots", "function", "moves", "yield_low", "yield_high")
_ALWAYS_SHOWN = ("file", "exact", "complete", "truncated", "ranked_by", "operational", "error")


class StoredView(View[Stored]):
    def __init__(self, details: Details) -> None:
        self._details = details

    def add_report(self, page: Page, report: Stored) -> None:
        for item in report.items:
            if isinstance(item, Rows):
                _add_rows(page, item, self._details.show or MOST_ROWS)
            elif not isinstance(item, InputError):
                self._view_of(item).add_report(page, item)
            if len(report.items) > 1:
                page.line()

    def remarks(self, report: Stored) -> list[str]:
        lines = [f"Error: {item}" for item in report.items if isinstance(item, InputError)]
        for item in report.items:
            if not isinstance(item, Rows | InputError):
                lines += self._view_of(item).remarks(item)
        return lines

    def _view_of(self, report: object) -> View[Any]:
        """Gives the view of the command that made the report."""
        view: View[Any] = registry.load(registry.command_of(report), "table").view_for_show(self._details)
        view.is_stored = True
        return view


def _add_rows(page: Page, table: Rows, most: int) -> None:
    """Values that all rows share are printed once, above the table."""
    rows = [{column: _shown(column, cell) for column, cell in row.items()} for row in table.rows]
    page.line(f"{table.file}: {counted(len(rows), 'row')}", "bold")
    used = [name for name in table.columns if name != "fingerprint" and any(row[name] for row in rows)]
    shared = [
        name for name in used if len({row[name] for row in rows}) == 1 and name not in ("file", "charges")
    ]
    if shared:
        page.line(", ".join(f"{name} {rows[0][name]}" for name in shared))
    if columns := [name for name in used if name not in shared]:
        cells = [[row[name] for name in columns] for row in rows[:most]]
        headers = columns
        if not page.has_room(headers, cells):
            headers = [name.replace("_", " ") for name in columns]  # Spaces let the headers wrap.
            cells = [[_rounded(name, row[name]) for name in columns] for row in rows[:most]]
        header_of = dict(zip(columns, headers, strict=True))
        left = [header_of[name] for name in columns if not csv_table.is_numeric(name)]
        ranked = [*(name for name in _LEAST_TELLING if name in columns), *reversed(columns)]
        optional = [header_of[name] for name in ranked if name not in _ALWAYS_SHOWN and name != columns[0]]
        page.table(headers, cells, left, paths="file", optional=optional)
    if len(rows) > most:
        page.omission(f"... and {len(rows) - most:,} more; see --show N.")


def _shown(column: str, cell: str) -> str:
    try:
        return f"{float(cell):.10g}" if csv_table.is_numeric(column) else cell.removeprefix("'")
    except ValueError:
        return cell


def _rounded(column: str, cell: str) -> str:
    """A narrow table has fewer digits, but whole numbers stay whole."""
    if not csv_table.is_numeric(column) or cell.isdecimal():
        return cell
    with contextlib.suppress(ValueError):
        return f"{float(cell):.6f}" if column == "energy_ev" else f"{float(cell):.4g}"
    return cell
