"""A circuit, with its signals named."""

import textwrap
from typing import TYPE_CHECKING, Any

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.lattice import AM_PER_NM, SI_100, Site
from sidbsim.plots import surface
from sidbsim.plots.gates import mark_pins, ring
from sidbsim.plots.pictures import BLUE, GREY, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TITLE_COLUMNS = 70


def draw_circuit(report: CircuitReport) -> "Figure":
    """If none was built, it shows the nearest that the search came."""
    gate = report._gate
    if gate is None:
        return new_figure(7, 1.5, _title(report))
    inches = max(5.0, min(12.0, 0.55 * len(gate.layout) ** 0.5))
    width, height = surface.panel_inches(gate.layout, inches)
    figure = new_figure(max(6.5, width + 1), height + 1.6, _title(report))
    axes = figure.subplots()
    surface.draw_surface(axes, gate.layout, None, gate.layout, inches)
    mark_pins(axes, gate.layout, gate.pins.reading(), (*report.input_names, *report.output_names))
    for wire in report._wires:
        _label(axes, wire.signal, wire.middle, (5, 0), color=BLUE, va="center")
    middle_nm = gate.layout.positions_nm[:, 0].mean()
    for tile in report.tiles:
        (left, top), (right, bottom) = SI_100.positions_am(tile.canvas) / AM_PER_NM
        axes.fill([left, right, right, left], [top, top, bottom, bottom], color=GREY, alpha=0.12, linewidth=0)
        # The name goes on the side that faces the circuit's middle, where there is room.
        corner, points, side = (1, 2, "left") if left + right < 2 * middle_nm else (0, -2, "right")
        site = tile.canvas[corner][0], tile.canvas[0][1], 0
        _label(axes, tile.kind.partition(",")[0], site, (points, -2), 7, color=GREY, ha=side, va="top")
    if report.obstacle:
        ring(axes, gate.layout, [report.obstacle.site], RED, "still fails here", "D")
        surface.add_legend([axes])
    return figure


def _label(
    axes: "Axes", text: str, site: Site, offset_points: tuple[int, int], fontsize: int = 8, **style: Any
) -> None:
    ((x_nm, y_nm),) = SI_100.positions_am([site]) / AM_PER_NM
    axes.annotate(
        xml_safe(text),
        (x_nm, y_nm),
        offset_points,
        textcoords="offset points",
        fontsize=fontsize,
        parse_math=False,
        **style,
    )


def _title(report: CircuitReport) -> str:
    if report.built and (bounds_k := report.critical_temperature_bounds_k):
        at_least = "at least " * (bounds_k[0] < bounds_k[1])
        outcome = f"{len(report.layout or ())} dots; works up to {at_least}{bounds_k[0]:.2f} K"
    elif report.layout:
        outcome = "A skeleton, with empty canvases"
    else:
        outcome = "No circuit was found" + (": this draft does not work" if report._gate else "")
    logic = textwrap.fill("; ".join(report.logic), TITLE_COLUMNS)
    return f"{logic}\n{outcome}{'' if report.complete else ' (incomplete)'}\n{report.parameters}"
