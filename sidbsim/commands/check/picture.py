"""The report of `check`, or the possible readings of unclear pins, as a picture and a page."""

from typing import TYPE_CHECKING, Any

from sidbsim.formats.writers import Details
from sidbsim.gates.candidate_readings import Candidates
from sidbsim.gates.check import GateReport
from sidbsim.gates.truth_tables import Table, describe_table
from sidbsim.model.result import FREE_ENERGY_NOTE
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.gates import draw_patterns, gate_block
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.page.scenes import gate_marks, pattern_groups, pin_marks
from sidbsim.plots.panels import (
    label_outer,
)
from sidbsim.plots.sheet import Sheet
from sidbsim.plots.summaries import summarise_check
from sidbsim.plots.surface import Surface

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _draw_candidates(found: Candidates, sheet: Sheet) -> "Figure":
    block, frame = gate_block(sheet, found.layout, max(1, len(found.tables)), 3), frame_of(found.layout)
    sheet.caveats = ["The pins are unclear. Any reading is inferred."]
    (panels,) = sheet.open([*_candidates_title(found), *omissions(found.layout, frame)], block)
    surfaces = [Surface(axes, found.layout, frame) for axes in panels]
    for surface in surfaces:
        surface.draw_dots()
    for number, (surface, (reading, table)) in enumerate(
        zip(surfaces, found.tables.items(), strict=False), 1
    ):
        surface.mark_pins(*reading)
        sheet.head(surface.axes, _describe_reading(number, table))
    label_outer(panels, block.columns)
    return sheet.finish()


def _candidates_title(found: Candidates) -> list[str]:
    title = f"{titles.name_of(found.layout)}: the pins are unclear"
    if found.tables:
        title += "; these readings are inferred candidates"
    return [title, FREE_ENERGY_NOTE] if found.free_energy else [title]


def _describe_reading(number: int, table: Table | None) -> str:
    return f"Reading {number}: {describe_table(table) if table else '?'}"


def _candidates_scene(found: Candidates) -> Scene:
    groups = [
        Group(_describe_reading(number, table), found.layout, pin_marks(*reading))
        for number, (reading, table) in enumerate(found.tables.items(), 1)
    ]
    return Scene(_candidates_title(found), found.layout, groups or [Group("", found.layout)])


def draw(report: GateReport | Candidates, _: Details, sheet: Sheet) -> "Figure":
    return _draw_candidates(report, sheet) if isinstance(report, Candidates) else draw_patterns(report, sheet)


def scene(report: GateReport | Candidates, _: Details) -> Scene:
    if isinstance(report, Candidates):
        return _candidates_scene(report)
    groups, notes = pattern_groups(report)
    return Scene([*titles.check_title(report), *notes], report.layout, groups, gate_marks(report.gate))


PICTURE: Picture[Any] = Picture(draw, summarise_check, scene)
