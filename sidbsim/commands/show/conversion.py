"""Converts a batch between JSON Lines and CSV."""

from collections.abc import Sequence

from sidbsim.commands.circuit import record as circuit_records
from sidbsim.commands.design import record as design_records
from sidbsim.commands.repair import record as repair_records
from sidbsim.commands.robustness import record as scorecard_records
from sidbsim.errors import InputError
from sidbsim.formats.records import (
    csv_table,
    failures,
    gate_records,
    json_input,
    json_result,
)
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.restoring.kinds import kind_of
from sidbsim.formats.stored import Rows
from sidbsim.formats.writers import Details

ROW_KINDS = ("run", "check", "robustness", "repair", "circuit", "design line", "row", "failure")
_LAST_COLUMNS = ("error", "fingerprint")


def as_records(table: Rows) -> list[Record]:
    """A CSV holds no positions. So each record has just its row's cells, and says that it is from one."""
    records = []
    for row in table.rows:
        cells = {column: csv_table.typed_value(column, row[column]) for column in table.columns}
        if not cells.get("error"):  # Scripts know a failure by this key.
            cells.pop("error", None)
        records.append({"schema": json_result.SCHEMA, "from_csv": True} | cells)
    return records


def as_csv(records: Sequence[Record], name: str, details: Details) -> bytes:
    """Gives the table that the records' command would have written."""
    heads: dict[tuple[str, ...], None] = {}
    rows = []
    for number, record in enumerate(records, 1):
        with json_input.reading(f"{name}, record {number}", "a line of a batch", "Remove it."):
            own_columns, own_rows = _rows_of(record, details)
        heads[own_columns] = None
        rows += own_rows
    # Where they differ, as for a gate that failed before its defects were tried, the fullest sets the order.
    columns = list(dict.fromkeys(column for head in sorted(heads, key=len, reverse=True) for column in head))
    if "warnings" in columns or "error" in columns:
        has_errors = "error" in columns or any(kind_of(record) == "row" for record in records)
        last = _LAST_COLUMNS if has_errors else _LAST_COLUMNS[1:]
        columns = [*(column for column in columns if column not in last), *last]
    return csv_table.encode_rows(columns, rows, header=True)


def _rows_of(record: Record, details: Details) -> tuple[tuple[str, ...], list[Record]]:
    kind = kind_of(record)
    if kind == "failure":
        return ("file", "error"), [{"file": record["file"], "error": failures.whole_error(record)}]
    if kind == "row":
        return tuple(key for key in record if key not in ("schema", "from_csv")), [record]
    if kind not in ROW_KINDS:
        raise InputError(f"a report of `{kind}` is no row of a table. Keep it in a file of its own.")
    record = json_result.checked(record)
    if kind == "run":
        result = json_result.result_of(record)
        temperature_k = details.temperature or record.get("temperature_k")
        mark = {"fingerprint": record.get("fingerprint")}
        return csv_table.columns_of(result), csv_table.result_rows(
            result, temperature_k, details.rows != "states", mark
        )
    if kind == "check":
        return gate_records.report_columns("ranked_by" in record), [gate_records.csv_row(record)]
    if kind == "robustness":
        defects = [str(defect["name"]) for defect in record["defects"]]
        return scorecard_records.columns(defects), [scorecard_records.csv_row(record)]
    if kind == "repair":
        return repair_records.COLUMNS, [repair_records.csv_row(record)]
    if kind == "circuit":
        return circuit_records.COLUMNS, [circuit_records.csv_row(record)]
    row = design_records.csv_row(record) | {"warnings": " ".join(record["warnings"])}
    return tuple(column for column in design_records.COLUMNS if column in row), [row]
