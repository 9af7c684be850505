"""What a command's record.py provides: how its report is written, and how it is read back."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

from sidbsim import registry
from sidbsim.errors import InputError
from sidbsim.formats.records.declaration import KindDeclaration, Record
from sidbsim.formats.records.failures import refuse_failure
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.writers import Details, Form

R = TypeVar("R")
RECORD_FORMATS = ("json", "jsonl", "csv")


class CsvRows(NamedTuple):
    columns: Sequence[str]
    rows: list[Record]


@dataclass(frozen=True)
class Storage(Generic[R]):
    """Each record.py names its own `STORAGE`.

    Attributes:
        declarations: one for each kind of record that the command writes.
        render: gives the bytes of a report in a form, with the job's fingerprint if it has one.
        restore: makes the report from a record that has been read, and the name of its file.
        csv_rows: for each kind that can be a line of a batch, gives the rows of CSV for such a line.
        pins: gives the pins file that belongs beside the report's file in one of `pins_formats`.
        side_files: gives each second output of the command, by the name of its flag.
        designs: if a report can fill a folder, yields each design's name, its bytes and its pins file.
    """

    declarations: tuple[type[KindDeclaration], ...]
    render: Callable[[R, Form, str | None], bytes]
    restore: Callable[[Any, str], R]
    formats: tuple[str, ...] = RECORD_FORMATS
    csv_rows: dict[str, Callable[[Record, Details], CsvRows]] = field(default_factory=dict)
    pins: Callable[[R, str], bytes] | None = None
    pins_formats: tuple[str, ...] = ("sqd",)
    side_files: dict[str, Callable[[R], bytes | None]] = field(default_factory=dict)
    designs: Callable[[R], Iterator[tuple[str, bytes, bytes]]] | None = None


@functools.cache
def storage_of(command: str) -> Storage[Any]:
    storage: Storage[Any] = registry.load(command, "record").STORAGE
    return storage


def storage_of_kind(kind: str) -> tuple[Storage[Any], type[KindDeclaration]]:
    """Also gives the kind's declaration."""
    if kind not in registry.COMMAND_OF_KIND:
        raise InputError(f"has the kind {kind[:40]!r}, which this sidbsim does not know. Upgrade sidbsim.")
    storage = storage_of(registry.COMMAND_OF_KIND[kind])
    return storage, next(each for each in storage.declarations if kind == each.KIND)


def restore(record: Any, name: str) -> object:
    """Makes the report that a record of any release stores. A fault is returned as an InputError."""
    from sidbsim.formats.records.reading import explaining_faults, from_record

    kind = kind_of(record)
    what, way_out = f"a whole report of `{kind}`", "Write it again."
    if kind in ("result", "failure"):
        what, way_out = "a result of `sidbsim run`", "Simulate the design again."
    try:
        with explaining_faults(name, what, way_out):
            refuse_failure(record)
            storage, declaration = storage_of_kind(kind)
            return storage.restore(from_record(declaration, record), name)
    except InputError as error:
        return error
