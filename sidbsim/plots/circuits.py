"""A circuit, with its signals named."""

from typing import TYPE_CHECKING

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.plots import titles
from sidbsim.plots.frames import frame_of
from sidbsim.plots.pictures import BLUE, GREY, RED, new_figure
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_circuit(report: CircuitReport) -> "Figure":
    """If none was built, it shows the nearest that the search came."""
    gate, title = report._gate, titles.circuit_title(report)
    if gate is None:
        return new_figure(7, 0.8, title)
    frame, inches = frame_of(gate.layout), max(5.0, min(12.0, 0.55 * len(gate.layout) ** 0.5))
    width, height = frame.inches(inches)
    figure = new_figure(max(6.5, width + AXES_INCHES), height + AXES_INCHES + 0.2, title)
    surface = Surface(figure.subplots(), gate.layout, frame, inches)
    surface.draw_dots()
    surface.mark_pins(*gate.pins.reading(), gate.naming.names)
    for wire in report._wires:
        surface.write(wire.signal, [wire.middle], BLUE)
    for tile in report.tiles:
        (left, top), (right, bottom) = surface.places_nm(tile.canvas)
        corners = [left, right, right, left], [top, top, bottom, bottom]
        surface.axes.fill(*corners, color=GREY, alpha=0.12, linewidth=0)
        surface.write(tile.kind.partition(",")[0], tile.canvas, GREY)
    if report.obstacle:
        surface.mark_sites([report.obstacle.site], RED, "still fails here", "D")
        add_legend([surface.axes])
    return figure
