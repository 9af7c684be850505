"""Repairs as JSON, JSON Lines and CSV."""

from collections.abc import Iterable

from sidbsim.building.edits import Edit
from sidbsim.building.referee import Repair
from sidbsim.building.report import RepairReport
from sidbsim.building.start import Miss
from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.gate_records import remarks, setup_record, with_layout
from sidbsim.formats.records.json_result import Record
from sidbsim.model.lattice import pin_text

SUMMARY_COLUMNS = (
    "repaired",
    "complete",
    "edit_count",
    "fewest",
    "critical_temperature_k",
    "gap_ev",
    "dots",
    *csv_table.PARAMETER_COLUMNS,
)
COLUMNS = (
    "file",
    *SUMMARY_COLUMNS,
    "edits",
    "expected",
    "reason",
    "min_temperature_k",
    "encoding",
    "simulate_s",
    "warnings",
    "error",
    "fingerprint",
)


def edit_records(edits: Iterable[Edit]) -> list[Record]:
    return [{"from": edit.old, "to": edit.new} for edit in edits]


def repair_record(repair: Repair) -> Record:
    return repair._asdict() | {"edits": edit_records(repair.edits)}


def miss_record(miss: Miss) -> Record:
    return miss._asdict() | {"edits": edit_records(miss.edits)}


def edits_text(edits: Iterable[Edit]) -> str:
    """
    >>> edits_text([Edit((1, 2, 0), (2, 2, 0)), Edit(None, (5, 0, 1)), Edit((9, 9, 0), None)])
    'move 1,2,0 to 2,2,0; add 5,0,1; remove 9,9,0'
    """
    return "; ".join(
        f"{kind_of(edit)} {' to '.join(pin_text([site]) for site in edit if site)}" for edit in edits
    )


def kind_of(edit: Edit) -> str:
    if edit.old and edit.new:
        return "move"
    return "add" if edit.new else "remove"


def record_of(report: RepairReport) -> Record:
    return setup_record(report.gate, report.complete) | {
        "repaired": report.repaired,
        "fewest": report.fewest,
        "edits": edit_records(report.edits),
        "dots": report.layout.dots,
        "outputs": list(report.outputs),
        "gap_ev": report.gap_ev,
        "critical_temperature_k": report.critical_temperature_k,
        "critical_temperature_bounds_k": report.critical_temperature_bounds_k,
        "reason": report.reason,
        "alternatives": [repair_record(repair) for repair in report.alternatives],
        "wires": [
            {"pairs": [pair._asdict() for pair in wire.pairs], "values": wire.values, "source": wire.source}
            for wire in report.wires
        ],
        "nearest": report.nearest and miss_record(report.nearest),
        "min_temperature_k": report.min_temperature_k,
        "max_edits": report.max_edits,
        "keep": report.keep,
        "seed": report.seed,
        "warnings": list(report.warnings),
        "timing_s": {"simulate": round(report.timing_s["simulate"], 6)},
    }


def row_of(record: Record) -> Record:
    row: Record = {column: record[column] for column in COLUMNS if column in record}
    return row | {
        **record["parameters"],
        "edit_count": len(record["edits"]) if record["repaired"] else None,
        "edits": edits_text(Edit(edit["from"], edit["to"]) for edit in record["edits"]),
        "dots": len(record["dots"]),
        "expected": ",".join(record["expected"]),
        "simulate_s": record["timing_s"]["simulate"],
        "warnings": " ".join(record["warnings"]),
    }


def csv_row(record: Record) -> Record:
    notes = [*record["warnings"], *remarks(record)]
    if any(wire["source"] == "inferred" for wire in record["wires"]):
        notes.append("The values of the inner wires were inferred.")
    return row_of(record) | {"warnings": " ".join(notes)}


def render(report: RepairReport, format: str, header: bool = True, fingerprint: str | None = None) -> bytes:
    record = record_of(report)
    if format != "csv":
        return json_result.encode(with_layout(record, report.given, fingerprint))
    return csv_table.encode_rows(COLUMNS, [csv_row(record) | {"fingerprint": fingerprint}], header)
