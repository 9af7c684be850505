"""Values over a grid of parameters, as JSON and CSV. `domain` and `fit` share this."""

from typing import Annotated, Any

import numpy as np

from sidbsim.model.grids import checked_axes
from sidbsim.model.physics import Flags, Floats

NOT_SIMULATED = "not simulated"
# These are fiction's names.
AXIS_COLUMNS = {"eps_r": "epsilon_r", "lambda_tf": "lambda_tf", "mu": "mu_minus"}

Axes = Annotated[dict[str, list[float]], "The values of each axis, in the order of the arrays' dimensions."]
Nested = Annotated[list[Any], "Nested lists, with one level for each axis."]


def grid_cells(labels: list[np.ndarray], more_columns: int) -> np.ndarray:
    """Gives a row of texts for each point of a grid: its label on each axis, and then empty columns.

    No cell of a grid needs quotes. So these are joined as text, which is far quicker than a CSV writer.
    """
    cells = np.empty((*map(len, labels), len(labels) + more_columns), object)
    for axis, texts in enumerate(np.ix_(*labels)):
        cells[..., axis] = texts
    return cells.reshape(-1, cells.shape[-1])


def where_known(values: np.ndarray, is_known: np.ndarray, otherwise: object) -> np.ndarray:
    cells = values.astype(object)
    cells[~is_known] = otherwise
    return cells


def stored_axes(stored: dict[str, list[float]]) -> dict[str, Floats]:
    axes = checked_axes(stored)
    if [(name, values.tolist()) for name, values in axes.items()] != list(stored.items()):
        raise ValueError("its axes are not in order")
    return axes


def stored_values(nested: list[Any], axes: dict[str, Floats]) -> tuple[Floats, Flags]:
    """Gives the values with NaN for null, and a mask of the points that have a value."""
    values = np.array(nested, np.float64)
    if values.shape != tuple(map(len, axes.values())) or np.isinf(values).any():
        raise ValueError("its values do not fit its axes")
    return values, ~np.isnan(values)
