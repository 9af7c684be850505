"""Two joined gates, each in its own colour, with the edits marked."""

from typing import TYPE_CHECKING

from sidbsim.building.joining.report import JoinReport
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.gates.truth_tables import describe_table
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.edits import describe_temperature, edits_scene, layout_after, mark_edits, summarise_edits
from sidbsim.plots.frames import frame_of, longest_side_inches, omissions
from sidbsim.plots.page.document import Scene
from sidbsim.plots.page.scenes import site_marks
from sidbsim.plots.panels import one_panel
from sidbsim.plots.pictures import AMBER, BLUE, GREY
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import Summary
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(report: JoinReport, _: Details, sheet: Sheet) -> "Figure":
    layout, seam, title = layout_after(report), report.seam, _join_title(report)
    frame = frame_of(report.given.with_dots(set(layout.dots) - set(report.given.dots)))
    if works := describe_temperature(report):
        title[0] += f"; it {works}"
    axes = one_panel(sheet, frame, longest_side_inches(layout), [*title, *omissions(layout, frame)])
    surface, given = Surface(axes, layout, frame), set(report.given.dots)
    for label, colour, sites in (
        ("first gate", "#333333", given.difference(seam.second_dots, seam.wire_dots)),
        ("second gate", GREY, set(seam.second_dots)),
        ("added wire", AMBER, set(seam.wire_dots)),
        (None, BLUE, set(layout.dots) - given),
    ):
        if own := [site for site in layout.dots if site in sites]:
            surface.scatter(surface.places_nm(own), 1, colour, label=label)
    mark_edits(surface, report)
    surface.mark_pins(*report.pins.reading(), report.naming.names)
    return sheet.finish()


def _join_title(report: JoinReport) -> list[str]:
    verdict = f"joined with {counted(len(report.edits), 'edit')}" if report.built else "no join was found"
    first, second = (
        describe_table(gate.outputs) + " (inferred)" * gate.is_inferred
        for gate in (report.first, report.second)
    )
    return [
        f"{describe_table(report.expected or ())}: {verdict}{titles.if_incomplete(report.complete)}",
        f"Output {report.first.pin} of {first} leads to input {report.second.pin} of {second}.",
        titles.conditions_of(report.gate),
    ]


def summarise(report: JoinReport) -> Summary:
    return summarise_edits(report, _join_title(report))


def scene(report: JoinReport, _: Details) -> Scene:
    return edits_scene(
        report, _join_title(report), site_marks("inferred", "added wire", report.seam.wire_dots)
    )


PICTURE = Picture(draw, summarise, scene)
