"""Maps over two or three parameters: where a gate works, and where measured charges fit."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.grids import drawing_order
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Floats
from sidbsim.plots.panels import within_a_page
from sidbsim.plots.pictures import SYMBOL_POINTS
from sidbsim.plots.sheet import DRAWN, WIDE_INCHES, Block, Sheet
from sidbsim.plots.symbols import equation, label_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


MOST_SLICES = 12
LEAST_MAP_INCHES, MAP_AXES_INCHES, COLOUR_BAR_INCHES = 1.4, 0.5, 0.6
FAILS, NOT_SIMULATED = "#dcdfe3", "white"


class Heat(NamedTuple):
    """Values that are drawn on top of a map. Where they are NaN, the map shows through."""

    values: Floats
    label: str


class Map(NamedTuple):
    """`kinds` has an index into `meanings`, each a colour and its label. A third axis becomes slices."""

    axes: Mapping[str, Floats]
    kinds: NDArray[np.integer[Any]]
    meanings: Sequence[tuple[str, str]]
    heat: Heat | None
    nominal: Parameters | None = None


def draw_map(
    sheet: Sheet, shown: Map, title: list[str], draw_beside: "Callable[[Axes], None] | None" = None
) -> "Figure":
    """`draw_beside` gets one more panel."""
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch
    from matplotlib.ticker import MaxNLocator

    axes, kinds, meanings, heat, _ = shown
    order = drawing_order(axes)
    (x_name, x_values), (y_name, y_values), *rest = (list(axes.items())[index] for index in order)
    depth = len(rest[0][1]) if rest else 1
    is_hot = np.zeros(kinds.shape, np.bool_) if heat is None else ~np.isnan(heat.values)
    blocks = _blocks(sheet, min(depth, MOST_SLICES), bool(draw_beside), bool(is_hot.any()))
    count = blocks[0].panels - (bool(draw_beside) and len(blocks) == 1)
    slices = np.linspace(0, depth - 1, count).round().astype(int)
    if count < depth:
        title = [*title, f"{DRAWN}{count} of {depth} slices."]
    panels = [panel for block in sheet.open(title, *blocks) for panel in block]

    def paint(panel: "Axes", values: NDArray[Any], index: int, **style: Any) -> Any:
        cells = values.transpose(order).reshape(len(x_values), len(y_values), depth)[..., index]
        return panel.pcolormesh(_edges(x_values), _edges(y_values), cells.T, vmin=0, rasterized=True, **style)

    palette = ListedColormap([colour for colour, _ in meanings])
    for number, (panel, index) in enumerate(zip(panels, slices, strict=False)):
        paint(panel, kinds, index, cmap=palette, vmax=len(meanings) - 1)
        if heat and is_hot.any():
            mesh = paint(panel, heat.values, index, vmax=heat.values[is_hot].max() or 1)
            if index == 0:
                ticks = MaxNLocator(6, integer=True)
                panel.figure.colorbar(
                    mesh, ax=panels[:count], label=heat.label, ticks=ticks, aspect=30, pad=0.02
                )
        label_axes(panel, x_name, y_name)
        for axis, values in ((panel.xaxis, x_values), (panel.yaxis, y_values)):
            if len(values) == 1:
                axis.set_ticks(values)
        if len(x_values) > 1 and (x_name == "mu" or x_values[-1] - x_values[0] < 1):  # Its numbers are long.
            panel.locator_params(axis="x", nbins=max(1, int(blocks[0].row_inches / 0.7)))
        for name, values in rest:
            panel.set_title(equation(name, values[index]), fontsize=SYMBOL_POINTS, pad=4)
        if number + blocks[0].columns < count:
            panel.set_xlabel("")
        if number % blocks[0].columns:
            panel.set_ylabel("")
        if shown.nominal and all(
            math.isclose(getattr(shown.nominal, name), own[index]) for name, own in rest
        ):
            _mark_nominal(panel, getattr(shown.nominal, x_name), getattr(shown.nominal, y_name))
    if draw_beside:
        draw_beside(panels[-1])
    seen = [meanings[kind] for kind in np.unique(kinds[~is_hot])[::-1]]
    return sheet.finish([Patch(facecolor=colour, edgecolor="#666666", label=label) for colour, label in seen])


def _blocks(sheet: Sheet, slices: int, has_one_beside: bool, has_colour_bar: bool) -> list[Block]:
    """The other panel stands beside a single map if there is room, and otherwise below the maps."""
    count = slices + (has_one_beside and slices == 1)
    natural_side = 3 if slices > 1 else 5
    width_inches = sheet.choose_width(max(6.5, min(4, count) * natural_side + 1))
    room_inches = width_inches - COLOUR_BAR_INCHES * has_colour_bar
    if count > slices and width_inches >= WIDE_INCHES:
        return [Block(2, 2, room_inches / 2 - MAP_AXES_INCHES, 1.0)]
    columns = max(1, min(4, slices, int(room_inches / LEAST_MAP_INCHES)))
    side_inches = min(natural_side, room_inches / columns - MAP_AXES_INCHES)
    below = [Block(1, 1, min(3.0, 0.55 * width_inches), 1.1)] if has_one_beside else []
    maps = Block(slices, columns, side_inches + (0.5 if slices > 1 else 0), 0.45)
    return [within_a_page(sheet, maps, sum(each.height_inches for each in below)), *below]


def _mark_nominal(panel: "Axes", x: float, y: float) -> None:
    (left, right), (bottom, top) = sorted(panel.get_xlim()), sorted(panel.get_ylim())
    if left <= x <= right and bottom <= y <= top:
        style: dict[str, Any] = {
            "markerfacecolor": "white",
            "markeredgecolor": "black",
            "markeredgewidth": 0.7,
        }
        panel.plot(x, y, "*", markersize=9, label="nominal point", **style)


def _edges(values: Floats) -> Floats:
    """Gives the edges of the cells around these values, of which there may be only one."""
    middles = (values[1:] + values[:-1]) / 2
    margins = (middles[0] - values[0], values[-1] - middles[-1]) if len(middles) else (0.05, 0.05)
    return np.array([values[0] - margins[0], *middles, values[-1] + margins[1]])
