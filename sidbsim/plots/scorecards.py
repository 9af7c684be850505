"""Where defects break a gate, and which of its dots are fragile."""

import math
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.formats.io.text import counted
from sidbsim.gates.robustness.defects import DefectMap
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.gates.truth_tables import describe_table
from sidbsim.lattice import AM_PER_NM
from sidbsim.plots import surface
from sidbsim.plots.gates import describe_source, mark_pins
from sidbsim.plots.pictures import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PANEL_INCHES = 4.4
_BREAKS = "#f0a070"
# By the number of harmless moves. The shapes differ too, so colour is never needed.
_DOT_STYLES = (("#b2182b", "X"), ("#e08214", "v"), ("#5ab4ac", "s"), ("#2166ac", "o"))


def draw_scorecard(card: Scorecard) -> "Figure":
    figures = [f"{card.critical_temperature_k:.2f} K"] if card.critical_temperature_k is not None else []
    figures += [f"margin {card.margin_v * 1000:.2f} meV"] if card.margin_v is not None else []
    if chance := card.fabrication_yield:
        figures.append(f"yield {chance.low:.1%} to {chance.high:.1%} at error rate {chance.error_rate:g}")
    if not card.complete:
        figures.append("incomplete")
    title = ", ".join([f"{card.layout.file}: {describe_table(card.outputs)}", *figures])
    count = 1 + len(card.defects)
    columns, rows = min(3, count), math.ceil(count / 3)
    title += f"\n{card.parameters}; pins {describe_source(card)}"
    figure = new_figure(max(8, columns * (PANEL_INCHES + 0.4)), rows * PANEL_INCHES + 1.3, title)
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    _draw_gate(panels[0], card, PANEL_INCHES)
    mark_pins(panels[0], card.layout, card.pins.reading())
    moves = card.displacements
    panels[0].set_title(
        f"{moves.harmless} of {moves.moves} moves are harmless" if moves else "The gate", fontsize=10
    )
    for axes, defect in zip(panels[1:], card.defects, strict=False):
        _draw_defect(axes, card, defect)
    for axes in panels[count:]:
        axes.set_axis_off()
    surface.add_legend(panels)
    return figure


def _draw_gate(axes: "Axes", card: Scorecard, inches: float, more_nm: float = 0) -> None:
    low, high = surface.extent_nm(card.layout)
    diameter = surface.draw_frame(axes, card.layout, low - more_nm, high + more_nm, inches)
    places_nm = card.layout.positions_nm
    surface.draw_defects(axes, card.layout, diameter)
    if not card.displacements:
        surface.scatter(axes, places_nm, diameter**2, "#333333", label="dot", zorder=3)
        return
    harmless = np.array([len(dot.harmless) for dot in card.displacements.dots])
    for count, (colour, marker) in enumerate(_DOT_STYLES):
        if (own := harmless == count).any():
            label = counted(count, "harmless move")
            surface.scatter(
                axes,
                places_nm[own],
                (1.3 * diameter) ** 2,
                colour,
                marker=marker,
                label=label,
                edgecolors="black",
                linewidths=0.3,
                zorder=3,
            )


def _draw_defect(axes: "Axes", card: Scorecard, defect: DefectMap) -> None:
    _draw_gate(axes, card, PANEL_INCHES, defect.clearance_nm or 0)
    if defect.sites is None:
        axes.set_title(f"{defect.name}: no finite clearance", fontsize=10)
        return
    low, high = surface.extent_nm(card.layout)
    points_per_nm = 72 * PANEL_INCHES / ((high - low).max() + 2 * (defect.clearance_nm or 0))
    places_nm = card.layout.lattice.places_am(defect.sites) / AM_PER_NM
    surface.scatter(
        axes,
        places_nm,
        (0.58 * points_per_nm) ** 2,
        _BREAKS,
        marker="s",
        linewidths=0,
        label="a defect here breaks it",
        rasterized=True,
    )
    axes.set_title(
        f"{defect.name}: clearance {defect.clearance_nm:.2f} nm, {defect.breaking_sites:,} sites", fontsize=10
    )
