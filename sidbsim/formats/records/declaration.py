"""A record is declared once, as a class with annotated fields. This module writes JSON from a declaration.

reading.py reads the JSON back, and schema.py describes it. A field's type is a JSON type, a tuple, a list, a
dict, an optional one of these, or another declaration. Any dataclass or named tuple serves as a declaration
too, and is stored as an object. A string inside `Annotated` describes the field in the schema, and
model/annotations.py has the other annotations.

msgspec does not fit here, because it stores a named tuple as an array. Every named tuple in a report would
need a second class, and code to convert between the two.
"""

import dataclasses
import functools
import json
import typing
from collections.abc import Callable
from types import NoneType, UnionType
from typing import Annotated, Any, ClassVar, NamedTuple

from sidbsim.model.annotations import Key, Stored
from sidbsim.version import VERSION

SCHEMA = 1
Record = dict[str, Any]
Converter = Callable[[Any], Any]
ENCODER = json.JSONEncoder(check_circular=False, default=lambda array: array.tolist())


class Declaration:
    """A value in the class body is the field's default, for both writing and reading."""

    def __init__(self, **values: Any) -> None:
        vars(self).update(values)


class KindDeclaration(Declaration):
    """Declares a whole JSON file, or one line of JSON Lines. Its key `kind` has the value of KIND."""

    KIND: ClassVar[str]


class ReportDeclaration(KindDeclaration):
    schema: Annotated[int, "The version of the format."] = SCHEMA
    version: Annotated[str, "The release of sidbsim that wrote it."] = VERSION


class Field(NamedTuple):
    name: str
    key: str
    type: Any
    stored: Stored | None


def split_annotated(hint: Any) -> tuple[Any, tuple[Any, ...]]:
    """Gives the plain type and its annotations."""
    return (hint.__origin__, hint.__metadata__) if typing.get_origin(hint) is Annotated else (hint, ())


def without_none(hint: Any) -> Any | None:
    """Gives X for the type `X | None`, and None for any other type."""
    if typing.get_origin(hint) not in (typing.Union, UnionType):
        return None
    (inner,) = (each for each in typing.get_args(hint) if each is not NoneType)
    return inner


def is_declaration(hint: Any) -> bool:
    if not isinstance(hint, type):
        return False
    return issubclass(hint, Declaration) or dataclasses.is_dataclass(hint) or hasattr(hint, "_fields")


@functools.cache
def fields_of(declaration: type) -> tuple[Field, ...]:
    fields = []
    for name, hint in typing.get_type_hints(declaration, include_extras=True).items():
        notes = split_annotated(hint)[1]
        key = next((note.name for note in notes if isinstance(note, Key)), name)
        stored = next((note for note in notes if isinstance(note, Stored)), None)
        if typing.get_origin(hint) is not ClassVar and stored is not Stored.NEVER:
            fields.append(Field(name, key, hint, stored))
    return tuple(fields)


def to_record(declaration: type, source: object = None, /, **given: Any) -> Record:
    """Each field takes its value from `given`, else from the attribute of `source`, else from its default."""
    record: Record = {"kind": declaration.KIND} if issubclass(declaration, KindDeclaration) else {}
    for name, key, convert, only_if_set in _writers_of(declaration):
        value = given.pop(name) if name in given else getattr(source, name, _ABSENT)
        if value is _ABSENT:
            value = getattr(declaration, name)
        if not only_if_set or value:
            record[key] = convert(value) if convert and value is not None else value
    assert not given, f"{declaration.__name__} does not declare {', '.join(given)}"
    return record


def encode(record: Record) -> bytes:
    return ENCODER.encode(record).encode() + b"\n"


_ABSENT = object()


@functools.cache
def _writers_of(declaration: type) -> list[tuple[str, str, Converter | None, bool]]:
    return [
        (field.name, field.key, _writer(field.type), field.stored is Stored.IF_SET)
        for field in fields_of(declaration)
    ]


def _writer(hint: Any) -> Converter | None:
    """Gives None if the JSON encoder can take a value of this type as it is."""
    hint = split_annotated(hint)[0]
    if inner := without_none(hint):
        return _writer(inner)
    if is_declaration(hint):
        return lambda value: value if isinstance(value, dict) else to_record(hint, value)
    if typing.get_origin(hint) in (tuple, list) and (write_item := _writer(typing.get_args(hint)[0])):
        return lambda values: list(map(write_item, values))
    return None
