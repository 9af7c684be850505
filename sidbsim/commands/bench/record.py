"""A comparison of engines as JSON and CSV."""

from sidbsim.bench import groups
from sidbsim.formats.records import csv_table, json_result
from sidbsim.version import VERSION


def render(report: groups.Timings, format: str) -> bytes:
    if format == "csv":
        return csv_table.encode_rows(groups.COLUMNS, groups.rows(report.groups), header=True)
    record = {
        "schema": json_result.SCHEMA,
        "version": VERSION,
        "by": report.options.by,
        "parameters": [vars(parameters) for parameters in report.parameters],
        "threads": report.threads,
        "timeout_s": report.options.timeout,
        "cross_checked": report.cross_checked,
        "disagreements": report.disagreements,
        "rows": groups.rows(report.groups[:-1]),
        "sum": groups.rows(report.groups[-1:]),
    }
    return json_result.encode(record)
