"""Tells from an output's own content whether it holds the finished result of a job."""

import contextlib
import enum
import json
import os
from typing import Any

from sidbsim.errors import SidbsimError
from sidbsim.formats import pins_file, stored
from sidbsim.formats.io import files, saving
from sidbsim.formats.records import csv_checksum, csv_input, csv_table, json_input, json_result
from sidbsim.formats.records.gate_records import NOT_SIMULATED
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.siqad import design_note
from sidbsim.result import Result

# A result of `run` holds its whole problem. Other outputs hold only the name of their layout.
_RESULT_KEYS = ("lattice", "dots", "defects", "parameters", "scope", "within_ev", "exact")
_REPORT_KEYS = ("file", "parameters", "encoding", "reject_kinks", "pins", "dot_count", "axes", "method")
_DESIGN_KEYS = ("canvas", "dot_counts", "placements", "rank", "min_temperature_k")
_COLUMNS = ("file", "dots", "scope", "exact", "encoding", "reject_kinks", *csv_table.PARAMETER_COLUMNS)
_QUESTION_KEYS = ("ranked_by", "pattern")
_DOMAIN_STATUS = "operational_status"


class Holds(enum.Enum):
    SOMETHING_ELSE = enum.auto()
    PERHAPS_THIS_JOB = enum.auto()  # It is complete, and all that it says of its job agrees.
    THIS_JOB = enum.auto()


def is_marked(path: str, mark: str) -> bool:
    """Tells whether a file or a folder of designs is whole, and has this fingerprint."""
    if os.path.isdir(path):
        names = [os.path.join(path, name) for name in os.listdir(path) if name.endswith(".sqd")]
        notes = [
            record for name in names for record in _records_in(name) if record.get("fingerprint") == mark
        ]
        return bool(notes) and len(notes) == notes[0]["files"]
    return any(record.get("fingerprint") == mark for record in _records_in(path)[:1])


def lacks_pins(path: str) -> bool:
    """Tells whether a design at this path, or in this folder, has no readable file of pins beside it."""
    paths = [os.path.join(path, name) for name in os.listdir(path)] if os.path.isdir(path) else [path]
    for design in paths:
        try:
            pins_file.load(pins_file.path_for(design))
        except SidbsimError:
            # Reading a design is slow, so only now is it asked whether this file is one.
            if any(record.get("files") for record in _records_in(design)):
                return True
    return False


def what_it_holds(path: str, partial: bytes, mark: str | None) -> Holds:
    """Compares an output with the bytes of a partial result that is about to replace it."""
    old, new = _records_in(path), _records(partial, path)
    if not (old and new):
        return Holds.SOMETHING_ELSE
    if mark and old[0].get("fingerprint"):
        return Holds.THIS_JOB if old[0]["fingerprint"] == mark else Holds.SOMETHING_ELSE
    if _DOMAIN_STATUS in new[0]:
        return Holds.PERHAPS_THIS_JOB if _is_fuller_domain(old, new) else Holds.SOMETHING_ELSE
    job = _job_of(new[0])
    if not any(record.get("complete") in (True, "true") and _job_of(record) == job for record in old):
        return Holds.SOMETHING_ELSE
    return Holds.THIS_JOB if "lattice" in job else Holds.PERHAPS_THIS_JOB


def _job_of(record: Record) -> Record:
    if "lattice" in record:
        return {key: record.get(key) for key in (*_RESULT_KEYS, *_QUESTION_KEYS)}
    if "schema" in record:
        return {key: record.get(key) for key in (*_REPORT_KEYS, *_DESIGN_KEYS, *_QUESTION_KEYS)}
    columns = (*_COLUMNS, *_DESIGN_KEYS, *_QUESTION_KEYS)
    return {key: csv_checksum.plain_value(key, record.get(key, "")) for key in columns}


def _is_fuller_domain(old: list[Record], new: list[Record]) -> bool:
    """A domain's CSV has only its points. The axes come first, and then the status."""

    def grid(rows: list[Record]) -> list[object]:
        axes = list(rows[0])[: list(rows[0]).index(_DOMAIN_STATUS)]
        return [axes, *([row[axis] for axis in axes] for row in rows)]

    def open_points(rows: list[Record]) -> int:
        return sum(row[_DOMAIN_STATUS] == NOT_SIMULATED for row in rows)

    return _DOMAIN_STATUS in old[0] and grid(old) == grid(new) and open_points(old) < open_points(new)


def _records_in(path: str) -> list[Record]:
    if not os.path.isfile(path) or saving.is_stream(path):
        return []
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return _records(file.read(), path)
    return []


def _records(data: bytes, name: str) -> list[Record]:
    """Gives the JSON records or CSV rows of any output, or none if it is not whole."""
    with contextlib.suppress(SidbsimError, ValueError):
        if data.startswith(b"PK") or files.first_character(data) == "<":
            return _xml_records(data, name)
        text = files.decode(data, name, lenient=True)
        values: list[Any] = []
        if json_input.looks_like_json(text):
            values = list(json_input.values(text))
        elif table := csv_input.read_table(data, name):
            values = [row for _, row in table.rows]
        if all(isinstance(value, dict) for value in values):
            return values
    return []


def _xml_records(data: bytes, name: str) -> list[Record]:
    item = next(stored.read(data, name))
    if isinstance(item, Result):
        return [json.loads(json_result.to_text(item, {}))]
    return [design_note.finish_record(data, name)]
