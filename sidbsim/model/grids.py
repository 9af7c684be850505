"""Grids over two or three of the material's parameters."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.parameters import Parameters, likely_slips, value_range
from sidbsim.model.physics import Floats

T = TypeVar("T")

DEFAULT_AXES = {
    "eps_r": value_range(1, 10, 0.1),
    "lambda_tf": value_range(1, 10, 0.1),
    "mu": value_range(-0.5, -0.1, 0.01),
}
AXES = tuple(DEFAULT_AXES)
MAX_POINTS = 5_000_000
# Work on a grid is divided into this many stretches, so that a stopped run has points all over it.
STRETCHES = 64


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
    """Gives warnings for likely mistakes of unit or sign, judged at the middle of the grid."""
    middle = {name: float(np.median(values)) for name, values in axes.items()}
    return likely_slips(dataclasses.replace(parameters, **middle))  # type: ignore[arg-type]


def drawing_order(axes: Mapping[str, Floats]) -> list[int]:
    """Gives the order in which the axes are drawn. Axes with only one value go last."""
    lengths = [len(values) for values in axes.values()]
    return sorted(range(len(axes)), key=lambda index: lengths[index] == 1)


def spread_out(stretches: Sequence[T]) -> list[T]:
    """Orders them so that the first few already span the whole: those at 0, 4, 2, 6, 1 and so on."""
    digits = (len(stretches) - 1).bit_length()
    order = sorted(range(len(stretches)), key=lambda number: f"{number:0{digits}b}"[::-1])
    return [stretches[number] for number in order]


@functools.lru_cache(maxsize=1)
def coarse_to_fine(shape: tuple[int, ...], run_length: int = 1) -> NDArray[np.intp]:
    """Gives the points' flat indices, first on a coarse grid and then with the step halved again and again.

    Along the last axis, `run_length` neighbours stay together.
    """
    halvings = [_halvings(length) for length in shape[:-1]]
    halvings.append(_halvings(math.ceil(shape[-1] / run_length)).repeat(run_length)[: shape[-1]])
    levels = functools.reduce(np.maximum, np.ix_(*halvings)).ravel()
    stretches = []
    for level in range(levels.max() + 1):
        points = np.flatnonzero(levels == level)
        stretches += spread_out(np.array_split(points, min(STRETCHES, max(1, len(points)))))
    return np.concatenate(stretches)


def _halvings(length: int) -> NDArray[np.int8]:
    """Gives for each index of an axis how often the step must be halved to reach it."""
    most = (length - 1).bit_length()
    halvings = np.zeros(length, np.int8)
    for count in range(1, most + 1):
        step = 1 << (most - count)
        halvings[step :: 2 * step] = count
    return halvings
