"""The record of a job that failed. Where a gate's pins are unclear, it lists the readings to choose from."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from sidbsim.errors import InputError
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Declaration, KindDeclaration, Record, encode
from sidbsim.formats.records.kinds import kind_of
from sidbsim.model.annotations import Bits, Stored

if TYPE_CHECKING:
    from sidbsim.gates.pins.readings import Reading, UnclearPinsError
    from sidbsim.gates.truth_tables import Table


class CandidateRecord(Declaration):
    flags: str
    outputs: Annotated[tuple[Bits, ...] | None, "The truth table under this reading, if it is known."]


class FailureRecord(KindDeclaration):
    """The line of an input that failed."""

    KIND = "failure"
    file: str
    error: str
    candidates: Annotated[
        tuple[CandidateRecord, ...], Stored.IF_SET, "If the pins are unclear: the readings to choose from."
    ] = ()


def refuse_failure(record: Any) -> None:
    """Raises InputError if a stored record is that of a failed job."""
    if kind_of(record) == FailureRecord.KIND:
        flags = [each["flags"] for each in record.get("candidates", ())]
        readings = f" Its readings: {'; or '.join(flags)}." if flags else ""
        raise InputError(f"holds no result, only an error: {record['error']}{readings}")


def refusal_record(
    file: str | None, error: "UnclearPinsError", tables: "Mapping[Reading, Table | None]"
) -> Record:
    """Puts the readings only under `candidates`, each with its truth table if that is known."""
    choices = [{"flags": reading.flags(), "outputs": tables.get(reading)} for reading in error.candidates]
    return {"file": file, "error": f"{file}: {error.advice}.", "candidates": choices}


def whole_error(record: Record) -> str:
    """Gives the error with the readings appended, for an output that has no separate place for them."""
    choices = [
        f"{each['flags']} (gives {','.join(each['outputs'])})" if each["outputs"] else each["flags"]
        for each in record.get("candidates", ())
    ]
    error = str(record["error"])
    return f"{error.removesuffix('.')}: {'; or '.join(choices)}." if choices else error


def render(record: Record, format: str, columns: Sequence[str], point: Mapping[str, object]) -> bytes:
    if format == "csv":
        return csv_table.encode_rows(columns, [{**record, "error": whole_error(record), **point}])
    return b"" if format == "table" else encode({"kind": FailureRecord.KIND} | record)
