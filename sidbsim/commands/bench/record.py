"""A comparison of engines as JSON and CSV."""

import math
from collections.abc import Sequence
from typing import Annotated

from sidbsim.bench.groups import GROUPINGS, Group, Timings, Total
from sidbsim.bench.measure import BenchOptions
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import (
    Declaration,
    Record,
    ReportDeclaration,
    encode,
    fields_of,
    to_record,
)
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form
from sidbsim.model import validation
from sidbsim.model.annotations import Count, Stored, one_of
from sidbsim.model.parameters import Parameters


class BenchRowRecord(Declaration):
    """One engine on one group of layouts."""

    group: str
    least_dots: Count
    most_dots: Count
    instances: Count
    engine: str
    time_s: Annotated[float, "A lower bound if timeouts is not 0."]
    timeouts: Count
    speed_up: Annotated[
        float | None, "Relative to the first engine. It is a lower bound if that one timed out."
    ]
    accuracy: float | None
    time_to_solution_s: Annotated[
        float | None, "Null for an exact engine, and if some layout was never solved."
    ]
    kernel: Annotated[str | None, Stored.NOT_IN_OLD_FILES, "The engine ran in C or in NumPy."] = None


class BenchRecord(ReportDeclaration):
    """sidbsim bench."""

    KIND = "bench"
    by: Annotated[str, one_of(GROUPINGS)]
    parameters: list[Parameters]
    threads: Count
    timeout_s: float
    cross_checked: Annotated[Count, "The number of layouts that two or more exact engines finished."]
    disagreements: list[str]
    rows: tuple[BenchRowRecord, ...]
    sum: tuple[BenchRowRecord, ...]


def _rows(groups: Sequence[Group], kernels: dict[str, str]) -> list[Record]:
    """JSON has no infinity, so an infinite time to solution becomes null."""
    return [
        to_record(
            BenchRowRecord,
            group,
            group=group.name,
            engine=engine,
            kernel=kernels.get(engine),
            time_s=total.time_s,
            timeouts=total.timeouts,
            speed_up=group.speed_up(engine),
            accuracy=total.accuracy,
            time_to_solution_s=None if total.time_to_solution_s == math.inf else total.time_to_solution_s,
        )
        for group in groups
        for engine, total in group.engines.items()
    ]


def render(report: Timings, form: Form, _fingerprint: str | None) -> bytes:
    if form.format == "csv":
        columns = [each.key for each in fields_of(BenchRowRecord) if each.stored is None]
        return csv_table.encode_rows(columns, _rows(report.groups, report.kernels), header=True)
    record = to_record(
        BenchRecord,
        report,
        by=report.options.by,
        timeout_s=report.options.timeout,
        rows=_rows(report.groups[:-1], report.kernels),
        sum=_rows(report.groups[-1:], report.kernels),
    )
    return encode(record)


def _groups(rows: Sequence[BenchRowRecord]) -> list[Group]:
    groups: dict[str, Group] = {}
    for row in rows:
        group = groups.setdefault(
            row.group, Group(row.group, row.least_dots, row.most_dots, row.instances, {})
        )
        was_never_solved = row.accuracy is not None and row.time_to_solution_s is None
        group.engines[row.engine] = Total(
            validation.positive("time_s", row.time_s),
            row.timeouts,
            row.accuracy,
            math.inf if was_never_solved else row.time_to_solution_s,
        )
    return list(groups.values())


def restore(stored: BenchRecord, _name: str) -> Timings:
    (whole,), groups = _groups(stored.sum), _groups(stored.rows)
    if not groups or any(list(group.engines) != list(whole.engines) for group in groups):
        raise ValueError("its rows are not those of one comparison")
    options = BenchOptions(tuple(whole.engines), by=stored.by, timeout=stored.timeout_s)
    return Timings(
        [*groups, whole],
        options,
        stored.parameters,
        stored.threads,
        stored.cross_checked,
        stored.disagreements,
        {row.engine: row.kernel for row in stored.sum if row.kernel},
    )


STORAGE = Storage((BenchRecord,), render, restore)
