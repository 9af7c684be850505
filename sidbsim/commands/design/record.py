"""Designs as JSON, JSON Lines, CSV, or SiQAD designs."""

from collections.abc import Iterable, Iterator
from typing import Any

from sidbsim.commands.design import design_files
from sidbsim.commands.design.declarations import DesignLineRecord, DesignRecord, FunctionRecord, restore
from sidbsim.commands.design.wording import describe_choice, sites_text, slow_figures_of
from sidbsim.formats.lab_wording import describe_claim
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import ENCODER, Record, encode, to_record
from sidbsim.formats.records.fields import rounded_times
from sidbsim.formats.records.gate_records import gate_record, remarks
from sidbsim.formats.records.lab_figures import lab_columns
from sidbsim.formats.records.layout_records import PlacementRecord, saved_layout_record
from sidbsim.formats.storage import RECORD_FORMATS, CsvRows, Storage
from sidbsim.formats.writers import Details, Form
from sidbsim.gates.design.report import Design, DesignReport, each_design, lists_each_design
from sidbsim.gates.robustness.figures_of_merit import ranking_named
from sidbsim.gates.truth_tables import name_of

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


def columns(ranking: str | None, slow_figures: Iterable[str] = ()) -> tuple[str, ...]:
    figures = (_column_of(name) for name in slow_figures)
    return (*COLUMNS[:-2], *lab_columns(ranking, has_tolerance=False), *figures, *COLUMNS[-2:])


def _column_of(figure: str) -> str:
    return "harmless_share" if figure == "displacements" else ranking_named(figure).column


def _search_record(report: DesignReport, with_layout: bool, fingerprint: str | None) -> Record:
    """Gives the record without its designs.

    There can be millions of those, so they are written one at a time.
    """
    return gate_record(
        DesignRecord,
        report,
        with_layout,
        canvas=report.canvas[:2],
        canvas_inferred=report.canvas.inferred,
        site_count=len(report.sites),
        dot_counts=list(report.dot_counts),
        fingerprint=fingerprint,
        timing_s=rounded_times(report.timing_s),
        designs=(),
        functions=(),
    )


def _designs(report: DesignReport) -> Iterator[Record]:
    return (to_record(PlacementRecord, design) for design in each_design(report))


def _functions(report: DesignReport) -> Iterator[Record]:
    return (to_record(FunctionRecord, function) for function in report.functions)


def render(report: DesignReport | Design, form: Form, fingerprint: str | None) -> bytes:
    if isinstance(report, Design):
        return encode(saved_layout_record(report.layout, report))
    if form.format == "sqd":
        return design_files.best_design_file(report)
    record = _search_record(report, form.format == "json", fingerprint)
    if form.format == "json":
        return _as_json(report, record)
    notes = [f"The canvas {report.canvas} was inferred."] if report.canvas.inferred else []
    if report.tolerance:
        notes.append(f"Each design works {describe_claim(report.ranking, report.tolerance)}.")
    warnings = [*report.warnings, *notes, *describe_choice(report), *remarks(record)]
    # A search that was stopped says so even if it has found nothing.
    entries = _designs(report) if lists_each_design(report) else _functions(report)
    if not (report.count or report.complete):
        entries = iter([{"dots": [], "outputs": []}])
    if form.format == "jsonl":
        common = to_record(
            DesignLineRecord, report, file=record["file"], fingerprint=fingerprint, warnings=warnings
        )
        lines = bytearray()
        for entry in entries:
            lines += encode(common | entry)
        return bytes(lines)
    common = record | record["parameters"] | {"canvas": str(report.canvas), "warnings": " ".join(warnings)}
    return csv_table.encode_rows(
        columns(report.ranking, slow_figures_of(report)),
        (common | csv_row(entry) for entry in entries),
        header=True,
    )


def _as_json(report: DesignReport, record: Record) -> bytes:
    data = bytearray(encode(record).rstrip().removesuffix(b"}"))
    lists = {} if report.expected else {"functions": _functions(report)}
    if lists_each_design(report):
        lists["designs"] = _designs(report)
    for key, entries in lists.items():
        data += f', "{key}": ['.encode()
        for number, entry in enumerate(entries):
            if number > 0:
                data += b", "
            data += ENCODER.encode(entry).encode()
        data += b"]"
    return bytes(data + b"}\n")


def csv_row(entry: Record) -> Record:
    row: Record = entry.get("best", {}) | entry
    return row | {
        **{_column_of(name): value for name, value in row.get("figures", {}).items()},
        "added_dots": sites_text(row["dots"]),
        "outputs": ",".join(row["outputs"]),
        "function": name_of(tuple(row["outputs"])) if row["outputs"] else None,
    }


def _csv_rows(line: Record, _: Details) -> CsvRows:
    row = csv_row(line) | {"warnings": " ".join(line["warnings"])}
    return CsvRows(
        [column for column in columns(line.get("ranking"), line.get("figures", ())) if column in row], [row]
    )


STORAGE: Storage[Any] = Storage(
    (DesignRecord, DesignLineRecord),
    render,
    restore,
    formats=(*RECORD_FORMATS, "sqd"),
    csv_rows={DesignLineRecord.KIND: _csv_rows},
    pins=design_files.pins_of_best,
    designs=design_files.design_files,
)
