"""A fit in the terminal."""

from collections.abc import Sequence

import numpy as np

from sidbsim.cli.console import Page, duration
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_axes, describe_layout
from sidbsim.fitting import wording
from sidbsim.fitting.measurements import UNREAD
from sidbsim.fitting.near_miss import NearMiss
from sidbsim.fitting.report import Fit
from sidbsim.formats.writers import Details
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import describe_parameters
from sidbsim.plots import terminal

MOST_ROWS = 12


class FitView(View[Fit]):
    def add_report(self, page: Page, report: Fit) -> None:
        _add_measurements(page, report)
        page.line(describe_parameters(report.parameters, report.axes))
        for line in describe_axes(report.axes):
            page.line(line)
        if report.valid.size > 1 and report.valid.any():
            words = "valid", "not valid"
            page.picture(
                *terminal.draw_map(
                    report.axes, report.valid, report.judged, words, page.columns, page.unicode
                )
            )
        page.line()
        outcome = wording.describe_outcome(report).capitalize()
        page.line(f"{outcome} ({duration(report.timing_s['simulate'])}).", "bold")
        page.line(wording.describe_mu(report))
        if report.valid.any():
            _add_ranges(page, report)
        for line in wording.describe_ranking_found(report):
            page.line(line, "bold")
        if report.nearest:
            _add_near_miss(page, report, report.nearest)
        for caveat in wording.caveats_of(report):
            page.line(caveat, "bold yellow")

    def remarks(self, report: Fit) -> Sequence[str]:
        if report.nearest and report.nearest.breaches and not (self.is_stored or self._plan.form.has_table):
            worst = report.nearest.breaches[0]
            place = f"{pin_text(worst.dots)} of {report.measurements[worst.measurement].name}"
            rule = f"{wording.describe_rule(worst)}, by {worst.by_ev * 1000:.3f} meV"
            return [f"No point fits. The nearest miss is at {place}: {rule}."]
        if report.complete:
            return []
        way_on = self.resume_advice
        if report.judged.all() and report.valid.any() and not self.is_stored:
            way_on += " With --no-rank it ends sooner."
        return [f"Incomplete: {self.cause} stopped the fit.{way_on}"]


def _add_measurements(page: Page, fit: Fit) -> None:
    first, *others = fit.measurements
    if not others:
        page.line(describe_layout(first.layout), "bold")
        page.line(f"Measured: {first.charges}")
        return
    page.line(wording.describe_subject(fit), "bold")
    rows = [
        [each.name, f"{len(each.layout):,}", str(each.charges.count(UNREAD)), each.charges]
        for each in fit.measurements[:MOST_ROWS]
    ]
    page.table(
        ["File", "Dots", "Unread", "Charges"],
        rows,
        left=["File", "Charges"],
        paths="File",
        optional=["Charges"],
        is_aside=True,
    )
    if len(rows) < len(fit.measurements):
        page.line(f"... and {len(fit.measurements) - len(rows):,} more.", "dim")
    page.line()


def _add_ranges(page: Page, fit: Fit) -> None:
    groups = {"Valid": fit.valid}
    if by_ranking := {name: group for name, group in wording.ground_state_groups(fit).items() if group.any()}:
        groups |= by_ranking
    elif not np.isnan(fit.rank).all():
        lowest = int(np.nanmin(fit.rank))
        groups["Rank 0 (ground state)" if lowest == 0 else f"Best known rank, {lowest}"] = fit.rank == lowest
    rows = [
        [name, f"{chosen.sum():,}", wording.describe_ranges(fit, chosen)] for name, chosen in groups.items()
    ]
    page.table(["Where", "Points", "Within"], rows, left=["Where", "Within"])


def _add_near_miss(page: Page, fit: Fit, miss: NearMiss) -> None:
    page.line(f"The nearest miss is at {describe_parameters(miss.parameters, ['base'])}:")
    rows = [
        [
            fit.measurements[breach.measurement].name,
            " to ".join(pin_text([dot]) for dot in breach.dots),
            wording.describe_rule(breach),
            f"{breach.by_ev * 1000:.3f}",
        ]
        for breach in miss.breaches[:MOST_ROWS]
    ]
    if rows:
        skipped = 0 if len(fit.measurements) > 1 else 1
        headers = ["File", "Dot", "Rule", "By/meV"][skipped:]
        page.table(headers, [row[skipped:] for row in rows], left=["File", "Dot", "Rule"], paths="File")
    if len(rows) < miss.count:
        page.omission(f"... and {miss.count - len(rows):,} more; see --format json.")


def view_for_show(_: Details) -> FitView:
    return FitView()
