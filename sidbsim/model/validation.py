"""Argument checks shared by the public classes and functions."""

import math
from numbers import Real
from typing import Any

from sidbsim.errors import InputError


def finite(name: str, value: Any) -> float:
    if (type(value) is float or isinstance(value, Real)) and math.isfinite(value):
        return float(value)
    raise InputError(f"{name} must be a finite number, not {value!r}.")


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise InputError(f"{name} must be greater than 0, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int | None = None) -> int:
    if type(value) is not int and finite(name, value) != int(value):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if least is not None and value < least:
        raise InputError(f"{name} must be at least {least}, not {value!r}.")
    return int(value)


def one_of(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {value!r}.")
