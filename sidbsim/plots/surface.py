"""Draws a layout to scale. Shape and fill tell the charges apart, so colour is never needed."""

import functools
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.model.lattice import AM_PER_NM, ANGSTROM_PER_NM, Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges, Floats
from sidbsim.plots import labels
from sidbsim.plots.annotations import Annotations
from sidbsim.plots.defect_areas import defect_areas, is_point
from sidbsim.plots.frames import Frame, defect_places_nm
from sidbsim.plots.labels import Pins
from sidbsim.plots.pictures import AMBER, BLUE, GREEN, GREY, PURPLE, RED, SMALL_POINTS, TEXT_POINTS
from sidbsim.plots.text_sizes import POINTS_PER_INCH

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import PathCollection
    from matplotlib.lines import Line2D

MOST_LATTICE_SITES = 12_000  # More would be a grey haze.
MOST_VECTOR_AREAS = 2000  # More would make an SVG or a PDF slow to open, so they become an image there.
OUTLINE_NM = 1.0
MOST_NAMES = 60  # If there are more dots of one kind, they are not labelled with their sites.
DOT_NM, TOUCHING_NM = 0.36, 0.75  # These are diameters of a dot, as it is usually drawn and at the most.
CLEAR_POINTS, DOT_POINTS = 3.5, (1.2, 14.0)
RING_SIZE, DOT_CLEARANCE = 2.1, 0.65  # These are in diameters of a dot.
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

    def __init__(self, axes: "Axes", layout: Layout, frame: Frame) -> None:
        from sidbsim.plots.figure import BeforeDrawing, WholeNumbers

        self.axes, self._layout, self._frame = axes, layout, frame
        self._annotations = Annotations(axes)
        self._sized: list[Callable[[float], None]] = []  # Each gets a dot's diameter in points.
        # Each obstacle has its radius, in diameters of a dot.
        self._obstacles = [(layout.positions_nm, DOT_CLEARANCE)]
        (left, top), (right, bottom) = frame
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
        axes.set_xlabel("x (nm)", fontsize=TEXT_POINTS, labelpad=1)
        axes.set_ylabel("y (nm)", fontsize=TEXT_POINTS, labelpad=1)
        for axis in (axes.xaxis, axes.yaxis):  # Whole numbers need the same room at any size of the panel.
            axis.set_major_locator(WholeNumbers())
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.add_artist(BeforeDrawing(self._fit_to_the_panel))
        self._draw_lattice()
        self._add_lattice_axes()
        self._draw_defects()

    def places_nm(self, sites: Sequence[Site]) -> Floats:
        return self._layout.lattice.positions_am(sites) / AM_PER_NM

    def scatter(self, places_nm: Floats, size: float, colour: Any, **style: Any) -> "PathCollection":
        """`size` is in diameters of a dot."""
        markers = self.axes.scatter(places_nm[:, 0], places_nm[:, 1], 1, colour, **style)
        line_points = style.get("linewidths", 0.8)

        def resize(diameter: float) -> None:
            markers.set(sizes=[(size * diameter) ** 2], linewidth=min(line_points, size * diameter / 7))

        self._sized.append(resize)
        return markers

    def tile(self, places_nm: Floats, side_nm: float, colour: Any, **style: Any) -> "PathCollection":
        """Draws squares whose size follows the scale."""
        squares = self.axes.scatter(places_nm[:, 0], places_nm[:, 1], 1, colour, marker="s", **style)
        self._sized.append(lambda _: squares.set_sizes([(side_nm * self._points_per_nm) ** 2]))
        return squares

    def draw_dots(self, charges: Charges | None = None, colour: str = GREY) -> None:
        places_nm = self._layout.positions_nm
        if charges is None and len(places_nm):
            self.scatter(places_nm, 1, colour, label="dot")
        for charge, (label, marker, fill, edge) in _MARKERS.items():
            if charges is not None and (own := charges == charge).any():
                size = 1.25 if charge == 1 else 1
                self.scatter(
                    places_nm[own], size, fill, marker=marker, label=label, edgecolors=edge, linewidths=1
                )

    def keep_clear(self, places_nm: Floats, size: float) -> None:
        """No label will cover markers of this size at these places."""
        self._obstacles.append((places_nm, DOT_CLEARANCE * size))

    def ring(self, sites: Sequence[Site], colour: str, label: str, marker: str = "o") -> None:
        if sites:
            style = {"marker": marker, "edgecolors": colour, "linewidths": 1.2, "zorder": 3}
            self.scatter(self.places_nm(sites), RING_SIZE, "none", label=label, **style)
            self.keep_clear(self.places_nm(sites), RING_SIZE)

    def write(self, text: str, sites: Sequence[Site], colour: str) -> None:
        """Puts a label where there is room near these sites."""
        self._annotations.add((text,), self.places_nm(sites).mean(axis=0), colour)

    def name(self, groups: Pins, colour: str) -> None:
        """Labels each dot or pair with its sites, as the reports write them. A small panel gets the first."""
        for sites in groups[:MOST_NAMES]:
            texts = tuple(dict.fromkeys((pin_text(sites), pin_text(sites[:1]))))
            self._annotations.add(texts, self.places_nm(sites).mean(axis=0), colour)
        self._annotations.never_added += len(groups[MOST_NAMES:])

    def mark_sites(self, sites: Sequence[Site], colour: str, label: str, marker: str = "o") -> None:
        self.ring(sites, colour, label, marker)
        self.name([[site] for site in sites], colour)

    def mark_pins(
        self, inputs: Pins, outputs: Pins, names: labels.Names = ((), ()), with_sites: bool = True
    ) -> None:
        """Without names, the pins are numbered. In a small panel their sites are left out."""
        for kind, name, pin in labels.named_pins(inputs, outputs, names):
            colour, ends_nm = GREEN if kind == "in" else PURPLE, self.places_nm(pin)[[0, -1]]
            style: dict[str, Any] = {
                "alpha": 0.25,
                "markeredgewidth": 0,
                "solid_capstyle": "round",
                "zorder": 0.5,
            }
            (band,) = self.axes.plot(*ends_nm.T, "o-" if len(pin) == 1 else "-", color=colour, **style)
            self._sized.append(functools.partial(_resize_line, band, RING_SIZE))
            self.keep_clear(ends_nm, RING_SIZE)
            self._annotations.add_pin(
                name, pin_text(pin) if with_sites else None, ends_nm.mean(axis=0), colour
            )

    def mark_perturbers(self, added: Sequence[Site], with_sites: bool = True) -> None:
        (self.mark_sites if with_sites else self.ring)(added, AMBER, "added perturber (inferred)", "s")

    def outline(self, corners: Sequence[Site], colour: str, label: str) -> None:
        (left, top), (right, bottom) = self.places_nm(corners) + np.array([[-1], [1]]) * OUTLINE_NM
        xs_nm, ys_nm = [left, right, right, left], [top, top, bottom, bottom]
        self.axes.fill(xs_nm, ys_nm, fill=False, edgecolor=colour, linewidth=1.3, label=label, zorder=3)

    @property
    def _points_per_nm(self) -> float:
        width_nm = abs(np.ptp(self.axes.get_xlim()))
        return float(self.axes.bbox.width / self.axes.figure.dpi * POINTS_PER_INCH / width_nm)

    def _fit_to_the_panel(self) -> None:
        """A dot is drawn larger than to scale if its charge would not show, until neighbours would touch."""
        per_nm = self._points_per_nm
        diameter = float(np.clip(max(DOT_NM * per_nm, min(CLEAR_POINTS, TOUCHING_NM * per_nm)), *DOT_POINTS))
        for resize in self._sized:
            resize(diameter)
        radii = [np.full(len(places_nm), size * diameter) for places_nm, size in self._obstacles]
        self._annotations.arrange(np.vstack([places for places, _ in self._obstacles]), np.concatenate(radii))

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
                self.scatter(
                    places_nm[own],
                    0.8,
                    AMBER,
                    marker=marker,
                    label=label,
                    zorder=0.8,
                    linewidths=0 if sign else 1,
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
            (specks,) = self.axes.plot(x, y, ".", color="#d5d8dc", markeredgewidth=0, zorder=0)
            self._sized.append(functools.partial(_resize_line, specks, 0.45))

    def _add_lattice_axes(self) -> None:
        """A tick marks the sites with l = 0. On a slanted lattice, it holds along the edge that it is on."""
        from sidbsim.plots.figure import WholeNumbers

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
            axis.set_major_locator(WholeNumbers())
            axis.set_major_formatter("{x:.0f}")
            axis.set_label_text(("column n", "row m")[index], fontsize=TEXT_POINTS)
            axis.labelpad = 2
            secondary.tick_params(labelsize=SMALL_POINTS, length=2.5, pad=2)


def _resize_line(line: "Line2D", size: float, diameter: float) -> None:
    line.set(linewidth=size * diameter, markersize=size * diameter)


def _linear_and_inverse(slope: float, start: float) -> tuple[Any, Any]:
    return lambda value: start + slope * value, lambda value: (value - start) / slope
