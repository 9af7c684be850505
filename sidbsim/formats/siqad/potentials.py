"""Reads per-dot potentials: SiQAD's `{"pots": [[v0, v1, ...], ...]}`, with one inner list a step."""

import math
from typing import Any, NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.records import json_input
from sidbsim.model.layout import Layout


class Potentials(NamedTuple):
    file: str
    volts: list[float]

    def applied_to(self, layout: Layout) -> Layout:
        try:
            return layout.with_potentials(self.volts)
        except InputError as error:
            raise InputError(f"{self.file}, for {layout.file}: {error}") from None


def load_potentials(path: str, step: int = 0) -> Potentials:
    text = files.decode(files.read_bytes(path))
    expected = 'Write {"pots": [[v0, v1, ...]]}, in volts.'
    try:
        content, *more = json_input.values(text) or [None]
    except ValueError as error:
        raise InputError(f"{path}: not valid JSON ({error}). {expected}") from None
    if more:
        raise InputError(f"{path}: holds several JSON values. {expected}")
    steps = content.get("pots") if isinstance(content, dict) else content
    if not isinstance(steps, list):
        raise InputError(f'{path}: has no list named "pots". {expected}')
    if not any(isinstance(entry, list) for entry in steps):
        steps = [steps]
    if not 0 <= step < len(steps):
        raise InputError(f"{path}: has no step {step}; its steps run from 0 to {len(steps) - 1}.")
    if not isinstance(steps[step], list):
        raise InputError(f"{path}: step {step} is not a list. {expected}")
    for index, value in enumerate(steps[step]):
        if not _is_finite_number(value):
            raise InputError(
                f"{path}: potential {index} of step {step} is {value!r:.40}, not a finite number. {expected}"
            )
    return Potentials(path, list(map(float, steps[step])))


def _is_finite_number(value: Any) -> bool:
    """A number in quotes counts, because spreadsheets export numbers that way."""
    try:
        return not isinstance(value, bool) and math.isfinite(float(value))
    except (TypeError, ValueError, OverflowError):
        return False
