"""Tells whether the values of a job's CSV rows are still those that were written.

A spreadsheet rounds numbers and drops zeros when it saves. So in a batch, each row's fingerprint is followed
by a checksum over all values of its job. The spelling of a value does not matter: 5.0 may become 5.
"""

import csv
import io
import zlib
from collections.abc import Iterable, Mapping, Sequence

from sidbsim.formats.records import csv_table

FINGERPRINT_DIGITS = 24
CHECKSUM_DIGITS = 8
_CHECKED_TEXT = ("charges", "outputs", "expected", "pattern", *csv_table.FLAG_COLUMNS)
_EXACT_DIGITS = 15  # A float represents every integer of up to 15 digits exactly.

Cells = Mapping[str, str]


def sealed(columns: Sequence[str], data: bytes, fingerprint: str) -> bytes:
    """Adds the checksum to the lines of one job, each of which ends with the job's fingerprint."""
    lines = csv.reader(io.StringIO(data.decode()))
    rows = [dict(zip(columns, cells, strict=True)) for cells in lines if cells[-1] == fingerprint]
    return data.replace(f",{fingerprint}\n".encode(), f",{fingerprint}{_checksum(rows)}\n".encode())


def intact_fingerprint(rows: Sequence[Cells]) -> str | None:
    """Takes all rows of one job, and gives None if any of them was changed, removed or moved."""
    cell = rows[0]["fingerprint"]
    return cell[:-CHECKSUM_DIGITS] if cell[-CHECKSUM_DIGITS:] == _checksum(rows) else None


def was_changed(rows: Sequence[Cells]) -> bool:
    """Rows without a checksum, as those of release 0.2.0, are not known to be changed."""
    has_checksum = len(rows[0].get("fingerprint", "")) == FINGERPRINT_DIGITS + CHECKSUM_DIGITS
    return has_checksum and intact_fingerprint(rows) is None


def plain_value(column: str, cell: str) -> str:
    """Gives one spelling for each value."""
    cell = cell.removeprefix("'")
    if not csv_table.is_numeric(column) or (cell.isdecimal() and len(cell) > _EXACT_DIGITS):
        return cell
    try:
        return repr(float(cell) + 0.0)  # Adding 0 turns -0.0 into 0.0.
    except ValueError:
        return cell


def _checksum(rows: Iterable[Cells]) -> str:
    values = [
        plain_value(column, cell)
        for row in rows
        for column, cell in sorted(row.items())
        if cell and column != "simulate_s" and (column in _CHECKED_TEXT or csv_table.is_numeric(column))
    ]
    return f"{zlib.crc32(' '.join(values).encode(errors='replace')):0{CHECKSUM_DIGITS}x}"
