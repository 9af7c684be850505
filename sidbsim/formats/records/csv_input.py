"""Reads a CSV that sidbsim wrote, even after a spreadsheet or an editor has saved it again."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import csv_table

_DELIMITERS = ",;\t|"
_FIRST_COLUMNS = {"file", "group", "epsilon_r", "lambda_tf"}  # Every table of ours has one of them.
_HEADER_WITHIN = 10  # The header must lie within this many lines of the start.
_FLAGS = {
    **dict.fromkeys(("true", "1", "yes", "y", "t", "wahr", "vrai", "verdadero", "vero"), "true"),
    **dict.fromkeys(("false", "0", "no", "n", "f", "falsch", "faux", "falso"), "false"),
}
_PADDING = " \t\xa0\ufeff\x1a\0"


class Table(NamedTuple):
    columns: list[str]
    # Each row has its line number. The row is None if it has too few or too many cells.
    rows: Iterator[tuple[int, dict[str, str] | None]]


def read_table(
    data: bytes,
    name: str,
    least_columns: int = 3,
    fills_short_rows: bool = False,
    known_columns: Collection[str] = _FIRST_COLUMNS,
) -> Table | None:
    """Gives the cells in the spelling that we write, or None if the data has no header of ours.

    In a table that users type, a row may leave out its last cells. In one of ours, such a row was cut off.
    """
    lines = io.StringIO(files.decode(data), newline=None)
    for number in range(1, _HEADER_WITHIN + 1):
        line = lines.readline()
        delimiter = max(_DELIMITERS, key=line.count)
        header = [
            _column(cell)
            for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
        ]
        if len(header) >= least_columns and any(column in known_columns for column in header):
            return Table(
                [column for column in header if column],
                _rows(lines, delimiter, header, number, name, fills_short_rows),
            )
    return None


def _column(cell: str) -> str:
    """NumPy's savetxt begins a header with a number sign."""
    return cell.strip(_PADDING).removeprefix("#").lstrip().lower().replace(" ", "_")


def _rows(
    lines: io.StringIO, delimiter: str, header: Sequence[str], before: int, name: str, fills_short_rows: bool
) -> Iterator[tuple[int, dict[str, str] | None]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    width = max(index for index, column in enumerate(header) if column) + 1
    try:
        for cells in reader:
            cells = [cell.strip(_PADDING) for cell in cells]
            if any(cells) and cells != ["```"] and list(map(_column, cells)) != header:
                cells += [""] * (width - len(cells)) if fills_short_rows else []
                fits = len(cells) >= width and not any(cells[width:])
                row = {
                    column: _tidy(column, cell) for column, cell in zip(header, cells, strict=False) if column
                }
                yield before + reader.line_num, row if fits else None
    except csv.Error as error:
        raise InputError(
            f"{name}, line {before + reader.line_num}: not CSV ({error}). Remove the line."
        ) from None


def _tidy(column: str, cell: str) -> str:
    if column in csv_table.FLAG_COLUMNS:
        return _FLAGS.get(cell.lower(), cell)
    if csv_table.is_numeric(column):
        number = cell.removeprefix("'").replace("\N{MINUS SIGN}", "-").removeprefix("+")
        if column in ("count", "dots", "ground_states", "base", "moves", "harmless") or column.endswith(
            "_sites"
        ):
            return re.sub(r"[.,]0{1,2}$|[\s.,'](?=\d{3}\b)", "", number)
        return number.replace(",", ".") if "." not in number else number.replace(",", "")
    return re.sub(r'^="(.*)"$', r"\1", cell)
