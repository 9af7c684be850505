"""Reads per-dot potentials: SiQAD's `{"pots": [[v0, v1, ...], ...]}`, with one inner list a step."""

import math
from typing import Any, NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import json_input
from sidbsim.model.layout import Layout

_WAY_OUT = 'Write {"pots": [[v0, v1, ...]]}, in volts.'


class Potentials(NamedTuple):
    file: str
    volts: list[float]

    def applied_to(self, layout: Layout) -> Layout:
        try:
            return layout.with_potentials(self.volts)
        except InputError as error:
            raise InputError(f"{self.file}, for {layout.file}: {error}") from None


def load_potentials(path: str, step: int = 0) -> Potentials:
    content = load_json(path, _WAY_OUT)
    steps = _as_steps(content.get("pots") if isinstance(content, dict) else content, path)
    if not 0 <= step < len(steps):
        raise InputError(f"{path}: has no step {step}; its steps run from 0 to {len(steps) - 1}.")
    return Potentials(path, _volts(steps, step, path))


def all_steps(given: Any, name: str) -> list[list[float]]:
    """`given` is the value of "pots"."""
    steps = _as_steps(given, name)
    return [_volts(steps, step, name) for step in range(len(steps))]


def load_json(path: str, way_out: str) -> Any:
    text = files.decode(files.read_bytes(path))
    try:
        content, *more = json_input.values(text) or [None]
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error}). {way_out}") from None
    if more:
        raise InputError(f"{path}: holds several JSON values. {way_out}")
    return content


def _as_steps(given: Any, name: str) -> list[Any]:
    """A plain list of numbers is one step."""
    if not isinstance(given, list | tuple):
        raise InputError(f'{name}: has no list named "pots". {_WAY_OUT}')
    return list(given) if any(isinstance(entry, list | tuple) for entry in given) else [given]


def _volts(steps: list[Any], step: int, name: str) -> list[float]:
    if not isinstance(steps[step], list | tuple):
        raise InputError(f"{name}: step {step} is not a list. {_WAY_OUT}")
    for index, value in enumerate(steps[step]):
        if not is_finite_number(value):
            raise InputError(
                f"{name}: potential {index} of step {step} is {value!r:.40}, not a finite number. {_WAY_OUT}"
            )
    return list(map(float, steps[step]))


def is_finite_number(value: Any) -> bool:
    """A number in quotes counts, because spreadsheets export numbers that way."""
    try:
        return not isinstance(value, bool) and math.isfinite(float(value))
    except (TypeError, ValueError, OverflowError):
        return False
