"""Phrases about designs that the table, the picture and the CSV share."""

from collections.abc import Iterable

from sidbsim.formats.io.text import counted
from sidbsim.gates.design.report import DesignReport, chosen_count, function_count
from sidbsim.gates.design.wishes import FIGURES
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import Site


def sites_text(sites: Iterable[Site]) -> str:
    return " ".join(f"{n},{m},{l}" for n, m, l in sites)


def describe_listing(report: DesignReport) -> str:
    found = counted(report.count, "design")
    if report.expected:
        return f"{found} of {describe_table(report.expected)}"
    return f"{counted(function_count(report), 'function')} from {found}"


def slow_figures_of(report: DesignReport) -> tuple[str, ...]:
    return report.choice.wishes.slow_figures(report.rank) if report.choice else ()


def describe_choice(report: DesignReport) -> list[str]:
    """Gives a sentence for each wish, with the number of designs that it left out."""
    if not report.choice or not (report.count or report.choice.left_out.short_of_limits):
        return []
    wishes, left_out, _ = report.choice
    lines = []
    if wishes.require:
        limits = " and ".join(FIGURES[name].describe_limit(limit) for name, limit in wishes.require.items())
        lines.append(
            f"Required: {limits}. That left out {counted(left_out.short_of_limits, 'working design')}."
        )
    if wishes.distinct and report.count:
        images, padded = counted(left_out.mirror_images, "mirror image"), counted(left_out.padded, "design")
        lines.append(f"Distinct: left out {images}, and {padded} whose extra dots gain nothing.")
    if wishes.pareto and report.count:
        front = counted(chosen_count(report.count, report.choice), "design")
        lines.append(
            f"Pareto front in {' and '.join(wishes.pareto)}: {front}. It beats the other {left_out.beaten:,}."
        )
    return lines
