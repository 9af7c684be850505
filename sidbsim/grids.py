"""Grids over two or three of the material's parameters."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sidbsim import validation
from sidbsim.errors import InputError
from sidbsim.parameters import Parameters, likely_slips, value_range
from sidbsim.physics import Floats

DEFAULT_AXES = {
    "eps_r": value_range(1, 10, 0.1),
    "lambda_tf": value_range(1, 10, 0.1),
    "mu": value_range(-0.5, -0.1, 0.01),
}
AXES = tuple(DEFAULT_AXES)
MAX_POINTS = 5_000_000


def checked_axes(given: Mapping[str, Sequence[float]] | None) -> dict[str, Floats]:
    """Gives the axes in the order of AXES, each ascending. Without any, they are the first two defaults."""
    axes = given or {name: DEFAULT_AXES[name] for name in AXES[:2]}
    if len(axes) < 2 or not set(axes) <= set(AXES):
        raise InputError(f"A map needs two or three of the axes {', '.join(AXES)}, not {', '.join(axes)}.")
    for name, values in axes.items():
        if not isinstance(values, Sequence | np.ndarray) or isinstance(values, str):
            raise InputError(f"The axis {name} must be a list of values, not {values!r}.")
    points = math.prod(len(values) for values in axes.values())
    if not 0 < points <= MAX_POINTS:
        raise InputError(
            f"The grid has {points:,} points; it may have 1 to {MAX_POINTS:,}. Change the steps."
        )
    for name, values in axes.items():
        for value in values:
            (validation.finite if name == "mu" else validation.positive)(name, value)
    return {name: np.unique(np.array(axes[name], np.float64)) for name in AXES if name in axes}


def slips_on(axes: Mapping[str, Floats], parameters: Parameters) -> tuple[str, ...]:
    """Gives the likely slips of unit or sign, judged in the middle of the grid."""
    middle = {name: float(np.median(values)) for name, values in axes.items()}
    return likely_slips(dataclasses.replace(parameters, **middle))  # type: ignore[arg-type]


def drawing_order(axes: Mapping[str, Floats]) -> list[int]:
    """Gives the order in which the axes are drawn. It is their own, but those with one value go last."""
    lengths = [len(values) for values in axes.values()]
    return sorted(range(len(axes)), key=lambda index: lengths[index] == 1)
