"""What the pictures and pages of `repair` and `join` share: the edits, and the verdict after them."""

import dataclasses
from collections.abc import Sequence

from sidbsim.building.edits import Edit, old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.formats.records.edit_records import edits_text, kind_of
from sidbsim.model.lattice import pin_text
from sidbsim.model.layout import Layout
from sidbsim.plots import titles
from sidbsim.plots.page.document import Mark, Scene
from sidbsim.plots.page.scenes import SEARCH_AFTER_A_STOP_S, SEARCH_S, gate_marks, searched_groups, site_marks
from sidbsim.plots.pictures import BLUE, RED
from sidbsim.plots.summaries import Summary, first_rows
from sidbsim.plots.surface import Surface


def shown_edits(report: RepairReport) -> tuple[Edit, ...]:
    """If nothing works, these lead to the draft that came closest."""
    return report.nearest.edits if report.nearest else report.edits


def layout_after(report: RepairReport) -> Layout:
    old, new = old_and_new_sites(shown_edits(report))
    return report.given.with_dots(new).without(old)


def mark_edits(surface: Surface, report: RepairReport) -> None:
    """The surface shows the layout after the edits."""
    edits = shown_edits(report)
    surface.mark_sites([report.nearest.site] if report.nearest else [], RED, "still fails here", "D")
    surface.mark_sites(old_and_new_sites(edits)[1], BLUE, "moved or added")
    for edit in edits:
        if edit.old:
            places_nm = surface.places_nm([site for site in edit if site])
            surface.axes.plot(*places_nm.T, color=RED, linewidth=0.8, zorder=2)
            surface.scatter(places_nm[:1], 1, RED, marker="x", linewidths=1, label="old site", zorder=2)
            surface.keep_clear(places_nm[:1], 1)


def describe_temperature(report: RepairReport) -> str | None:
    if not (report.repaired and (bounds_k := report.critical_temperature_bounds_k)):
        return None
    return titles.works_up_to(bounds_k, report.equilibrium_temperature_bounds_k, report.ranking)


def summarise_edits(report: RepairReport, title: list[str]) -> Summary:
    rows = (
        {"Edit": kind_of(edit), "From": pin_text([edit.old]), "To": pin_text([edit.new])}
        for edit in report.edits
    )
    if works := describe_temperature(report):
        title = [*title, f"It {works}."]
    if not report.edits:
        return Summary(title, [{"As given": report.reason or "it works"}])
    return first_rows(title, rows, len(report.edits))


def edits_scene(report: RepairReport, title: list[str], marks: Sequence[Mark] = ()) -> Scene:
    edits, before = shown_edits(report), report.gate
    old, new = old_and_new_sites(edits)
    both, seconds = report.given.with_dots(new), (SEARCH_S if report.complete else SEARCH_AFTER_A_STOP_S) / 2
    groups, notes = searched_groups(before, seconds, "Before" if edits else "", site_marks("old", "old", old))
    if edits:
        own = site_marks("new", "new", new)
        own += site_marks("fault", "still fails at", [report.nearest.site] if report.nearest else [])
        after = dataclasses.replace(
            before, layout=both.without(old), pins=before.pins.without(old), inner_wires=()
        )
        more, more_notes = searched_groups(
            after, seconds, "After" if report.repaired else "Nearest miss", own
        )
        groups, notes = groups + more, notes + more_notes
    listed = [Mark("new", edits_text([edit]), [site for site in edit if site]) for edit in edits]
    return Scene(
        [*title, *dict.fromkeys(notes)], both, groups, [*gate_marks(report.gate), *marks], edits=listed
    )
