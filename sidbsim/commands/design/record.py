"""Designs as JSON, JSON Lines and CSV."""

import json
from collections.abc import Iterable, Iterator

from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.gate_records import remarks, setup_record, with_layout
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.design.report import Design, DesignReport, each_design, function_count
from sidbsim.gates.truth_tables import describe_table, name_of
from sidbsim.model.lattice import Site

COLUMNS = (
    "file",
    "added_dots",
    "outputs",
    "function",
    "critical_temperature_k",
    "gap_ev",
    "margin_v",
    "rank",
    "score",
    "count",
    "placements",
    "tried",
    "complete",
    "truncated",
    "canvas",
    *csv_table.PARAMETER_COLUMNS,
    "encoding",
    "reject_kinks",
    "warnings",
    "fingerprint",
)


def sites_text(sites: Iterable[Site]) -> str:
    return " ".join(f"{n},{m},{l}" for n, m, l in sites)


def design_record(design: Design) -> Record:
    return {key: value for key, value in vars(design).items() if key != "_skeleton"}


def _search_record(report: DesignReport) -> Record:
    return setup_record(report.gate, report.complete) | {
        "canvas": report.canvas[:2],
        "canvas_inferred": report.canvas.inferred,
        "site_count": len(report.sites),
        "dot_counts": list(report.dot_counts),
        **{
            key: getattr(report, key)
            for key in ("placements", "tried", "count", "truncated", "first", "rank")
        },
        "warnings": list(report.warnings),
        "fingerprint": report._fingerprint,
        "timing_s": {"simulate": round(report.timing_s["simulate"], 6)},
    }


def _entries(report: DesignReport) -> Iterator[Record]:
    """Gives each design, or each function of a catalogue."""
    if report.expected:
        return map(design_record, each_design(report))
    return (each._asdict() | {"best": design_record(each.best)} for each in report.functions)


def render(report: DesignReport, format: str) -> bytes:
    record = _search_record(report)
    if format == "json":
        data = bytearray(json_result.encode(with_layout(record, report.layout, None)).rstrip()[:-1])
        data += b', "designs": [' if report.expected else b', "functions": ['
        for number, entry in enumerate(_entries(report)):
            if number > 0:
                data += b", "
            data += json.dumps(entry).encode()
        data += b"]}\n"
        return bytes(data)
    notes = remarks(record)
    if report.canvas.inferred:
        notes.insert(0, f"The canvas {report.canvas} was inferred.")
    common = {
        key: record[key]
        for key in ("schema", "file", "complete", "truncated", "count", "rank", "fingerprint")
    }
    common["warnings"] = [*report.warnings, *notes]
    # A search that was cut short says so even if it has found nothing.
    entries = _entries(report) if report.count or report.complete else iter([{"dots": [], "outputs": []}])
    if format == "jsonl":
        data = bytearray()
        for entry in entries:
            data += json.dumps(common | entry).encode() + b"\n"
        return bytes(data)
    common = (
        record
        | record["parameters"]
        | {"canvas": str(report.canvas), "warnings": " ".join(common["warnings"])}
    )
    return csv_table.encode_rows(COLUMNS, (common | csv_row(entry) for entry in entries), header=True)


def csv_row(entry: Record) -> Record:
    row: Record = entry.get("best", {}) | entry
    return row | {
        "added_dots": sites_text(row["dots"]),
        "outputs": ",".join(row["outputs"]),
        "function": name_of(row["outputs"]) if row["outputs"] else None,
    }


def describe_listing(report: DesignReport) -> str:
    found = counted(report.count, "design")
    if report.expected:
        return f"{found} of {describe_table(report.expected)}"
    return f"{counted(function_count(report), 'function')} from {found}"
