"""A gate's report and its domain in the terminal."""

from typing import TYPE_CHECKING

import numpy as np

from sidbsim.cli.console import Page, duration
from sidbsim.cli.views.wording import describe_layout
from sidbsim.gates.check import GateReport, PatternReport
from sidbsim.gates.temperature import CEILING_K
from sidbsim.gates.truth_tables import describe_table
from sidbsim.lattice import Site
from sidbsim.parameters import describe_parameters
from sidbsim.plots import terminal

if TYPE_CHECKING:
    from sidbsim.gates.domain import Domain

_PIN_SOURCES = {
    "tags": "from the file's tags",
    "named": "as named",
    "inferred": "inferred from the wire ends",
}


def print_report(report: GateReport) -> None:
    page = _page_with_setup(report, ())
    expected = ["Expected"] * (report.expected is not None)
    headers = ["Input", "Output", *expected, "Ground/eV", "Gap/meV", "Critical T/K", "Verdict"]
    page.table(headers, [_pattern_cells(pattern) for pattern in report.patterns], left=["Verdict"])
    page.line()
    page.line(f"Computes {describe_table(report.outputs)}.", "bold")
    if report.critical_temperature_k is not None:
        ceiling = " or more" * (report.critical_temperature_k == CEILING_K)
        gap = (
            "no valid state is wrong"
            if report.gap_ev is None
            else f"the first wrong state lies {report.gap_ev * 1000:.2f} meV above the ground state"
        )
        page.line(f"Critical temperature {report.critical_temperature_k:.2f} K{ceiling}; {gap}.")
    if not report.complete:
        page.line(
            "Incomplete: the time limit stopped the search. Raise --timeout, or give --no-temperature.",
            "bold yellow",
        )
    if report.operational:
        page.line(
            f"Operational{f' as {describe_table(report.expected)}' if report.expected else ''}.", "bold green"
        )
    elif report.reason:
        page.line(f"Not operational: {report.reason}.", "bold red")
    page.print()


def print_domain(domain: "Domain", elapsed_s: float) -> None:
    page = _page_with_setup(domain, tuple(domain.axes))
    for name, values in domain.axes.items():
        page.line(f"Axis {name}: {len(values):,} values from {values[0]:g} to {values[-1]:g}")
    lines, legend = terminal.draw_domain(
        domain.axes, domain.operational, domain.simulated, page.columns, page.unicode
    )
    page.line()
    for line in lines:
        page.line(line)
    page.line(legend, "dim")
    page.line()
    working, simulated, size = (
        int(domain.operational.sum()),
        int(domain.simulated.sum()),
        domain.simulated.size,
    )
    points = f"{size:,} points" if simulated == size else f"{simulated:,} simulated points"
    page.line(
        f"Works as {describe_table(domain.expected)} at {working:,} of {points} ({duration(elapsed_s)}).",
        "bold",
    )
    if simulated < size:
        cause = f"method {domain.method}" if domain.complete else "incomplete: the time limit stopped it"
        page.line(f"{size - simulated:,} of {size:,} points were not simulated ({cause}).", "bold yellow")
    if working and domain.critical_temperature_k is not None:
        best = np.unravel_index(np.nanargmax(domain.critical_temperature_k), domain.simulated.shape)
        place = ", ".join(
            f"{name} {values[index]:g}"
            for (name, values), index in zip(domain.axes.items(), best, strict=True)
        )
        page.line(f"Highest critical temperature: {domain.critical_temperature_k[best]:.2f} K, at {place}.")
    page.print()


def _page_with_setup(report: "GateReport | Domain", swept: tuple[str, ...]) -> Page:
    page, pins = Page(), report.pins
    page.line(describe_layout(report.layout), "bold")
    base = " (the default for gates, as published)" * (report.parameters.base == 2)
    page.line(f"{describe_parameters(report.parameters, swept)}{base}")
    kinks = "rejected" if report.reject_kinks else "tolerated"
    page.line(f"{report.encoding.capitalize()} encoding, kinks {kinks}; pins {_PIN_SOURCES[pins.source]}:")
    page.line(f"  inputs   {'  '.join(_pin_text(pin.far, pin.near) for pin in pins.inputs)}")
    page.line(f"  outputs  {'  '.join(_pin_text(*pin.bit) for pin in pins.outputs)}")
    return page


def _pin_text(*sites: Site | None) -> str:
    """As --input-pin and --output-pin take it."""
    return ":".join(",".join(map(str, site)) for site in sites if site)


def _pattern_cells(pattern: PatternReport) -> list[str]:
    result = pattern.result
    return [
        pattern.inputs,
        pattern.outputs,
        *([pattern.expected] if pattern.expected else []),
        f"{result.energies[0]:.6f}" if len(result.energies) and result.complete else "",
        "" if pattern.gap_ev is None else f"{pattern.gap_ev * 1000:.2f}",
        "" if pattern.critical_temperature_k is None else f"{pattern.critical_temperature_k:.2f}",
        pattern.failure.replace("_", " ") if pattern.failure else "ok" if result.complete else "incomplete",
    ]
