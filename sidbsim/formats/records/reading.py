"""Reads a stored record by its declaration. Every value is checked, since the file may have been edited."""

import contextlib
import dataclasses
import functools
import math
import typing
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from sidbsim.errors import InputError
from sidbsim.formats.records.declaration import (
    SCHEMA,
    Converter,
    Declaration,
    fields_of,
    is_declaration,
    split_annotated,
    without_none,
)
from sidbsim.model.annotations import Rule
from sidbsim.model.lattice import MAX_COORDINATE, Site

T = TypeVar("T")
_NAME_OF_TYPE = {bool: "true or false", str: "a string", list: "a list", dict: "an object"}


class _BadValueError(ValueError):
    def __init__(self, value: object, wanted: str) -> None:
        self.place, self.fault = "", f"is {value!r:.40}, but must be {wanted}"

    def __str__(self) -> str:
        return f"{self.place.removeprefix('.') or 'it'} {self.fault}"


def from_record(declaration: Callable[..., T], record: Any) -> T:
    """Keys that are not declared are ignored, since a later release may have added them.

    Raises ValueError or KeyError, which `explaining_faults` turns into a message for the user.
    """
    if isinstance(record, dict) and "schema" in record and to_number(record["schema"]) != SCHEMA:
        raise InputError(
            f"has schema {record['schema']!r}, but this sidbsim reads {SCHEMA}. Upgrade sidbsim."
        )
    value: T = _reader(declaration)(record)
    return value


def build(cls: type[T], stored: Declaration, /, **given: Any) -> T:
    """Makes a dataclass. A field that is not `given` takes the value of the stored field of the same name."""
    names = {field.name for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
    declaration: type = type(stored)
    shared = names.intersection(field.name for field in fields_of(declaration))
    return cls(**{name: getattr(stored, name) for name in shared} | given)


@contextlib.contextmanager
def explaining_faults(name: str, what: str, way_out: str) -> Iterator[None]:
    """Turns any fault in a stored record into one InputError that names the file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{name}: not {what} ({cause}). {way_out}") from None


def to_number(value: Any) -> float:
    """A number may stand in quotes, as some converters from CSV or YAML write it."""
    with contextlib.suppress(ValueError, OverflowError):
        if type(value) in (float, int, str) and math.isfinite(number := float(value)):
            return number
    raise _BadValueError(value, "a finite number")


def _to_float(value: Any) -> float:
    return value if type(value) is float and math.isfinite(value) else to_number(value)


def _to_int(value: Any) -> int:
    if type(value) is int:
        return value
    if not (number := to_number(value)).is_integer():
        raise _BadValueError(value, "a whole number")
    return int(number)


def _to_site(value: Any) -> Site:
    site = tuple(map(_to_int, _of_type(list, value)))
    if len(site) != 3 or max(map(abs, site)) > MAX_COORDINATE:
        raise _BadValueError(value, f"a site [n, m, l] within {MAX_COORDINATE:,} of the origin")
    return site


def _of_type(wanted: type, value: Any) -> Any:
    if type(value) is not wanted:
        raise _BadValueError(value, _NAME_OF_TYPE[wanted])
    return value


@functools.cache
def _reader(hint: Any) -> Converter:
    hint, notes = split_annotated(hint)
    read, rules = _plain_reader(hint), [note for note in notes if isinstance(note, Rule)]

    def read_and_check(stored: Any) -> Any:
        value = read(stored)
        for rule in rules:
            if value is not None and not rule.holds(value):
                raise _BadValueError(stored, rule.wanted)
        return value

    return read_and_check if rules else read


def _plain_reader(hint: Any) -> Converter:
    simple: dict[Any, Converter] = {float: _to_float, int: _to_int, Site: _to_site, Any: lambda value: value}
    if hint in simple:
        return simple[hint]
    if hint in _NAME_OF_TYPE:
        return functools.partial(_of_type, hint)
    if inner := without_none(hint):
        read = _reader(inner)
        return lambda value: None if value is None else read(value)
    if is_declaration(hint):
        return _object_reader(hint)
    container, items = typing.get_origin(hint), typing.get_args(hint)
    if container is dict:
        read = _reader(items[1])
        return lambda values: {key: read(value) for key, value in _of_type(dict, values).items()}
    read, length = _reader(items[0]), len(items) if container is tuple and items[-1] is not ... else None

    def read_sequence(values: Any) -> Any:
        if length and len(_of_type(list, values)) != length:
            raise _BadValueError(values, f"a list of {length} values")
        return container(map(read, _of_type(list, values)))

    return read_sequence


def _object_reader(declaration: type) -> Converter:
    fields = {field.key: (field.name, _reader(field.type)) for field in fields_of(declaration)}
    defaults = getattr(declaration, "_field_defaults", None)  # Only a named tuple has this.
    required = {
        key
        for key, (name, _) in fields.items()
        if not (hasattr(declaration, name) if defaults is None else name in defaults)
    }

    def read_object(record: Any) -> Any:
        if not required <= _of_type(dict, record).keys():
            raise KeyError(next(key for key in fields if key in required and key not in record))
        values = {}
        try:
            for key, value in record.items():
                if field := fields.get(key):
                    values[field[0]] = field[1](value)
        except _BadValueError as error:
            error.place = f".{key}{error.place}"
            raise
        return declaration(**values)

    return read_object
