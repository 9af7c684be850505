"""A repair as JSON, CSV, or a SiQAD design."""

from collections.abc import Iterable
from typing import Annotated

from sidbsim.building.edits import Edit, old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.building.signals import Signal, input_values
from sidbsim.building.start import Miss
from sidbsim.building.verifier import Repair
from sidbsim.commands.repair import design_file
from sidbsim.formats.atom_list import atom_list, pin_names
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record, encode
from sidbsim.formats.records.fields import (
    Bounds,
    Complete,
    StoredFingerprint,
    Timing,
    TruthTable,
    rounded_times,
)
from sidbsim.formats.records.gate_records import GateRecord, gate_record, remarks
from sidbsim.formats.records.lab_figures import LabFiguresRecord, lab_cells, lab_columns
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.stored_gates import stored_gate
from sidbsim.formats.storage import RECORD_FORMATS, CsvRows, Storage
from sidbsim.formats.writers import Form
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.lattice import Site, pin_text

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


class RepairRecord(LabFiguresRecord, GateRecord):
    """sidbsim repair: one layout at one parameter point."""

    KIND = "repair"
    complete: Annotated[Complete, "There may then be a better repair."]
    expected: TruthTable
    repaired: Annotated[bool, "Whether check has passed the layout in dots at min_temperature_k."]
    fewest: Annotated[bool, "Whether the number of edits is proved minimal; docs/repair.md says among which."]
    edits: Annotated[tuple[Edit, ...], "They refer to the layout as given."]
    dots: Annotated[tuple[Site, ...], "The whole layout after the edits, with the added perturbers."]
    outputs: TruthTable
    gap_ev: float | None
    critical_temperature_k: float | None
    critical_temperature_bounds_k: Bounds
    reason: Annotated[str | None, "Why the layout as given does not work."]
    alternatives: Annotated[
        tuple[Repair, ...],
        "Other repairs that check has passed. If it is not repaired, they exceed max_edits.",
    ]
    wires: Annotated[
        tuple[Signal, ...], "What each inner wire was taken to hold, with a bit for each pattern."
    ]
    nearest: Miss | None
    min_temperature_k: float
    max_edits: Count | None
    keep: tuple[tuple[Site, ...], ...]
    add_only: Annotated[bool, Stored.NOT_IN_OLD_FILES] = False
    seed: Count
    timing_s: Timing
    fingerprint: Annotated[StoredFingerprint, Stored.IF_SET] = None


def columns(ranking: str | None, has_tolerance: bool) -> tuple[str, ...]:
    return csv_table.with_columns(COLUMNS, lab_columns(ranking, has_tolerance))


def _columns_of(record: Record) -> tuple[str, ...]:
    return columns(record.get("ranking"), "tolerance" in record)


def record_of(report: RepairReport, with_layout: bool = False, fingerprint: str | None = None) -> Record:
    return gate_record(
        RepairRecord,
        report,
        with_layout,
        dots=report.layout.dots,
        timing_s=rounded_times(report.timing_s),
        fingerprint=fingerprint,
    )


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


def row_of(record: Record) -> Record:
    row: Record = {column: record[column] for column in COLUMNS if column in record}
    return row | {
        **record["parameters"],
        **lab_cells(record),
        "equilibrium_bounds_k": record.get("equilibrium_temperature_bounds_k"),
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


def render(report: RepairReport, form: Form, fingerprint: str | None) -> bytes:
    record = record_of(report, form.format in ("json", "jsonl"), fingerprint)
    if form.format == "sqd":
        row = row_of(record)
        summary = (
            None
            if form.alone
            else {key: row[key] for key in (*SUMMARY_COLUMNS, "ranking", "equilibrium_bounds_k")}
        )
        return design_file.design_file(report, fingerprint, summary)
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
    miss = stored.nearest
    old, new = old_and_new_sites((*stored.edits, *(miss.edits if miss else ())))
    gate = stored_gate(stored, name, [*old, *(dot for wire in stored.wires for dot in wire.pairs[0])])
    gate.layout.lattice.sites([*new, miss.site] if miss else new)
    return build(RepairReport, stored, gate=gate)


STORAGE = Storage(
    (RepairRecord,),
    render,
    restore,
    formats=(*RECORD_FORMATS, "sqd"),
    csv_rows={RepairRecord.KIND: lambda record, _: CsvRows(_columns_of(record), [csv_row(record)])},
    pins=design_file.pins_beside,
)
