"""A layout before and after its repair, with the edits marked."""

from typing import TYPE_CHECKING

from sidbsim.building.edits import Edit, old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.plots import titles
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.gates import panel_size_inches
from sidbsim.plots.pictures import BLUE, GREEN, GREY, RED, new_figure
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend, label_outer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_repair(report: RepairReport) -> "Figure":
    """A layout that is not repaired is shown beside the nearest that the search came."""
    given, miss = report.given, report.nearest
    edits = miss.edits if miss else report.edits
    old, new = old_and_new_sites(edits)
    frame, inches = frame_of(given.with_dots(new)), max(4.5, 1.5 * panel_size_inches(given))
    width, height = frame.inches(inches)
    title = [*titles.repair_title(report), *omissions(given, frame)]
    figure = new_figure(max(8, 2 * width + AXES_INCHES + 0.3), height + AXES_INCHES + 0.9, title)
    panels = figure.subplots(1, 2)
    before = Surface(panels[0], given, frame, inches)
    after = Surface(panels[1], given.with_dots(new).without(old), frame, inches)
    before.draw_dots()
    after.draw_dots()
    before.mark_sites(old, RED, "moved or removed")
    after.mark_sites(new, BLUE, "moved or added")
    after.mark_sites([miss.site] if miss else [], RED, "still fails here", "D")
    _mark_old_sites(after, edits)
    for surface in (before, after):
        surface.mark_pins(*report.pins.reading(), report.naming.names, with_sites=surface is before)
        surface.mark_perturbers(report.added_perturbers, with_sites=surface is before)
    before.name([wire.pairs[0] for wire in report.wires], GREY)
    before.axes.set_title(f"Before: {report.reason or 'it works'}", fontsize=9, wrap=True, parse_math=False)
    after.axes.set_title(_outcome(report), fontsize=9, color=GREEN if report.repaired else RED)
    label_outer(panels, 2)
    add_legend(panels)
    return figure


def _outcome(report: RepairReport) -> str:
    if report.repaired and (bounds_k := report.critical_temperature_bounds_k):
        return f"After: {titles.works_up_to(bounds_k)}"
    return "The nearest miss, which does not work" if report.nearest else "Unchanged"


def _mark_old_sites(surface: Surface, edits: tuple[Edit, ...]) -> None:
    for edit in edits:
        if edit.old:
            places_nm = surface.places_nm([site for site in edit if site])
            surface.axes.plot(*places_nm.T, color=RED, linewidth=1, zorder=2)
            surface.scatter(places_nm[:1], 30, RED, marker="x", linewidths=1, label="old site", zorder=2)
