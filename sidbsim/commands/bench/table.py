"""A comparison of engines in the terminal."""

import math

from sidbsim.bench.groups import Group, Timings
from sidbsim.cli.console import Page
from sidbsim.cli.view import View
from sidbsim.engines import HEURISTICS
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Details


class BenchView(View[Timings]):
    def add_report(self, page: Page, report: Timings) -> None:
        _add_timings(page, report)

    def remarks(self, report: Timings) -> list[str]:
        fault = "This is a fault in sidbsim; please report it with the file."
        return [f"Error: {line} {fault}" for line in report.disagreements]


def _add_timings(page: Page, report: Timings) -> None:
    groups, by, engines = report.groups, report.options.by, list(report.groups[0].engines)
    physics = report.parameters[0] if len(report.parameters) == 1 else "Each file with its own parameters"
    page.line(f"{physics}; {counted(report.threads, 'thread')}, time limit {report.options.timeout:g} s")
    label = [] if by == "size" else [by.capitalize()]
    headers = [*label, "Dots", "Instances"]
    for engine in engines:
        headers.append(f"{engine.replace('quickexact without ', 'no ')}/s")
        if engine != engines[0]:
            headers.append("Speed-up")
        if engine in HEURISTICS:
            headers += ["Accuracy", "TTS/s"]
    rows = [[group.name, *_cells(group)] if label else _cells(group) for group in groups]
    rows[-1][0] = "Sum"
    page.table(headers, rows, left=label)
    page.line()
    if len(engines) > 1:
        page.line(f"Speed-up is over {engines[0]}.")
    for kernel in dict.fromkeys(report.kernels.values()):
        page.line(
            f"In {kernel}: {', '.join(engine for engine in engines if report.kernels.get(engine) == kernel)}."
        )
    if len(set(report.kernels.values())) > 1:
        page.line("A ratio between C and NumPy compares the languages as well as the methods.", "yellow")
    if any(total.timeouts for total in groups[-1].engines.values()):
        page.line("> marks a lower bound; in brackets, the runs that timed out.")
    if set(engines) & set(HEURISTICS):
        page.line("Accuracy: the share of runs that found all ground states. TTS: time to solution.")
    if report.cross_checked and not report.disagreements:
        layouts = counted(report.cross_checked, "layout")
        page.line(f"The exact engines agree on all {layouts} that two or more finished.", "bold")


def _cells(group: Group) -> list[str]:
    span = f"{group.least_dots}"
    if group.most_dots > group.least_dots:
        span += f"-{group.most_dots}"
    cells = [span, f"{group.instances:,}"]
    first = next(iter(group.engines.values()))
    for engine, total in group.engines.items():
        cells.append(
            f"> {_figure(total.time_s)} ({total.timeouts})" if total.timeouts else _figure(total.time_s)
        )
        if total is not first:
            speed_up = group.speed_up(engine)
            at_least = "> " if first.timeouts else ""
            cells.append("" if speed_up is None else at_least + _figure(speed_up))
        if engine in HEURISTICS:
            known = total.accuracy is not None
            cells += (
                [f"{total.accuracy:.1%}", _figure(total.time_to_solution_s or 0)]
                if known
                else ["unknown", ""]
            )
    return cells


def _figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    if value == math.inf:
        return "never"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(max(value, 1e-9))))}f}"


def view_for_show(_: Details) -> BenchView:
    return BenchView()
