"""A join in the terminal."""

from collections.abc import Sequence

from sidbsim.building.joining.report import JoinReport
from sidbsim.cli.console import Page, duration
from sidbsim.cli.edit_tables import add_edits, add_temperatures, add_way_on
from sidbsim.cli.gate_tables import add_setup
from sidbsim.cli.view import View
from sidbsim.formats.io.text import counted
from sidbsim.formats.lab_wording import describe_claim
from sidbsim.formats.writers import Details
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import pin_text
from sidbsim.plots import terminal


class JoinView(View[JoinReport]):
    def add_report(self, page: Page, report: JoinReport) -> None:
        _add_gates(page, report)
        add_setup(page, report.gate, (), "Joined")
        if report.edits:
            page.line(f"As placed they fall short: {report.reason}.")
            add_edits(page, report, is_aside=True)
        else:
            page.picture(*terminal.draw_layout(report.layout, None, page.columns, page.unicode))
        page.line()
        if report.built:
            _add_success(page, report)
        else:
            page.line(f"No join was found that works ({duration(report.timing_s['simulate'])}).", "bold red")
            if report.max_edits in (0, 1):
                page.line("Allow more edits with --max-edits.")
            add_way_on(page, report)

    def remarks(self, report: JoinReport) -> Sequence[str]:
        if report.complete:
            return []
        hope = "a join with fewer edits" if report.built else "a join that works"
        return [f"Incomplete: {self.cause} stopped the search, so there may be {hope}.{self.resume_advice}"]


def _add_gates(page: Page, report: JoinReport) -> None:
    for role, gate, kind in (("First", report.first, "output"), ("Second", report.second, "input")):
        source = "inferred by simulating it" if gate.is_inferred else "as it stores"
        page.line(f"{role}: {kind} {gate.pin} of {gate.file or 'a gate'}", "bold")
        page.line(f"  Alone it computes {describe_table(gate.outputs)}, {source}.")
    seam = report.seam
    mirrored = f"mirrored in {' and '.join(seam.mirror)}, and " if seam.mirror else ""
    page.line(f"The second is {mirrored}shifted by {seam.shift[0]},{seam.shift[1]}.")
    for words, sites in (("Dropped perturbers", seam.dropped_dots), ("Added wire", seam.wire_dots)):
        if sites:
            page.line(f"{words}: {' '.join(pin_text([site]) for site in sites)}")
    page.line()


def _add_success(page: Page, report: JoinReport) -> None:
    function, spent = describe_table(report.outputs), duration(report.timing_s["simulate"])
    add_temperatures(page, report)
    page.line(f"It works {describe_claim(report.ranking, report.tolerance)}.")
    edits = counted(len(report.edits), "edit") if report.edits else "no edit"
    page.line(f"Joined with {edits}, and passed by the exact check as {function} ({spent}).", "bold green")
    if min(min(site) for site in report.layout.dots) < 0:
        page.line("For fiction, `sidbsim convert --shift origin` removes the negative coordinates.")
    if not report.complete:
        page.line("Incomplete: there may be a join with fewer edits.", "bold yellow")


def view_for_show(_: Details) -> JoinView:
    return JoinView()
