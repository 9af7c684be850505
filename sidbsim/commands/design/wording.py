"""Phrases about designs that the table, the picture and the CSV share."""

from collections.abc import Iterable

from sidbsim.formats.io.text import counted
from sidbsim.gates.design.report import DesignReport, function_count
from sidbsim.gates.truth_tables import describe_table
from sidbsim.model.lattice import Site


def sites_text(sites: Iterable[Site]) -> str:
    return " ".join(f"{n},{m},{l}" for n, m, l in sites)


def describe_listing(report: DesignReport) -> str:
    found = counted(report.count, "design")
    if report.expected:
        return f"{found} of {describe_table(report.expected)}"
    return f"{counted(function_count(report), 'function')} from {found}"
