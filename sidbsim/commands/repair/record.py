"""A repair as JSON, CSV, or a SiQAD design."""

from sidbsim.building.edits import old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.building.signals import input_values
from sidbsim.formats.atom_list import atom_list, pin_names
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record, encode
from sidbsim.formats.records.edit_records import EditsRecord, csv_row, edited_gate_of, edits_record, row_of
from sidbsim.formats.records.lab_figures import lab_columns
from sidbsim.formats.records.reading import build
from sidbsim.formats.siqad import repaired_design
from sidbsim.formats.storage import RECORD_FORMATS, CsvRows, Storage
from sidbsim.formats.writers import Form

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


class RepairRecord(EditsRecord):
    """sidbsim repair: one layout at one parameter point."""

    KIND = "repair"


def columns(ranking: str | None, has_tolerance: bool) -> tuple[str, ...]:
    return csv_table.with_columns(COLUMNS, lab_columns(ranking, has_tolerance))


def _columns_of(record: Record) -> tuple[str, ...]:
    return columns(record.get("ranking"), "tolerance" in record)


def record_of(report: RepairReport, with_layout: bool = False, fingerprint: str | None = None) -> Record:
    return edits_record(RepairRecord, report, with_layout, fingerprint)


def render(report: RepairReport, form: Form, fingerprint: str | None) -> bytes:
    record = record_of(report, form.format in ("json", "jsonl"), fingerprint)
    if form.format == "sqd":
        row = row_of(record)
        summary = (
            None
            if form.alone
            else {key: row[key] for key in (*SUMMARY_COLUMNS, "ranking", "equilibrium_bounds_k")}
        )
        return repaired_design.design_file(
            report, f"Repaired with {counted(len(report.edits), 'edit')}", fingerprint, summary
        )
    if form.format == "csv":
        return csv_table.encode_rows(
            form.columns or _columns_of(record), [csv_row(record)], header=form.own_file
        )
    return encode(record)


def atoms_of(report: RepairReport) -> bytes | None:
    """An inner wire is named by its truth table."""
    if not report.repaired:
        return None
    gate, (input_names, output_names) = report.gate, pin_names(report.gate)
    names = dict(zip(report.outputs, output_names, strict=True))
    names |= zip(input_values(gate), input_names, strict=True)
    wires = [*gate.naming.wires, *((pair, wire.values) for wire in report.wires for pair in wire.pairs)]
    signals = {site: names.get(values, f"table {values}") for pair, values in wires for site in pair}
    outer = [pin.wire for pin in gate.pins.inputs] + [pin.wire for pin in gate.pins.outputs]
    for pairs, name in zip(outer, (*input_names, *output_names), strict=True):
        signals |= {site: name for pair in pairs for site in pair}
    signals |= {edit.new: signals[edit.old] for edit in report.edits if edit.new and edit.old in signals}
    return atom_list(
        gate, report.layout, signals, [*old_and_new_sites(report.edits)[1], *report.added_perturbers]
    )


def restore(stored: RepairRecord, name: str) -> RepairReport:
    return build(RepairReport, stored, gate=edited_gate_of(stored, name))


STORAGE = Storage(
    (RepairRecord,),
    render,
    restore,
    formats=(*RECORD_FORMATS, "sqd"),
    csv_rows={RepairRecord.KIND: lambda record, _: CsvRows(_columns_of(record), [csv_row(record)])},
    pins=repaired_design.pins_beside,
    side_files={"atoms": atoms_of},
)
