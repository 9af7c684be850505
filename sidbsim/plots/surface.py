"""Draws a layout to scale. Shape and fill tell the charges apart, so colour is never needed."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.model.lattice import AM_PER_NM, ANGSTROM_PER_NM, Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges, Floats
from sidbsim.plots import labels
from sidbsim.plots.defect_areas import defect_areas, is_point
from sidbsim.plots.frames import Frame, defect_places_nm
from sidbsim.plots.labels import Pins
from sidbsim.plots.pictures import AMBER, BLUE, GREEN, GREY, PURPLE, RED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection

MOST_LATTICE_SITES = 12_000  # More would be a grey haze.
MOST_VECTOR_AREAS = 2000  # More would make an SVG or a PDF slow to open, so they become an image there.
OUTLINE_NM = 1.0
MOST_NAMES = 60  # If there are more dots of one kind, they are not labelled with their sites.
AXES_INCHES = 1.0  # The axes on both sides of a panel take about this much room.
_MARKERS = {
    -1: ("DB\N{MINUS SIGN}", "o", BLUE, BLUE),
    0: ("DB0", "o", "white", "#333333"),
    1: ("DB+", "P", RED, RED),
}
_DEFECT_MARKERS = {
    -1: ("negative defect", "v"),
    0: ("neutral defect", "x"),
    1: ("positive defect", "^"),
}


class Surface:
    """One panel, with the lattice and the defects. Its axes give nm, and on the other sides n and m."""

    def __init__(self, axes: "Axes", layout: Layout, frame: Frame, longest_inches: float) -> None:
        self.axes, self._layout, self._frame = axes, layout, frame
        self.points_per_nm = 72 * longest_inches / float(frame.size_nm.max())
        self.diameter = float(np.clip(0.36 * self.points_per_nm, 3.5, 14))
        dots = self._in_points(layout.positions_nm)
        self._placer = labels.LabelPlacer(dots, self.diameter, frame.size_nm * self.points_per_nm)
        (left, top), (right, bottom) = frame
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_xlabel("x (nm)", fontsize=8)
        axes.set_ylabel("y (nm)", fontsize=8)
        axes.tick_params(labelsize=8)
        self._draw_lattice()
        self._add_lattice_axes()
        self._draw_defects()

    def places_nm(self, sites: Sequence[Site]) -> Floats:
        return self._layout.lattice.positions_am(sites) / AM_PER_NM

    def scatter(self, places_nm: Floats, area: float, colour: Any, **style: Any) -> "PathCollection":
        return self.axes.scatter(places_nm[:, 0], places_nm[:, 1], area, colour, **style)

    def draw_dots(self, charges: Charges | None = None, colour: str = GREY) -> None:
        places_nm = self._layout.positions_nm
        if charges is None and len(places_nm):
            self.scatter(places_nm, self.diameter**2, colour, label="dot")
        for charge, (label, marker, fill, edge) in _MARKERS.items():
            if charges is not None and (own := charges == charge).any():
                area, line = (self.diameter * (1.25 if charge == 1 else 1)) ** 2, min(1.2, self.diameter / 7)
                self.scatter(
                    places_nm[own], area, fill, marker=marker, label=label, edgecolors=edge, linewidths=line
                )

    def ring(self, sites: Sequence[Site], colour: str, label: str, marker: str = "o") -> None:
        if sites:
            area = max(130, (self.diameter + 6) ** 2)
            style = {"marker": marker, "edgecolors": colour, "linewidths": 1.3, "zorder": 3}
            self.scatter(self.places_nm(sites), area, "none", label=label, **style)

    def write(self, text: str, sites: Sequence[Site], colour: str) -> None:
        """Puts a label where there is room near these sites, with a line to their middle."""
        anchor_nm = self.places_nm(sites).mean(axis=0)
        right, down = self._placer.place(self._in_points(anchor_nm), text)
        label = self.axes.annotate(
            "\n".join(map(xml_safe, text.split("\n"))),
            anchor_nm,
            (right, -down),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": colour, "linewidth": 0.5, "shrinkA": 0, "shrinkB": 3},
            # Without a box around the text, the line would read as a minus sign.
            bbox={
                "boxstyle": "round,pad=0.2",
                "facecolor": "white",
                "edgecolor": colour,
                "linewidth": 0.4,
                "alpha": 0.85,
            },
            color=colour,
            fontsize=labels.FONT_POINTS,
            ha="center",
            va="center",
            parse_math=False,
        )
        label.set_in_layout(False)

    def name(self, groups: Pins, colour: str) -> None:
        """Labels each dot or pair with its sites, as the reports write them."""
        for sites in groups[:MOST_NAMES]:
            self.write(pin_text(sites), sites, colour)
        if len(groups) > MOST_NAMES:
            note = f"{MOST_NAMES} of {len(groups):,} are labelled"
            self.axes.text(0.01, 0.01, note, transform=self.axes.transAxes, color=colour, fontsize=8)

    def mark_sites(self, sites: Sequence[Site], colour: str, label: str, marker: str = "o") -> None:
        self.ring(sites, colour, label, marker)
        self.name([[site] for site in sites], colour)

    def mark_pins(
        self, inputs: Pins, outputs: Pins, names: labels.Names = ((), ()), with_sites: bool = True
    ) -> None:
        """Without names, the pins are numbered."""
        for kind, name, pin in labels.named_pins(inputs, outputs, names):
            colour = GREEN if kind == "in" else PURPLE
            self.axes.plot(
                *self.places_nm(pin)[[0, -1]].T,
                "o-",
                color=colour,
                alpha=0.25,
                linewidth=12,
                markersize=12,
                markeredgewidth=0,
                solid_capstyle="round",
                zorder=0.5,
            )
            self.write(f"{name}\n{pin_text(pin)}" if with_sites else name, pin, colour)

    def mark_perturbers(self, added: Sequence[Site], with_sites: bool = True) -> None:
        (self.mark_sites if with_sites else self.ring)(added, AMBER, "added perturber (inferred)", "s")

    def _in_points(self, places_nm: Floats) -> Floats:
        return (places_nm - self._frame.low_nm) * self.points_per_nm

    def outline(self, corners: Sequence[Site], colour: str, label: str) -> None:
        (left, top), (right, bottom) = self.places_nm(corners) + np.array([[-1], [1]]) * OUTLINE_NM
        xs_nm, ys_nm = [left, right, right, left], [top, top, bottom, bottom]
        self.axes.fill(xs_nm, ys_nm, fill=False, edgecolor=colour, linewidth=1.3, label=label, zorder=3)

    def _draw_defects(self) -> None:
        """A defect's sites have their true size. A marker shows a charge, or a defect with no sites."""
        from matplotlib.collections import PolyCollection

        for name, colour, boxes_nm in defect_areas(self._layout):
            lows_nm, highs_nm = boxes_nm[:, :2], boxes_nm[:, :2] + boxes_nm[:, 2:]
            is_inside = ((highs_nm > self._frame.low_nm) & (lows_nm < self._frame.high_nm)).all(axis=1)
            if is_inside.any():
                corners_nm = lows_nm[is_inside, None] + boxes_nm[is_inside, None, 2:] * [
                    (0, 0),
                    (1, 0),
                    (1, 1),
                    (0, 1),
                ]
                areas = PolyCollection(list(corners_nm), facecolors=colour, linewidths=0, zorder=0.2)
                areas.set(label=xml_safe(name), rasterized=len(corners_nm) > MOST_VECTOR_AREAS)
                self.axes.add_collection(areas, autolim=False)
        defects = self._layout.defects
        places_nm, signs = defect_places_nm(defects), np.sign(defects.columns.charge)
        is_shown = self._frame.holds(places_nm) & is_point(defects)
        for sign, (label, marker) in _DEFECT_MARKERS.items():
            if (own := is_shown & (signs == sign)).any():
                area = (0.8 * self.diameter) ** 2
                self.scatter(
                    places_nm[own],
                    area,
                    AMBER,
                    marker=marker,
                    label=label,
                    zorder=0.8,
                    linewidths=None if not sign else 0,
                )

    def _draw_lattice(self) -> None:
        lattice, (low, high) = self._layout.lattice, self._frame
        cell_nm = np.array([lattice.a1, lattice.a2]) / ANGSTROM_PER_NM
        corners_nm = np.array([(x, y) for x in (low[0], high[0]) for y in (low[1], high[1])])
        corners = corners_nm @ np.linalg.inv(cell_nm)
        first, last = np.floor(corners.min(axis=0)) - 1, np.ceil(corners.max(axis=0)) + 1
        if np.prod(last - first) * len(lattice.basis) <= MOST_LATTICE_SITES:
            cells = np.stack(np.meshgrid(*map(np.arange, first, last)), axis=-1).reshape(-1, 2) @ cell_nm
            sites = (cells[:, None] + np.array(lattice.basis) / ANGSTROM_PER_NM).reshape(-1, 2)
            x, y = sites[self._frame.holds(sites)].T
            self.axes.plot(
                x, y, ".", color="#d5d8dc", markersize=self.diameter / 2, markeredgewidth=0, zorder=0
            )

    def _add_lattice_axes(self) -> None:
        """A tick marks the sites with l = 0. On a slanted lattice, it holds along the edge that it is on."""
        from matplotlib.ticker import MaxNLocator

        lattice, top, right = self._layout.lattice, self._frame.low_nm[1], self._frame.high_nm[0]
        to_cells = np.linalg.inv(np.array([lattice.a1, lattice.a2]) / ANGSTROM_PER_NM)
        origin_nm = np.array(lattice.basis[0]) / ANGSTROM_PER_NM
        along_top, along_right = to_cells[0], to_cells[1]
        # A lattice whose first vector points down has its columns along the right edge.
        order = (0, 1) if abs(along_top[0] * along_right[1]) >= abs(along_top[1] * along_right[0]) else (1, 0)
        edges = (
            (self.axes.secondary_xaxis, "top", along_top, (0, top)),
            (self.axes.secondary_yaxis, "right", along_right, (right, 0)),
        )
        for (add_axis, side, per_nm, start_nm), index in zip(edges, order, strict=True):
            start = float(((start_nm - origin_nm) @ to_cells)[index])
            secondary = add_axis(side, functions=_linear_and_inverse(float(per_nm[index]), start))  # type: ignore[arg-type]
            axis = secondary.xaxis if side == "top" else secondary.yaxis
            axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            axis.set_major_formatter("{x:.0f}")
            axis.set_label_text(("column n", "row m")[index], fontsize=8)
            secondary.tick_params(labelsize=8)


def _linear_and_inverse(slope: float, start: float) -> tuple[Any, Any]:
    return lambda value: start + slope * value, lambda value: (value - start) / slope


def label_outer(panels: "Sequence[Axes]", columns: int) -> None:
    """Shows the axes' numbers only along the outside of a grid of panels that share one frame."""
    for number, axes in enumerate(panels):
        top, right = axes.child_axes
        is_last_column = number % columns == columns - 1 or number == len(panels) - 1
        for axis, is_outside in (
            (axes.xaxis, number + columns >= len(panels)),
            (axes.yaxis, number % columns == 0),
            (top.xaxis, number < columns),
            (right.yaxis, is_last_column),
        ):
            if not is_outside:
                axis.set_tick_params(label1On=False, label2On=False)
                axis.label.set_visible(False)


def add_legend(panels: "Sequence[Axes]") -> None:
    entries = {
        label: handle
        for axes in panels
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure = panels[0].figure
        columns = max(3, int(figure.bbox.width / figure.dpi / 1.6))
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
        for handle in legend.legend_handles:
            if set_sizes := getattr(handle, "set_sizes", None):
                set_sizes([50])
