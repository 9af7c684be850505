"""A circuit, with its signals named."""

from typing import TYPE_CHECKING

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.formats.lab_wording import describe_claim
from sidbsim.formats.writers import Details
from sidbsim.model.layout import Layout
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of
from sidbsim.plots.page.document import Group, Mark, Scene
from sidbsim.plots.page.scenes import SEARCH_AFTER_A_STOP_S, SEARCH_S, gate_marks, searched_groups, site_marks
from sidbsim.plots.pictures import BLUE, GREY, RED, new_figure
from sidbsim.plots.summaries import Summary, gate_figures, two_decimals
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(report: CircuitReport, _: Details) -> "Figure":
    """If no circuit was built, draws the draft that came closest."""
    gate, title = report._gate, _circuit_title(report)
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


def _circuit_title(report: CircuitReport) -> list[str]:
    if report.built and (bounds_k := report.critical_temperature_bounds_k):
        works = titles.works_up_to(bounds_k, report.equilibrium_temperature_bounds_k, report.ranking)
        outcome = (
            f"{len(report.layout or ())} dots; {works} {describe_claim(report.ranking, report.tolerance)}"
        )
    elif report.layout:
        outcome = "A skeleton, with empty canvases"
    else:
        outcome = "No circuit was found" + (": this draft does not work" if report._gate else "")
    return ["; ".join(report.logic), outcome + titles.if_incomplete(report.complete), str(report.parameters)]


def summarise(report: CircuitReport) -> Summary:
    row = {"Inputs": ", ".join(report.input_names), "Outputs": ", ".join(report.output_names)}
    row |= {"Width/nm": two_decimals(report.width_nm), "Height/nm": two_decimals(report.height_nm)}
    row |= gate_figures(report.gap_ev, report.critical_temperature_bounds_k)
    return Summary(
        [*_circuit_title(report), *([report.obstacle.describe()] if report.obstacle else ())], [row]
    )


def scene(report: CircuitReport, _: Details) -> Scene:
    gate, title = report._gate, _circuit_title(report)
    if gate is None:
        return Scene(title, Layout([]), [Group("", Layout([]))])
    marks = gate_marks(gate)
    marks += [Mark("signal", wire.signal, [wire.middle]) for wire in report._wires]
    marks += [Mark("tile", tile.kind.partition(",")[0], tile.canvas) for tile in report.tiles]
    marks += site_marks("fault", "still fails at", [report.obstacle.site] if report.obstacle else [])
    if not report.built:
        return Scene(title, gate.layout, [Group("", gate.layout)], marks)
    groups, notes = searched_groups(gate, SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S, "", ())
    order = titles.describe_pattern_order(report.input_names)
    return Scene([*title, order, *notes], gate.layout, groups, marks)


PICTURE = Picture(draw, summarise, scene)
