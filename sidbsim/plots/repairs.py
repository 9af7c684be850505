"""A layout before and after its repair, with the edits marked."""

from typing import TYPE_CHECKING

from sidbsim.building.edits import Edit
from sidbsim.building.report import RepairReport
from sidbsim.formats.io.text import counted
from sidbsim.gates.truth_tables import describe_table
from sidbsim.lattice import AM_PER_NM
from sidbsim.layout import Layout
from sidbsim.plots import surface
from sidbsim.plots.gates import describe_source, mark_pins, panel_size_inches, ring
from sidbsim.plots.pictures import AMBER, BLUE, GREEN, RED, new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def draw_repair(report: RepairReport) -> "Figure":
    """A layout that is not repaired is shown beside the nearest that the search came."""
    given, miss = report.given, report.nearest
    edits = miss.edits if miss else report.edits
    old, new = [edit.old for edit in edits if edit.old], [edit.new for edit in edits if edit.new]
    frame = given.with_dots(new)
    inches = max(4.5, 1.5 * panel_size_inches(given))
    width, height = surface.panel_inches(frame, inches)
    figure = new_figure(max(8, 2 * width + 1.2), height + 1.8, _title(report))
    before, after = figure.subplots(1, 2, sharey=True)
    for axes, layout in ((before, given), (after, frame.without(old))):
        surface.draw_surface(axes, layout, None, frame, inches)
        mark_pins(axes, given, report.pins.reading())
        ring(axes, given, report.added_perturbers, AMBER, "added perturber (inferred)", "s")
        axes.label_outer()
    ring(before, given, old, RED, "moved or removed", "o")
    ring(after, given, new, BLUE, "moved or added", "o")
    ring(after, given, [miss.site] if miss else [], RED, "still fails here", "D")
    _mark_old_sites(after, given, edits)
    before.set_title(f"Before: {report.reason or 'it works'}", fontsize=9, wrap=True)
    after.set_title(_outcome(report), fontsize=9, color=GREEN if report.repaired else RED)
    surface.add_legend([before, after])
    return figure


def _title(report: RepairReport) -> str:
    verdict = f"repaired with {counted(len(report.edits), 'edit')}" if report.edits else "needs no edit"
    title = f"{report.layout.file} as {describe_table(report.expected or ())}: "
    title += verdict if report.repaired else "no repair was found"
    if not report.complete:
        title += " (incomplete)"
    return f"{title}\n{report.parameters}; pins {describe_source(report)}"


def _outcome(report: RepairReport) -> str:
    if report.repaired and (bounds_k := report.critical_temperature_bounds_k):
        return f"After: works up to {'at least ' * (bounds_k[0] < bounds_k[1])}{bounds_k[0]:.2f} K"
    return "The nearest miss, which does not work" if report.nearest else "Unchanged"


def _mark_old_sites(axes: "Axes", layout: Layout, edits: tuple[Edit, ...]) -> None:
    for edit in edits:
        if edit.old:
            places_nm = layout.lattice.positions_am([site for site in edit if site]) / AM_PER_NM
            axes.plot(*places_nm.T, color=RED, linewidth=1, zorder=2)
            surface.scatter(
                axes, places_nm[:1], 30, RED, marker="x", linewidths=1, label="old site", zorder=2
            )
