"""The report of `check`, or the possible readings of unclear pins, as a picture and a page."""

from typing import TYPE_CHECKING, Any

from sidbsim.formats.writers import Details
from sidbsim.gates.candidate_readings import Candidates
from sidbsim.gates.check import GateReport
from sidbsim.gates.truth_tables import Table, describe_table
from sidbsim.model.result import FREE_ENERGY_NOTE
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.gates import Footer, draw_patterns, figure_of, panel_grid
from sidbsim.plots.page.document import Group, Scene
from sidbsim.plots.page.scenes import gate_marks, pattern_groups, pin_marks
from sidbsim.plots.summaries import summarise_check
from sidbsim.plots.working_region import HEIGHT_INCHES, draw_working_region

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _draw_candidates(found: Candidates) -> "Figure":
    layouts = [found.layout] * max(1, len(found.tables))
    surfaces = panel_grid(found.layout, layouts, 3, _candidates_title(found))
    for surface in surfaces:
        surface.draw_dots()
    for number, (surface, (reading, table)) in enumerate(
        zip(surfaces, found.tables.items(), strict=False), 1
    ):
        surface.mark_pins(*reading)
        surface.axes.set_title(_describe_reading(number, table), fontsize=10)
    return figure_of(surfaces)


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


def draw(report: GateReport | Candidates, _: Details) -> "Figure":
    if isinstance(report, Candidates):
        return _draw_candidates(report)
    if not report.tolerance:
        return draw_patterns(report)
    return draw_patterns(report, Footer(HEIGHT_INCHES, lambda part: draw_working_region(part, report)))


def scene(report: GateReport | Candidates, _: Details) -> Scene:
    if isinstance(report, Candidates):
        return _candidates_scene(report)
    groups, notes = pattern_groups(report)
    return Scene([*titles.check_title(report), *notes], report.layout, groups, gate_marks(report.gate))


PICTURE: Picture[Any] = Picture(draw, summarise_check, scene)
