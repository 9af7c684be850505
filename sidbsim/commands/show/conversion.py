"""Converts a batch from JSON Lines to CSV."""

from collections.abc import Sequence

from sidbsim.errors import InputError
from sidbsim.formats.records import csv_table, failures
from sidbsim.formats.records.csv_rows import CsvRowRecord, row_of_record
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.records.reading import explaining_faults, from_record
from sidbsim.formats.storage import CsvRows, storage_of_kind
from sidbsim.formats.writers import Details

_LAST_COLUMNS = ("error", "fingerprint")


def as_csv(records: Sequence[Record], name: str, details: Details) -> bytes:
    """Gives the table that the records' command would have written."""
    headers: dict[tuple[str, ...], None] = {}
    rows = []
    for number, record in enumerate(records, 1):
        with explaining_faults(f"{name}, record {number}", "a line of a batch", "Remove it."):
            own = _rows_of(record, details)
        headers[tuple(own.columns)] = None
        rows += own.rows
    # Headers can differ, as when a gate failed before its defects were tried. The longest header sets the
    # order.
    columns = list(
        dict.fromkeys(column for each in sorted(headers, key=len, reverse=True) for column in each)
    )
    if "warnings" in columns or "error" in columns:
        has_errors = "error" in columns or any(kind_of(record) == CsvRowRecord.KIND for record in records)
        last = _LAST_COLUMNS if has_errors else _LAST_COLUMNS[1:]
        columns = [*(column for column in columns if column not in last), *last]
    return csv_table.encode_rows(columns, rows, header=True)


def _rows_of(record: Record, details: Details) -> CsvRows:
    kind = kind_of(record)
    if kind == failures.FailureRecord.KIND:
        return CsvRows(("file", "error"), [{"file": record["file"], "error": failures.whole_error(record)}])
    if kind == CsvRowRecord.KIND:
        row = row_of_record(record)
        return CsvRows(list(row), [row])
    storage, declaration = storage_of_kind(kind)
    if kind not in storage.csv_rows:
        raise InputError(f"a report of `{kind}` cannot be a row of a table. Keep it in a file of its own.")
    from_record(declaration, record)  # It refuses a damaged record.
    return storage.csv_rows[kind](record, details)
