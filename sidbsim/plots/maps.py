"""Maps over two or three parameters: where a gate works, and where measured charges fit."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.grids import drawing_order
from sidbsim.model.physics import Floats
from sidbsim.plots.pictures import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


MOST_SLICES = 12
AXIS_LABELS = {"eps_r": "eps_r", "lambda_tf": "lambda_tf (nm)", "mu": "mu (eV)"}
FAILS, NOT_SIMULATED = "#dcdfe3", "white"


class Heat(NamedTuple):
    """Values that are drawn on top of a map. Where they are NaN, the map shows through."""

    values: Floats
    label: str


def draw_map(
    axes: Mapping[str, Floats],
    kinds: NDArray[np.integer[Any]],
    meanings: Sequence[tuple[str, str]],
    heat: Heat | None,
    title: list[str],
    draw_beside: "Callable[[Axes, float], None] | None" = None,
) -> "Figure":
    """`kinds` has an index into `meanings`, each a colour and its label. A third axis becomes slices.

    `draw_beside` gets one more panel, and its size in inches.
    """
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    order = drawing_order(axes)
    (x_name, x_values), (y_name, y_values), *rest = (list(axes.items())[index] for index in order)
    depth = len(rest[0][1]) if rest else 1
    slices = np.unique(np.linspace(0, depth - 1, min(depth, MOST_SLICES)).round().astype(int))
    if len(slices) < depth:
        title = [*title, f"Drawn: {len(slices)} of {depth} slices."]
    count = len(slices) + bool(draw_beside)
    columns, rows, side = min(4, count), math.ceil(count / 4), 3 if depth > 1 else 5
    figure = new_figure(max(6.5, columns * side + 1), rows * side + (1.4 if draw_beside else 0.7), title)
    panels = [figure.add_subplot(rows, columns, number + 1) for number in range(len(slices))]

    def paint(panel: "Axes", values: NDArray[Any], index: int, **style: Any) -> Any:
        cells = values.transpose(order).reshape(len(x_values), len(y_values), depth)[..., index]
        return panel.pcolormesh(_edges(x_values), _edges(y_values), cells.T, vmin=0, rasterized=True, **style)

    palette = ListedColormap([colour for colour, _ in meanings])
    is_hot = np.zeros(kinds.shape, np.bool_) if heat is None else ~np.isnan(heat.values)
    for panel, index in zip(panels, slices, strict=True):
        paint(panel, kinds, index, cmap=palette, vmax=len(meanings) - 1)
        if heat and is_hot.any():
            mesh = paint(panel, heat.values, index, vmax=heat.values[is_hot].max() or 1)
            if index == 0:
                figure.colorbar(mesh, ax=panels, label=heat.label, ticks=MaxNLocator(integer=True))
        panel.set(xlabel=AXIS_LABELS[x_name], ylabel=AXIS_LABELS[y_name])
        for axis, values in ((panel.xaxis, x_values), (panel.yaxis, y_values)):
            if len(values) == 1:
                axis.set_ticks(values)
        panel.set_title("".join(f"{name} = {values[index]:g}" for name, values in rest), fontsize=9)
    if draw_beside:
        draw_beside(figure.add_subplot(rows, columns, count), side - 1)
    seen = [meanings[kind] for kind in np.unique(kinds[~is_hot])[::-1]]
    patches = [Patch(facecolor=colour, edgecolor="#666666", label=label) for colour, label in seen]
    if patches:
        figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def _edges(values: Floats) -> Floats:
    """Gives the edges of the cells around these values, of which there may be only one."""
    middles = (values[1:] + values[:-1]) / 2
    margins = (middles[0] - values[0], values[-1] - middles[-1]) if len(middles) else (0.05, 0.05)
    return np.array([values[0] - margins[0], *middles, values[-1] + margins[1]])
