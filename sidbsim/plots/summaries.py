"""A layout or a report in a few lines and a short table, for notebooks."""

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sidbsim.formats.io.text import span_text
from sidbsim.gates.check import GateReport, failing_first
from sidbsim.plots import titles

MOST_ROWS = 8
Row = dict[str, str]


class Summary(NamedTuple):
    title: list[str]
    rows: list[Row]
    total: int = 0  # The number of rows that the whole table would have.


def two_decimals(value: float | None, unit: float = 1) -> str:
    return "" if value is None else f"{value * unit:.2f}"


def gate_figures(gap_ev: float | None, bounds_k: Sequence[float] | None) -> Row:
    return {
        "Gap/meV": two_decimals(gap_ev, 1000),
        "Critical T/K": span_text(bounds_k),
    }


def first_rows(title: list[str], rows: Iterable[Row], total: int) -> Summary:
    return Summary(title, list(itertools.islice(rows, MOST_ROWS)), total)


def summarise_check(report: GateReport) -> Summary:
    rows = (
        {"Pattern": titles.describe_pattern(each)}
        | gate_figures(each.gap_ev, each.critical_temperature_bounds_k)
        for each in failing_first(report, MOST_ROWS)
    )
    return first_rows([*titles.check_title(report), *report.hints], rows, len(report.patterns))
