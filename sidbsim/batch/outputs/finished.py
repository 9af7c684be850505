"""Tells from an output's own content whether it holds the finished result of a job."""

import contextlib
import enum
import itertools
import json
import os
from typing import Any

from sidbsim.errors import SidbsimError
from sidbsim.formats import latex, pins_file, stored
from sidbsim.formats.io import files, saving
from sidbsim.formats.records import csv_checksum, csv_input, csv_table, json_input, json_result, seals
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.grids import NOT_SIMULATED
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.siqad import design_note
from sidbsim.model.result import Result

# A result of `run` holds its whole problem. Other outputs hold only the name of their layout.
_RESULT_KEYS = ("lattice", "dots", "defects", "parameters", "scope", "within_ev", "exact")
_REPORT_KEYS = ("file", "parameters", "encoding", "reject_kinks", "pins", "dot_count", "axes", "method")
_DESIGN_KEYS = ("canvas", "dot_counts", "placements", "rank", "min_temperature_k")
_COLUMNS = ("file", "dots", "scope", "exact", "encoding", "reject_kinks", *csv_table.PARAMETER_COLUMNS)
_QUESTION_KEYS = ("ranked_by", "pattern")
_DOMAIN_STATUS, _OPEN_POINT = "operational_status", NOT_SIMULATED.encode()
MOST_ROWS = 2000  # This many rows identify a table's job. Reading a million would overrun any time limit.


class Holds(enum.Enum):
    """What an output holds, compared with an incomplete result that is about to replace it."""

    NOTHING_COMPLETE = enum.auto()
    ANOTHER_JOB = enum.auto()
    PERHAPS_THIS_JOB = enum.auto()  # The output is complete, and nothing in it contradicts this job.
    THIS_JOB = enum.auto()


class Seal(enum.Enum):
    """Whether an output has a job's seal (its fingerprint and checksum), and is unchanged since."""

    ABSENT = enum.auto()
    BROKEN = enum.auto()
    INTACT = enum.auto()


def seal_of(path: str, fingerprint: str, has_pins: bool) -> Seal:
    data = contents_of(path)
    if not seals.find_seal(data, fingerprint):
        return Seal.ABSENT
    pins = contents_of(pins_file.path_for(path)) if has_pins else b""
    return Seal.INTACT if seals.is_intact(data, fingerprint, pins) else Seal.BROKEN


def is_finished_folder(folder: str, fingerprint: str) -> bool:
    """Tells whether it has all the designs of this search, each as it was written."""
    names = os.listdir(folder) if os.path.isdir(folder) else []
    designs = [os.path.join(folder, name) for name in names if name.endswith(".sqd")]
    intact = [path for path in designs if seal_of(path, fingerprint, has_pins=True) is Seal.INTACT]
    if not intact:
        return False
    count = design_note.finish_record(contents_of(intact[0]), intact[0]).get("files")
    return len({contents_of(path) for path in intact}) == count  # A user's copy of a design counts once.


def is_complete(path: str) -> bool:
    data = contents_of(path)
    return _has_a_complete_result(_records(data, path), data)


def what_it_holds(path: str, partial: bytes, mark: str | None) -> Holds:
    data = contents_of(path)
    old = _records(data, path)
    if not old:
        return Holds.NOTHING_COMPLETE
    otherwise = Holds.ANOTHER_JOB if _has_a_complete_result(old, data) else Holds.NOTHING_COMPLETE
    if mark and (old_mark := seals.fingerprint_in(str(old[0].get("fingerprint") or ""))):
        if old_mark[: seals.ALIKE_DIGITS] != mark[: seals.ALIKE_DIGITS]:
            return otherwise
        return Holds.THIS_JOB if old_mark == mark else Holds.PERHAPS_THIS_JOB
    new = _records(partial, path)
    if not new or "files" in new[0]:  # A design without a fingerprint says too little to identify its job.
        return otherwise
    if _DOMAIN_STATUS in new[0]:
        is_fuller = _has_same_grid(old, new) and data.count(_OPEN_POINT) < partial.count(_OPEN_POINT)
        return Holds.PERHAPS_THIS_JOB if is_fuller else otherwise
    job = _job_of(new[0])
    if not any(_says_complete(record) and _job_of(record) == job for record in old):
        return otherwise
    return Holds.THIS_JOB if "lattice" in job else Holds.PERHAPS_THIS_JOB


def _says_complete(record: Record) -> bool:
    return record.get("complete") in (True, "true")


def _has_a_complete_result(records: list[Record], data: bytes) -> bool:
    if records and _DOMAIN_STATUS in records[0]:
        return _OPEN_POINT not in data
    return any(map(_says_complete, records))


def _job_of(record: Record) -> Record:
    if "schema" in record and kind_of(record) == "result":
        return {key: record.get(key) for key in (*_RESULT_KEYS, *_QUESTION_KEYS)}
    if "schema" in record:  # A row of CSV has no such key.
        return {key: record.get(key) for key in (*_REPORT_KEYS, *_DESIGN_KEYS, *_QUESTION_KEYS)}
    columns = (*_COLUMNS, *_DESIGN_KEYS, *_QUESTION_KEYS)
    return {key: csv_checksum.plain_value(key, record.get(key, "")) for key in columns}


def _has_same_grid(old: list[Record], new: list[Record]) -> bool:
    """A domain's CSV has only its points. The axes come first, and then the status."""

    def grid(rows: list[Record]) -> list[object]:
        axes = list(rows[0])[: list(rows[0]).index(_DOMAIN_STATUS)]
        return [axes, *([row[axis] for axis in axes] for row in rows)]

    return _DOMAIN_STATUS in old[0] and grid(old) == grid(new)


def contents_of(path: str) -> bytes:
    """Gives no bytes unless it is a plain file that can be read."""
    if not os.path.isfile(path) or saving.is_stream(path):
        return b""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read()
    return b""


def _records(data: bytes, name: str) -> list[Record]:
    """Gives the JSON records or the first CSV rows of an output. A damaged output gives none."""
    if not data:
        return []
    with contextlib.suppress(SidbsimError, ValueError):
        if data.startswith(b"PK") or files.first_character(data) == "<":
            return _xml_records(data, name)
        text = files.decode(data)
        values: list[Any] = []
        if text.startswith(latex.FIRST_LINE):
            values = [latex.finish_record(text)]
        elif json_input.looks_like_json(text):
            values = json_input.values(text)
        elif table := csv_input.read_table(data, name):
            values = [row for _, row in itertools.islice(table.rows, MOST_ROWS)]
        if all(isinstance(value, dict) for value in values):
            return values
    return []


def _xml_records(data: bytes, name: str) -> list[Record]:
    item = next(stored.read(data, name))
    if isinstance(item, Result):
        return [json.loads(json_result.to_text(item, {}))]
    return [design_note.finish_record(data, name)]
