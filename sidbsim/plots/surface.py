"""Draws a layout to scale. Shape and fill tell the charges apart, so colour is never needed."""

from typing import TYPE_CHECKING, Any

import numpy as np

from sidbsim.lattice import ANGSTROM_PER_NM
from sidbsim.layout import Layout
from sidbsim.physics import Charges, Floats
from sidbsim.plots.pictures import AMBER, BLUE, GREY, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection

MARGIN_NM = 1.2
MOST_LATTICE_SITES = 12_000  # More would be a grey haze.
_MARKERS = {
    -1: ("DB\N{MINUS SIGN}", "o", BLUE, BLUE),
    0: ("DB0", "o", "white", "#333333"),
    1: ("DB+", "P", RED, RED),
}
_DEFECT_MARKERS = {-1: ("negative defect", "v"), 0: ("neutral defect", "x"), 1: ("positive defect", "^")}


def extent_nm(layout: Layout) -> tuple[Floats, Floats]:
    """Gives two corners around the dots and the charged defects."""
    defects = [(defect.x_nm, defect.y_nm) for defect in layout.defects if defect.charge]
    places = np.vstack([layout.positions_nm, *defects]) if len(layout) or defects else np.zeros((1, 2))
    margin_nm = max(MARGIN_NM, 0.03 * np.ptp(places, axis=0).max())
    return places.min(axis=0) - margin_nm, places.max(axis=0) + margin_nm


def panel_inches(layout: Layout, longest: float) -> tuple[float, float]:
    low, high = extent_nm(layout)
    width, height = np.maximum((high - low) / (high - low).max(), 0.4) * longest
    return float(width), float(height)


def draw_surface(
    axes: "Axes", layout: Layout, charges: Charges | None, frame: Layout, longest_inches: float
) -> None:
    """`frame` sets the view, so that panels side by side share one."""
    diameter = draw_frame(axes, layout, *extent_nm(frame), longest_inches)
    x, y = layout.positions_nm.T
    if charges is None:
        axes.scatter(x, y, diameter**2, GREY, label="dot")
    for charge, (label, marker, fill, edge) in _MARKERS.items():
        if charges is not None and (own := charges == charge).any():
            area, line = (diameter * (1.25 if charge == 1 else 1)) ** 2, min(1.2, diameter / 7)
            axes.scatter(
                x[own], y[own], area, fill, marker=marker, label=label, edgecolors=edge, linewidths=line
            )
    draw_defects(axes, layout, diameter)


def scatter(axes: "Axes", places_nm: Floats, area: float, colour: Any, **style: Any) -> "PathCollection":
    return axes.scatter(places_nm[:, 0], places_nm[:, 1], area, colour, **style)


def draw_defects(axes: "Axes", layout: Layout, diameter: float) -> None:
    for sign, (label, marker) in _DEFECT_MARKERS.items():
        if defects := [defect for defect in layout.defects if np.sign(defect.charge) == sign]:
            x, y = np.array([(defect.x_nm, defect.y_nm) for defect in defects]).T
            axes.scatter(x, y, diameter**2, AMBER, marker=marker, label=label)


def draw_frame(axes: "Axes", layout: Layout, low: Floats, high: Floats, longest_inches: float) -> float:
    """Draws the lattice and the axes, and gives a dot's diameter in points."""
    diameter = float(np.clip(0.36 * 72 * longest_inches / (high - low).max(), 3.5, 14))
    _draw_lattice(axes, layout, low, high, diameter / 4)
    axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), xlabel="x (nm)", ylabel="y (nm)", aspect="equal")
    axes.tick_params(labelsize=8)
    return diameter


def _draw_lattice(axes: "Axes", layout: Layout, low: Floats, high: Floats, diameter: float) -> None:
    lattice = layout.lattice
    cell_nm = np.array([lattice.a1, lattice.a2]) / ANGSTROM_PER_NM
    corners = np.array([(x, y) for x in (low[0], high[0]) for y in (low[1], high[1])]) @ np.linalg.inv(
        cell_nm
    )
    first, last = np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1
    if np.prod(last - first) * len(lattice.basis) <= MOST_LATTICE_SITES:
        cells = np.stack(np.meshgrid(*map(np.arange, first, last)), axis=-1).reshape(-1, 2) @ cell_nm
        sites = (cells[:, None] + np.array(lattice.basis) / ANGSTROM_PER_NM).reshape(-1, 2)
        sites = sites[((sites > low) & (sites < high)).all(axis=1)]
        axes.plot(*sites.T, ".", color="#d5d8dc", markersize=2 * diameter, markeredgewidth=0, zorder=0)


def add_legend(panels: "list[Axes]") -> None:
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        legend = panels[0].figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=6, frameon=False, fontsize=9
        )
        for handle in legend.legend_handles:
            handle.set_sizes([50])  # type: ignore[union-attr]
