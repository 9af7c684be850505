"""A circuit, with its signals named."""

import os
from typing import TYPE_CHECKING

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.surface.place_report import SurfaceReport
from sidbsim.formats.lab_wording import describe_claim
from sidbsim.formats.writers import Details
from sidbsim.gates.gate import Gate
from sidbsim.model.layout import Layout
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import Frame, frame_around, frame_of
from sidbsim.plots.page.document import Group, Mark, Scene
from sidbsim.plots.page.scenes import SEARCH_AFTER_A_STOP_S, SEARCH_S, gate_marks, searched_groups, site_marks
from sidbsim.plots.panels import (
    AXES_INCHES,
    surface_block,
)
from sidbsim.plots.pictures import BLUE, GREY, RED
from sidbsim.plots.sheet import WIDE_INCHES, Block, Sheet
from sidbsim.plots.summaries import Summary, gate_figures, two_decimals
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

OVERVIEW_INCHES = 6.0


def draw(report: CircuitReport, _: Details, sheet: Sheet) -> "Figure":
    """If no circuit was built, draws the draft that came closest. A scan is drawn whole beside it."""
    gate, scan, title = report._gate, report._scan, _circuit_title(report)
    panels: list[tuple[Frame, float]] = []
    if scan is not None and report.surface:
        panels.append((frame_around(report.surface.extent, scan.lattice), OVERVIEW_INCHES))
    if gate:
        own = gate.layout.without(gate.existing_dots)
        panels.append((frame_of(own), max(5.0, min(12.0, 0.55 * len(own) ** 0.5))))
    if not panels:
        sheet.open(title)
        return sheet.finish()
    all_axes = _open_panels(sheet, panels, title)
    if scan is not None and report.surface:
        _draw_scan(Surface(all_axes[0], scan, panels[0][0]), report.surface, gate.layout if gate else scan)
    if gate:
        _draw_circuit(Surface(all_axes[-1], gate.layout, panels[-1][0]), report, gate)
    return sheet.finish()


def _open_panels(sheet: Sheet, panels: list[tuple[Frame, float]], title: list[str]) -> "list[Axes]":
    """Each panel has its frame and its natural size. On a narrow sheet, they stand one below the other."""
    widths, heights = zip(*(frame.inches(inches) for frame, inches in panels), strict=True)
    axes_inches = len(panels) * AXES_INCHES
    whole_inches = sheet.choose_width(max(WIDE_INCHES, sum(widths) + axes_inches))
    if len(panels) > 1 and whole_inches >= WIDE_INCHES:
        scale = (whole_inches - axes_inches) / sum(widths)
        return sheet.open(title, Block(2, 2, scale * max(heights), AXES_INCHES, widths))[0]
    blocks = [surface_block(sheet, frame, 1, 1, inches, has_headings=False) for frame, inches in panels]
    return [axes for (axes,) in sheet.open(title, *blocks)]


def _draw_scan(surface: Surface, place: SurfaceReport, layout: Layout) -> None:
    surface.scatter(layout.positions_nm, 1, "black", linewidths=0, zorder=2)
    if place.region != place.extent:
        surface.outline(place.region, GREY, "region")
    if place.place:
        surface.outline(place.place, BLUE, "place")


def _draw_circuit(surface: Surface, report: CircuitReport, gate: Gate) -> None:
    surface.draw_dots(colour="black" if report.surface else GREY)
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
    if report.surface:
        surface.mark_sites(report.surface.closed_dots, RED, "no dot can be made here", "s")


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
    lines = ["; ".join(report.logic), outcome + titles.if_incomplete(report.complete), str(report.parameters)]
    if surface := report.surface:
        lines[-1] += f"; on {os.path.basename(surface.file or 'a surface')}"
        lines += [surface.blocked_by] if surface.blocked_by else []
    return lines


def summarise(report: CircuitReport) -> Summary:
    row = {"Inputs": ", ".join(report.input_names), "Outputs": ", ".join(report.output_names)}
    row |= {"Width/nm": two_decimals(report.width_nm), "Height/nm": two_decimals(report.height_nm)}
    row |= gate_figures(report.gap_ev, report.critical_temperature_bounds_k)
    return Summary(
        [*_circuit_title(report), *([report.obstacle.describe()] if report.obstacle else ())], [row]
    )


def scene(report: CircuitReport, _: Details) -> Scene:
    gate, scan, title = report._gate, report._scan, _circuit_title(report)
    if gate is None:
        layout = Layout([]) if scan is None else scan
        return Scene(title, layout, [Group("", layout)])
    layout = gate.layout if scan is None else Layout(gate.layout.dots, defects=scan.defects)
    marks = gate_marks(gate)
    if report.surface and report.surface.place:
        marks += site_marks("fault", "no dot can be made at", report.surface.closed_dots)
        marks.append(Mark("place", "place", report.surface.place))
    marks += [Mark("signal", wire.signal, [wire.middle]) for wire in report._wires]
    marks += [Mark("tile", tile.kind.partition(",")[0], tile.canvas) for tile in report.tiles]
    marks += site_marks("fault", "still fails at", [report.obstacle.site] if report.obstacle else [])
    if not report.built:
        return Scene(title, layout, [Group("", gate.layout)], marks)
    groups, notes = searched_groups(gate, SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S, "", ())
    return Scene([*title, *notes], layout, groups, marks)


PICTURE = Picture(draw, summarise, scene)
