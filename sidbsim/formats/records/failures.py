"""The record of a job that failed. Where a gate's pins are unclear, it lists the readings to choose from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.json_result import Record

if TYPE_CHECKING:
    from sidbsim.gates.pins.readings import Reading, UnclearPinsError
    from sidbsim.gates.truth_tables import Table


def refusal_record(
    file: str | None, error: "UnclearPinsError", tables: "Mapping[Reading, Table | None]"
) -> Record:
    """The readings stand in `candidates` alone, each with its table if that is known."""
    choices = [{"flags": reading.flags(), "outputs": tables.get(reading)} for reading in error.candidates]
    return {"file": file, "error": f"{file}: {error.advice}.", "candidates": choices}


def whole_error(record: Record) -> str:
    """Gives the error for an output that has no place of its own for the readings."""
    choices = [
        f"{each['flags']} (gives {','.join(each['outputs'])})" if each["outputs"] else each["flags"]
        for each in record.get("candidates", ())
    ]
    error = str(record["error"])
    return f"{error.removesuffix('.')}: {'; or '.join(choices)}." if choices else error


def render(record: Record, format: str, columns: Sequence[str], point: Mapping[str, object]) -> bytes:
    if format == "csv":
        return csv_table.encode_rows(columns, [{**record, "error": whole_error(record), **point}])
    return b"" if format == "table" else json_result.encode(record)
