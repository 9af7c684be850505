"""An operational domain in the terminal."""

import time

import numpy as np

from sidbsim.cli.console import duration
from sidbsim.cli.gate_tables import page_with_setup
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_axes
from sidbsim.formats.writers import Details
from sidbsim.gates.domain import Domain, deciding_temperatures
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.plots import terminal


class DomainView(View["Domain"]):
    def print_report(self, report: "Domain") -> None:
        print_domain(report, None if self.is_stored else time.perf_counter() - self.started_s, self.cause)


def print_domain(domain: "Domain", elapsed_s: float | None, cause: str) -> None:
    page = page_with_setup(domain.gate, tuple(domain.axes))
    for line in describe_axes(domain.axes):
        page.line(line)
    lines, legend = terminal.draw_map(
        domain.axes, domain.operational, domain.simulated, ("works", "fails"), page.columns, page.unicode
    )
    page.picture(lines, legend)
    page.line()
    working = int(domain.operational.sum())
    simulated = int(domain.simulated.sum())
    size = domain.simulated.size
    points = f"{size:,} points" if simulated == size else f"{simulated:,} simulated points"
    verdict = f"Works as {describe_table(domain.expected)} at {working:,} of {points}"
    if UNREADABLE in "".join(domain.expected):
        verdict = "The gate's function is not known yet"
    page.line(f"{verdict}." if elapsed_s is None else f"{verdict} ({duration(elapsed_s)}).", "bold")
    if simulated < size:
        why = f"method {domain.method}" if domain.complete else f"incomplete: {cause} stopped it"
        page.line(f"{size - simulated:,} of {size:,} points were not simulated ({why}).", "bold yellow")
    if working and (temperatures := deciding_temperatures(domain)):
        figure, temperatures_k = temperatures
        best = np.unravel_index(np.nanargmax(temperatures_k), domain.simulated.shape)
        place = ", ".join(
            f"{name} {values[index]:g}"
            for (name, values), index in zip(domain.axes.items(), best, strict=True)
        )
        page.line(f"Highest {figure}: {temperatures_k[best]:.2f} K, at {place}.")
    page.print()


def view_for_show(_: Details) -> DomainView:
    return DomainView()
