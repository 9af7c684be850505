"""A join as JSON, CSV, or a SiQAD design."""

from typing import Annotated

from sidbsim.building.joining.report import JoinedGate, JoinReport
from sidbsim.building.joining.seams import Seam
from sidbsim.formats.io.text import counted
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record, encode
from sidbsim.formats.records.edit_records import EditsRecord, csv_row, edited_gate_of, edits_record
from sidbsim.formats.records.lab_figures import lab_columns
from sidbsim.formats.records.reading import build
from sidbsim.formats.siqad import repaired_design
from sidbsim.formats.storage import RECORD_FORMATS, CsvRows, Storage
from sidbsim.formats.writers import Form
from sidbsim.model.rankings import BOTH

COLUMNS = (
    "file",
    "second_file",
    "connect",
    "built",
    "complete",
    "expected",
    "dots",
    "mirror",
    "wire_dots",
    "edit_count",
    "edits",
    "critical_temperature_k",
    "gap_ev",
    *csv_table.PARAMETER_COLUMNS,
    "min_temperature_k",
    "encoding",
    *lab_columns(BOTH, has_tolerance=True),
    "simulate_s",
    "warnings",
    "fingerprint",
)


class JoinRecord(EditsRecord):
    """sidbsim join. Its layout is the two gates as placed, and its dots are those after the edits."""

    KIND = "join"
    built: Annotated[bool, "Whether check has passed the layout in dots at min_temperature_k."]
    first: JoinedGate
    second: JoinedGate
    seam: Seam


def _row_of(record: Record) -> Record:
    first, second, seam, row = record["first"], record["second"], record["seam"], csv_row(record)
    notes = [
        f"The function of {gate['file'] or 'a gate'} was inferred."
        for gate in (first, second)
        if gate["is_inferred"]
    ]
    return row | {
        "file": first["file"],
        "second_file": second["file"],
        "connect": f"out{first['pin']}:in{second['pin']}",
        "mirror": seam["mirror"],
        "wire_dots": len(seam["wire_dots"]),
        "warnings": " ".join([row["warnings"], *dict.fromkeys(notes)]).strip(),
    }


def render(report: JoinReport, form: Form, fingerprint: str | None) -> bytes:
    if form.format == "sqd":
        origin = f"Circuit of two gates, joined with {counted(len(report.edits), 'edit')}"
        return repaired_design.design_file(report, origin, fingerprint)
    record = edits_record(JoinRecord, report, form.format != "csv", fingerprint)
    return (
        csv_table.encode_rows(COLUMNS, [_row_of(record)], header=True)
        if form.format == "csv"
        else encode(record)
    )


def restore(stored: JoinRecord, name: str) -> JoinReport:
    gate, seam = edited_gate_of(stored, name), stored.seam
    gate.layout.lattice.sites([*seam.second_dots, *seam.wire_dots, *seam.dropped_dots])
    return build(JoinReport, stored, gate=gate)


STORAGE = Storage(
    (JoinRecord,),
    render,
    restore,
    formats=(*RECORD_FORMATS, "sqd"),
    csv_rows={JoinRecord.KIND: lambda record, _: CsvRows(COLUMNS, [_row_of(record)])},
    pins=repaired_design.pins_beside,
)
