"""The edits and the verdict of `repair` and `join` in the terminal."""

from sidbsim.building.edits import old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.cli.console import Page
from sidbsim.formats.io.text import counted, span_text
from sidbsim.formats.lab_wording import equilibrium_lines, tolerance_lines
from sidbsim.formats.records.edit_records import kind_of
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.plots import terminal


def add_edits(page: Page, report: RepairReport, is_aside: bool = False) -> None:
    old, new = old_and_new_sites(report.edits)
    page.picture(*terminal.draw_edits(report.given, old, new, page.columns, page.unicode))
    rows = [[kind_of(edit), pin_text([edit.old]), pin_text([edit.new])] for edit in report.edits]
    page.table(["Edit", "From", "To"], rows, left=["Edit", "From", "To"], is_aside=is_aside)


def add_temperatures(page: Page, report: RepairReport) -> None:
    """A .tex file gets the main figures as its table, unless it has the edits."""
    words = f"Critical temperature {span_text(report.critical_temperature_bounds_k)} K"
    if report.critical_temperature_k == HIGHEST_K:
        words += " or more"
    page.line(words + ("." if report.gap_ev is None else f"; gap {report.gap_ev * 1000:.2f} meV."))
    for line in (*equilibrium_lines(report), *tolerance_lines(report, report.tolerance)):
        page.line(line)
    facts = [
        ("Function", describe_table(report.outputs)),
        ("Dots", f"{len(report.layout):,}"),
        ("Edits", str(len(report.edits))),
        ("Critical temperature", f"{span_text(report.critical_temperature_bounds_k)} K"),
    ]
    if bounds_k := report.equilibrium_temperature_bounds_k:
        facts.append(("At equilibrium", f"{span_text(bounds_k)} K"))
    page.facts(facts, is_said_above=True)


def add_way_on(page: Page, report: RepairReport) -> None:
    """Tells how near a search came that found nothing, and what to try next."""
    if miss := report.nearest:
        size = f"{abs(miss.gap_ev) * 1000:.2f} meV"
        height = f"{size} below" if miss.gap_ev < 0 else f"only {size} above"
        page.line(
            f"The search came nearest with {counted(len(miss.edits), 'edit')}. By its estimate, "
            f"a rival state of pattern {miss.inputs} then lies {height} the wanted one, "
            f"around {pin_text([miss.site])}."
        )
    if report.alternatives:
        page.line(f"Raise --max-edits to {len(report.alternatives[0].edits)}.")
    elif report.max_edits is None or report.max_edits > 1:
        page.line("There may still be one. Try a longer --timeout, or another --seed.")
