"""The rows that an earlier run left in an output, as we would write them now."""

import codecs
import json
from collections.abc import Iterator

from sidbsim.batch.task import FINGERPRINT_DIGITS, Worker
from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import csv_input, csv_table
from sidbsim.formats.records.json_result import Record


def earlier_rows(worker: Worker, path: str) -> Iterator[tuple[Record, bytes]]:
    """Gives each line's summary and bytes. A last line that was cut off is passed over."""
    return (_csv_rows if worker.form.format == "csv" else _json_rows)(worker, path)


def _foreign(path: str, line_number: int) -> InputError:
    return InputError(
        f"{path}, line {line_number}: not a row of this command, so it cannot be resumed. "
        "Remove the line, or name another output."
    )


def _json_rows(worker: Worker, path: str) -> Iterator[tuple[Record, bytes]]:
    with open(path, "rb") as file:
        encoding = files.marked_encoding(file.read(4)) or "utf-8"
    with open(path, encoding=encoding, errors="replace") as lines:
        for line_number, line in enumerate(lines, 1):
            data = line.strip(" \t\n\x1a\0").encode().removeprefix(codecs.BOM_UTF8)
            try:
                if data:
                    yield worker.recall(data), data + b"\n"
            except ValueError as error:
                cut_off = isinstance(error, json.JSONDecodeError) and b'{"'.startswith(data[:2])
                if line.endswith("\n") or not cut_off:
                    raise _foreign(path, line_number) from None


def _csv_rows(worker: Worker, path: str) -> Iterator[tuple[Record, bytes]]:
    with open(path, "rb") as file:
        data = file.read()
    if worker.header().startswith(data.strip()):
        return
    table, columns = csv_input.read_table(data, path), worker.task.columns
    if not table:
        raise _foreign(path, 1)
    if odd := sorted(set(table.columns) ^ set(columns)):
        fault = "lacks the column" if odd[0] in columns else "would lose its column"
        raise InputError(
            f"{path}, line 1: it {fault} {odd[0]!r}, so it cannot be resumed. Name another output."
        )
    # Our own lines end in a bare line feed, and the fingerprint comes last.
    last_line = None if data.endswith((b"\n", b"\r")) else len(data.splitlines())
    for line_number, row in table.rows:
        if line_number == last_line and (row is None or len(row["fingerprint"]) < FINGERPRINT_DIGITS):
            return
        if row is None:
            raise _foreign(path, line_number)
        line = csv_table.encode_lines([[row[column] for column in columns]])
        # A damaged row stays until its file is done again.
        yield (
            worker.recall(line) if csv_input.is_intact(row) else {"file": row["file"].removeprefix("'")},
            line,
        )
