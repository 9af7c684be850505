"""A layout before and after its repair, with the edits marked."""

from typing import TYPE_CHECKING

from sidbsim.building.edits import old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.gates.truth_tables import describe_table
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.edits import (
    describe_temperature,
    edits_scene,
    layout_after,
    mark_edits,
    shown_edits,
    summarise_edits,
)
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.gates import panel_size_inches
from sidbsim.plots.page.document import Scene
from sidbsim.plots.panels import label_outer, natural_width_inches, surface_block, with_two_line_headings
from sidbsim.plots.pictures import GREEN, GREY, RED
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(report: RepairReport, _: Details, sheet: Sheet) -> "Figure":
    """If there is no repair, the layout is shown beside the draft that came closest."""
    given, (old, new) = report.given, old_and_new_sites(shown_edits(report))
    frame, inches = frame_of(given.with_dots(new)), max(4.5, 1.5 * panel_size_inches(given))
    sheet.choose_width(natural_width_inches(frame, 2, inches))
    block = with_two_line_headings(surface_block(sheet, frame, 2, 2, inches))
    (panels,) = sheet.open([*_repair_title(report), *omissions(given, frame)], block)
    before, after = Surface(panels[0], given, frame), Surface(panels[1], layout_after(report), frame)
    before.draw_dots()
    after.draw_dots()
    before.mark_sites(old, RED, "moved or removed")
    mark_edits(after, report)
    for surface in (before, after):
        surface.mark_pins(*report.pins.reading(), report.naming.names, with_sites=surface is before)
        surface.mark_perturbers(report.added_perturbers, with_sites=surface is before)
    before.name([wire.pairs[0] for wire in report.wires], GREY)
    sheet.head(panels[0], f"Before: {report.reason or 'it works'}")
    sheet.head(panels[1], _outcome(report), GREEN if report.repaired else RED)
    label_outer(panels, block.columns)
    return sheet.finish()


def _outcome(report: RepairReport) -> str:
    if works := describe_temperature(report):
        return f"After: {works}"
    return "The nearest miss, which does not work" if report.nearest else "Unchanged"


def _repair_title(report: RepairReport) -> list[str]:
    verdict = f"repaired with {counted(len(report.edits), 'edit')}" if report.edits else "needs no edit"
    if not report.repaired:
        verdict = "no repair was found"
    subject = f"{titles.name_of(report.given)} as {describe_table(report.expected or ())}"
    return [f"{subject}: {verdict}{titles.if_incomplete(report.complete)}", titles.conditions_of(report.gate)]


def summarise(report: RepairReport) -> Summary:
    return summarise_edits(report, _repair_title(report))


def scene(report: RepairReport, _: Details) -> Scene:
    return edits_scene(report, _repair_title(report))


PICTURE = Picture(draw, summarise, scene)
