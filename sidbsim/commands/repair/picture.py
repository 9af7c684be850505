"""A layout before and after its repair, with the edits marked."""

import dataclasses
from typing import TYPE_CHECKING

from sidbsim.building.edits import Edit, old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.commands.repair.record import kind_of
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.plots import titles
from sidbsim.plots.drawing import Picture
from sidbsim.plots.frames import frame_of, omissions
from sidbsim.plots.gates import panel_size_inches
from sidbsim.plots.page.document import Scene
from sidbsim.plots.page.scenes import SEARCH_AFTER_A_STOP_S, SEARCH_S, gate_marks, searched_groups, site_marks
from sidbsim.plots.pictures import BLUE, GREEN, GREY, RED, new_figure
from sidbsim.plots.summaries import Summary, first_rows
from sidbsim.plots.surface import AXES_INCHES, Surface, add_legend, label_outer

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(report: RepairReport, _: Details) -> "Figure":
    """If there is no repair, the layout is shown beside the draft that came closest."""
    given, miss = report.given, report.nearest
    edits = miss.edits if miss else report.edits
    old, new = old_and_new_sites(edits)
    frame, inches = frame_of(given.with_dots(new)), max(4.5, 1.5 * panel_size_inches(given))
    width, height = frame.inches(inches)
    title = [*_repair_title(report), *omissions(given, frame)]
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
        return (
            f"After: {titles.works_up_to(bounds_k, report.equilibrium_temperature_bounds_k, report.ranking)}"
        )
    return "The nearest miss, which does not work" if report.nearest else "Unchanged"


def _mark_old_sites(surface: Surface, edits: tuple[Edit, ...]) -> None:
    for edit in edits:
        if edit.old:
            places_nm = surface.places_nm([site for site in edit if site])
            surface.axes.plot(*places_nm.T, color=RED, linewidth=1, zorder=2)
            surface.scatter(places_nm[:1], 30, RED, marker="x", linewidths=1, label="old site", zorder=2)


def _repair_title(report: RepairReport) -> list[str]:
    verdict = f"repaired with {counted(len(report.edits), 'edit')}" if report.edits else "needs no edit"
    if not report.repaired:
        verdict = "no repair was found"
    subject = f"{titles.name_of(report.given)} as {describe_table(report.expected or ())}"
    return [f"{subject}: {verdict}{titles.if_incomplete(report.complete)}", titles.conditions_of(report.gate)]


def summarise(report: RepairReport) -> Summary:
    rows = (
        {"Edit": kind_of(edit), "From": pin_text([edit.old]), "To": pin_text([edit.new])}
        for edit in report.edits
    )
    title = _repair_title(report)
    if report.repaired and (bounds_k := report.critical_temperature_bounds_k):
        title.append(
            f"It {titles.works_up_to(bounds_k, report.equilibrium_temperature_bounds_k, report.ranking)}."
        )
    if not report.edits:
        return Summary(title, [{"As given": report.reason or "it works"}])
    return first_rows(title, rows, len(report.edits))


def scene(report: RepairReport, _: Details) -> Scene:
    edits = report.nearest.edits if report.nearest else report.edits
    old, new = old_and_new_sites(edits)
    both, seconds = report.given.with_dots(new), (SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S) / 2
    before = report.gate
    groups, notes = searched_groups(before, seconds, "Before: ", site_marks("old", "old", old))
    if edits:
        marks = site_marks("new", "new", new)
        marks += site_marks("fault", "still fails at", [report.nearest.site] if report.nearest else [])
        after = dataclasses.replace(
            before, layout=both.without(old), pins=before.pins.without(old), inner_wires=()
        )
        more, more_notes = searched_groups(
            after, seconds, "After: " if report.repaired else "Nearest miss: ", marks
        )
        groups, notes = groups + more, notes + more_notes
    return Scene([*_repair_title(report), *dict.fromkeys(notes)], both, groups, gate_marks(report.gate))


PICTURE = Picture(draw, summarise, scene)
