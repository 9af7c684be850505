"""Circuits as JSON, JSON Lines and CSV."""

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.gate_records import pins_record, remarks
from sidbsim.formats.records.json_result import Record
from sidbsim.version import VERSION

COLUMNS = (
    "file",
    "built",
    "skeleton_only",
    "complete",
    "input_names",
    "output_names",
    "outputs",
    "dots",
    "width_nm",
    "height_nm",
    "critical_temperature_k",
    "gap_ev",
    *csv_table.PARAMETER_COLUMNS,
    "min_temperature_k",
    "seed",
    "simulate_s",
    "warnings",
    "fingerprint",
)


def record_of(report: CircuitReport) -> Record:
    obstacle, draft = report.obstacle, None if report.layout else report._gate
    return {
        "schema": json_result.SCHEMA,
        "file": report.file,
        "built": report.built,
        "skeleton_only": report.skeleton_only,
        "complete": report.complete,
        "input_names": report.input_names,
        "output_names": report.output_names,
        "outputs": report.outputs,
        "logic": report.logic,
        "dots": report.layout.dots if report.layout else [],
        "pins": pins_record(report._gate) if report.layout and report._gate else None,
        "parameters": dict(vars(report.parameters)),
        "gap_ev": report.gap_ev,
        "critical_temperature_k": report.critical_temperature_k,
        "critical_temperature_bounds_k": report.critical_temperature_bounds_k,
        "width_nm": report.width_nm,
        "height_nm": report.height_nm,
        "tiles": [tile._asdict() for tile in report.tiles],
        "wires": [wire._asdict() for wire in report._wires],
        "obstacle": obstacle and obstacle._asdict() | {"tile": obstacle.tile._asdict()},
        "draft": {"dots": draft.layout.dots, "pins": pins_record(draft)} if draft else None,
        "stocked": report.stocked,
        "min_temperature_k": report.min_temperature_k,
        "seed": report.seed,
        "warnings": report.warnings,
        "timing_s": {"simulate": round(report.timing_s["simulate"], 6)},
        "version": VERSION,
    }


def csv_row(record: Record) -> Record:
    row: Record = {column: record[column] for column in COLUMNS if column in record} | record["parameters"]
    row |= {column: ",".join(record[column]) for column in ("input_names", "output_names", "outputs")}
    return row | {
        "dots": len(record["dots"]) or None,
        "simulate_s": record["timing_s"]["simulate"],
        "warnings": " ".join([*record["warnings"], *(remarks(record) if record["pins"] else ())]),
    }


def render(report: CircuitReport, format: str) -> bytes:
    record = record_of(report) | ({"fingerprint": report._fingerprint} if report._fingerprint else {})
    if format != "csv":
        return json_result.encode(record)
    return csv_table.encode_rows(COLUMNS, [csv_row(record)], True)
