"""The rows of a CSV as JSON records, for `sidbsim show`."""

from collections.abc import Mapping
from typing import Annotated

from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import SCHEMA, KindDeclaration, Record, to_record


class CsvRowRecord(KindDeclaration):
    """A row of a CSV that sidbsim show has converted.

    Its other keys are the columns of the CSV. An empty cell becomes null, and an empty error is left out.
    """

    KIND = "csv_row"
    schema: int = SCHEMA
    from_csv: Annotated[bool, "Always true."] = True


def record_of_row(row: Mapping[str, str]) -> Record:
    cells = {column: csv_table.typed_value(column, cell) for column, cell in row.items()}
    if not cells.get("error"):  # Scripts recognise a failure by this key.
        cells.pop("error", None)
    return to_record(CsvRowRecord) | cells


def row_of_record(record: Record) -> Record:
    own_keys = to_record(CsvRowRecord)
    return {key: value for key, value in record.items() if key not in own_keys}
