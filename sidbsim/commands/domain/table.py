"""An operational domain in the terminal."""

import time

import numpy as np

from sidbsim.cli.console import Page, duration
from sidbsim.cli.gate_tables import add_setup
from sidbsim.cli.view import View
from sidbsim.cli.wording import describe_axes
from sidbsim.formats.writers import Details
from sidbsim.gates.domain import Domain, deciding_temperatures
from sidbsim.gates.estimates import CONFIDENCE
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.applied_pattern import UNREADABLE
from sidbsim.plots import terminal


class DomainView(View["Domain"]):
    def add_report(self, page: Page, report: "Domain") -> None:
        _add_domain(
            page, report, None if self.is_stored else time.perf_counter() - self.started_s, self.cause
        )


def _add_domain(page: Page, domain: "Domain", elapsed_s: float | None, cause: str) -> None:
    add_setup(page, domain.gate, tuple(domain.axes))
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
    facts = [("Function", describe_table(domain.expected)), ("Working points", f"{working:,} of {points}")]
    if estimate := domain.estimate:
        share = estimate.describe(decimals=1)
        page.line(f"Estimate from {estimate.samples:,} random points: it works at {share} of all points.")
        page.line(f"These bounds hold with {CONFIDENCE:.0%} confidence.")
        facts.append(("Estimated working share", share))
    for (name, values), indices in zip(domain.axes.items(), np.nonzero(domain.operational), strict=True):
        if working:
            facts.append((f"Extent in {name}", f"{values[indices].min():g} to {values[indices].max():g}"))
    if working and (temperatures := deciding_temperatures(domain)):
        figure, temperatures_k = temperatures
        best = np.unravel_index(np.nanargmax(temperatures_k), domain.simulated.shape)
        place = ", ".join(
            f"{name} {values[index]:g}"
            for (name, values), index in zip(domain.axes.items(), best, strict=True)
        )
        page.line(f"Highest {figure}: {temperatures_k[best]:.2f} K, at {place}.")
        facts.append((f"Highest {figure}", f"{temperatures_k[best]:.2f} K"))
    page.facts(facts, is_said_above=True)


def view_for_show(_: Details) -> DomainView:
    return DomainView()
