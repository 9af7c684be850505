"""The values of a stored record, each checked for its type, since the file may have been edited."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from sidbsim.errors import InputError
from sidbsim.formats.records import json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.model import validation
from sidbsim.model.grids import checked_axes
from sidbsim.model.lattice import MAX_COORDINATE, Site
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats

T = TypeVar("T")


def optional(convert: Callable[[Any], T], value: Any) -> T | None:
    return None if value is None else convert(value)


def each(convert: Callable[[Any], T], values: Any) -> tuple[T, ...]:
    if not isinstance(values, list | tuple):
        raise TypeError(f"{values!r:.40} is no list")
    return tuple(map(convert, values))


def text(value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{value!r:.40} is no text")
    return value


def bits(value: Any) -> str:
    if not text(value) or value.strip("01?"):
        raise ValueError(f"{value!r:.40} is no string of bits")
    return str(value)


def table(values: Any) -> tuple[str, ...]:
    """Each output has a bit for each pattern."""
    outputs = each(bits, values)
    if len({len(own) for own in outputs}) != 1 or len(outputs[0]).bit_count() != 1:
        raise ValueError(f"{values!r:.40} is no truth table")
    return outputs


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise TypeError(f"{value!r:.40} is neither true nor false")
    return value


def number(value: Any) -> float:
    return validation.finite("Each figure", value)


def count(value: Any) -> int:
    return validation.whole("Each count", value, 0)


def bounds(values: Any) -> tuple[float, float]:
    low, high = each(number, values)
    return low, high


def site(values: Any) -> Site:
    n, m, l = (validation.whole("Each part of a site", value) for value in values)
    if max(abs(n), abs(m), abs(l)) > MAX_COORDINATE:
        raise InputError(f"The site {n},{m},{l} is too far out.")
    return n, m, l


def parameters(record: Record) -> Parameters:
    own: Parameters = json_result.from_fields(Parameters, record)
    return own


def timing_s(record: Record) -> dict[str, float]:
    return {"simulate": number(record["timing_s"]["simulate"])}


def axes(record: Record) -> dict[str, Floats]:
    checked = checked_axes(record["axes"])
    if [(name, values.tolist()) for name, values in checked.items()] != list(record["axes"].items()):
        raise ValueError("its axes are not in order")
    return checked


def over_axes(nested: Any, own_axes: dict[str, Floats]) -> tuple[Floats, Flags]:
    """Gives the values, with NaN for null, and where there is one."""
    values = np.array(nested, np.float64)
    if values.shape != tuple(map(len, own_axes.values())) or np.isinf(values).any():
        raise ValueError("its values do not fit its axes")
    return values, ~np.isnan(values)
