"""Designs in the terminal."""

import itertools
from collections.abc import Sequence

from sidbsim.cli.console import Page, duration
from sidbsim.cli.gate_tables import add_setup
from sidbsim.cli.view import View
from sidbsim.commands.design.wording import describe_choice, describe_listing, sites_text, slow_figures_of
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details
from sidbsim.gates.design.placements import DESIGN_FIGURES
from sidbsim.gates.design.report import (
    Design,
    DesignReport,
    chosen_count,
    each_design,
    front_points,
    has_a_front,
    is_finished,
    listed_count,
    total_rows,
)
from sidbsim.gates.design.wishes import FIGURES
from sidbsim.gates.robustness.figures_of_merit import ranking_named
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.rankings import ENERGY
from sidbsim.plots import terminal

SHOWN_DESIGNS, MOST_ROWS = 10, 256


class DesignView(View[DesignReport]):
    def add_report(self, page: Page, report: DesignReport) -> None:
        add_setup(page, report.gate, ())
        counts = report.dot_counts
        dots = counted(counts[0], "dot") if len(counts) == 1 else f"{counts[0]} to {counts[-1]} dots"
        source = " (inferred from the wire ends)" if report.canvas.inferred else ""
        page.line(f"Canvas {report.canvas}{source}: {dots} on {counted(len(report.sites), 'free site')}.")
        best = next(each_design(report), None)
        if report.canvas.inferred or best:
            lines, legend = terminal.draw_canvas(
                report.layout, report.sites, best.dots if best else (), page.columns, page.unicode
            )
            page.picture(lines, legend)
        shown = _add_table(page, report) if best else 0
        tried = counted(report.placements, "placement")
        if report.tried < report.placements:
            tried = f"{report.tried:,} of {tried}"
        page.line()
        page.line(
            f"{describe_listing(report)} among {tried} ({duration(report.timing_s['simulate'])}).", "bold"
        )
        for line in describe_choice(report):
            page.line(line)
        if shown < total_rows(report):
            way = "; -o lists more" if shown < listed_count(report) else ""
            page.omission(f"The table has the best {shown:,}{way}.")
        if not report.complete:
            stopped = "Stopped at the first design" if report.first and best else "Incomplete"
            page.line(f"{stopped}: there may be more, and better ones.", "bold yellow")
        elif not best:
            page.line(_advice(report))
            for hint in report.hints:
                page.whole_line(hint)

    def remarks(self, report: DesignReport) -> Sequence[str]:
        # The remarks concern the files that the search wrote, so a stored report has none.
        if self.is_stored:
            return ()
        if report.complete and not report.count and not self._plan.form.has_table:
            return [
                f"No design among {counted(report.placements, 'placement')}. {_advice(report)}",
                *report.hints,
            ]
        if is_finished(report):
            return ()
        way_on = self.resume_advice or " With -o, --resume could continue it."
        how = f"{self.cause.capitalize()} stopped it"
        if isinstance(self.stopped_by, KeyboardInterrupt):
            how = "Interrupted"
        if report.tried == report.placements:
            return [f"{how} while it ranked the designs.{way_on}"]
        return [f"{how} after {report.tried:,} of {report.placements:,} placements.{way_on}"]


def _advice(report: DesignReport) -> str:
    if report.choice and report.choice.left_out.short_of_limits:
        return "Relax --require. With --pareto in its place, the front shows what these figures can reach."
    ways = [f"--dots {report.dot_counts[-1] + 1}", "a larger --canvas"]
    if report.reject_kinks:
        ways.append("--tolerate-kinks")
    if report.tolerance:
        ways.append("a narrower --tolerance")
    advice = f"Try {', '.join(ways)} or another --mu."
    if report.expected:
        advice += " Without --expect, it lists the functions that this canvas can give."
    return advice


def _add_table(page: Page, report: DesignReport) -> int:
    """Returns the number of designs or functions that its rows stand for."""
    ranking = ranking_named(report.rank) if report.rank else None
    scored = [ranking.label] if ranking and ranking.column not in DESIGN_FIGURES else []
    is_by_energy = report.ranking == ENERGY
    names = ["Critical T/K", "Gap/meV"] if is_by_energy else ["Critical T/K", "Equil. T/K", "Equil. gap/meV"]
    slow = [name for name in slow_figures_of(report) if name != report.rank]
    headers = [*scored, *(FIGURES[name].header for name in slow), *names, "Margin/meV", "Added dots"]

    def cells(design: Design) -> list[str]:
        figures = [(design.score, 1, 3)] if scored else []
        figures += [(design.figures.get(name), 1, 3) for name in slow]
        figures.append((design.critical_temperature_k, 1, 2))
        if is_by_energy:
            figures.append((design.gap_ev, 1000, 2))
        else:
            figures += [(design.equilibrium_temperature_k, 1, 2), (design.equilibrium_gap_ev, 1000, 2)]
        figures.append((design.margin_v, 1000, 2))
        return [
            *("" if value is None else f"{value * unit:.{digits}f}" for value, unit, digits in figures),
            sites_text(design.dots),
        ]

    shown = None
    if has_a_front(report):
        points = front_points(report)[:MOST_ROWS]
        headers = ["#" if report.expected else "Function", "Ties", *headers]
        shown = sum(count for _, count in points)
        rows = [
            [str(number) if report.expected else describe_table(design.outputs), f"{count:,}", *cells(design)]
            for number, (design, count) in enumerate(points, 1)
        ]
    elif report.expected:
        was_asked = listed_count(report) < chosen_count(report.count, report.choice) and not report.truncated
        chosen = itertools.islice(each_design(report), MOST_ROWS if was_asked else SHOWN_DESIGNS)
        headers = ["#", *headers]
        rows = [[str(number), *cells(design)] for number, design in enumerate(chosen, 1)]
    else:
        headers = ["Function", "Designs", *headers]
        rows = [
            [describe_table(f.outputs), f"{f.count:,}", *cells(f.best)] for f in report.functions[:MOST_ROWS]
        ]
    spare = ["Margin/meV", "Critical T/K"] if slow or not is_by_energy else []
    asked = (
        [FIGURES[name].header for name in report.choice.wishes.figures(report.rank)] if report.choice else []
    )
    page.table(
        headers,
        rows,
        left=["Function", "Added dots"],
        optional=[header for header in spare if header not in asked],
    )
    if shown and shown > len(rows):
        page.omission("A row shows the first of the designs that tie at one point of the front.")
    return shown or len(rows)


def view_for_show(_: Details) -> DesignView:
    return DesignView()
