"""The stored report of `bench`."""

import math

from sidbsim.bench.groups import GROUPINGS, Group, Timings, Total
from sidbsim.bench.measure import BenchOptions
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.restoring import values
from sidbsim.formats.restoring.values import count, each, number, optional, text
from sidbsim.model import validation


def _total(row: Record) -> Total:
    accuracy, to_solution_s = optional(number, row["accuracy"]), optional(number, row["time_to_solution_s"])
    if accuracy is not None and to_solution_s is None:  # JSON has no infinity.
        to_solution_s = math.inf
    return Total(
        validation.positive("time_s", row["time_s"]), count(row["timeouts"]), accuracy, to_solution_s
    )


def _groups(rows: list[Record]) -> list[Group]:
    groups: dict[str, Group] = {}
    for row in rows:
        sizes = count(row["least_dots"]), count(row["most_dots"]), count(row["instances"])
        group = groups.setdefault(row["group"], Group(text(row["group"]), *sizes, {}))
        group.engines[text(row["engine"])] = _total(row)
    return list(groups.values())


def stored_timings(record: Record, _name: str) -> Timings:
    (whole,), groups = _groups(record["sum"]), _groups(record["rows"])
    validation.one_of("by", record["by"], GROUPINGS)
    if not groups or any(list(group.engines) != list(whole.engines) for group in groups):
        raise ValueError("its rows are not those of one comparison")
    return Timings(
        [*groups, whole],
        BenchOptions(tuple(whole.engines), by=record["by"], timeout=number(record["timeout_s"])),
        list(each(values.parameters, record["parameters"])),
        count(record["threads"]),
        count(record["cross_checked"]),
        list(each(text, record["disagreements"])),
    )
