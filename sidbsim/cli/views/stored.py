"""What a file has stored, in the terminal."""

from sidbsim.batch.tasks.show import Stored
from sidbsim.cli.console import Page
from sidbsim.cli.views.result import print_layout, print_result
from sidbsim.cli.views.view import View
from sidbsim.errors import InputError
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table
from sidbsim.formats.stored import Rows
from sidbsim.formats.writers import Details
from sidbsim.layout import Layout
from sidbsim.result import Result

MOST_ROWS = 60


class StoredView(View[Stored]):
    def __init__(self, details: Details) -> None:
        self._details = details

    def print_report(self, report: Stored) -> None:
        for item in report:
            if isinstance(item, Layout):
                print_layout(item)
            elif isinstance(item, Result):
                print_result(item, self._details)
            elif isinstance(item, Rows):
                _print_rows(item, self._details.show or MOST_ROWS)
            if len(report) > 1:
                print()

    def remarks(self, report: Stored, interrupted: bool) -> list[str]:
        return [f"Error: {item}" for item in report if isinstance(item, InputError)]


def _print_rows(table: Rows, most: int) -> None:
    """What all rows share stands once, above them."""
    page = Page()
    rows = [{column: _shown(column, cell) for column, cell in row.items()} for row in table.rows]
    page.line(f"{table.file}: {counted(len(rows), 'row')}", "bold")
    used = [name for name in table.columns if name != "fingerprint" and any(row[name] for row in rows)]
    shared = [
        name for name in used if len({row[name] for row in rows}) == 1 and name not in ("file", "charges")
    ]
    if shared:
        page.line(", ".join(f"{name} {rows[0][name]}" for name in shared))
    if columns := [name for name in used if name not in shared]:
        left = [name for name in columns if not csv_table.is_numeric(name)]
        page.table(columns, [[row[name] for name in columns] for row in rows[:most]], left)
    if len(rows) > most:
        page.line(f"... and {len(rows) - most:,} more; see --show N.", "dim")
    page.print()


def _shown(column: str, cell: str) -> str:
    try:
        return f"{float(cell):.10g}" if csv_table.is_numeric(column) else cell.removeprefix("'")
    except ValueError:
        return cell
