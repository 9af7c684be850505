"""The layout that `repair` or `join` has made work, as a SiQAD design with its pins file."""

import json
from collections.abc import Collection

from sidbsim.building.edits import Edit, edited_naming
from sidbsim.building.report import RepairReport
from sidbsim.formats import pins_file
from sidbsim.formats.io.text import counted
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.siqad import design_note
from sidbsim.formats.siqad.edited_design import edited_document
from sidbsim.formats.siqad.sqd_output import document_bytes
from sidbsim.formats.siqad.xml_input import Document
from sidbsim.gates.gate import designed_for, naming_with_function
from sidbsim.gates.truth_tables import describe_table

_ROW = "repair"  # This attribute of the design's note stores the table row that a resumed batch shows.


def design_file(
    report: RepairReport, origin: str, fingerprint: str | None, summary: Record | None = None
) -> bytes:
    """The bytes are empty if there is no repair. A batch stores its summary, to show it again on --resume.

    `origin` begins the design's note, in one of the forms that design_note.py reads.
    """
    if not report.repaired:
        return b""
    perturbers = [Edit(None, site) for site in report.added_perturbers]
    drawn = report.given.without(report.added_perturbers)
    drawn.document = report.gate.document
    document = edited_document(
        drawn, [*perturbers, *report.edits], report.parameters, bool(report.gate.site_rules)
    )
    notes = [f"{origin}: {describe_table(report.outputs)} at {report.parameters}."]
    if not report.complete:
        notes.append("The search was incomplete, so there may be a better repair.")
    if report.pins.source == "inferred":
        notes.append("Its pins were inferred.")
    if perturbers:
        notes.append(f"It has {counted(len(perturbers), 'inferred perturber')} besides.")
    if report.layout.local_potentials is not None:
        notes.append("It needs external potentials, which this file does not hold.")
    note = design_note.write(document.root, " ".join(notes), designed_for(report.gate), fingerprint, 1)
    if summary:
        note.set(_ROW, json.dumps(summary))
    return document_bytes(document)


def pins_beside(report: RepairReport, _format: str) -> bytes:
    if not report.repaired:
        return b""
    naming = naming_with_function(edited_naming(report.naming, report.edits), report.expected)
    return pins_file.render(naming, report.pins.source)


def stored_row(data: bytes, name: str, columns: Collection[str]) -> Record:
    """Raises ValueError if `repair` did not write this file."""
    note = design_note.find(Document(data, name).root)
    row = json.loads("" if note is None else note.get(_ROW, ""))
    if not isinstance(row, dict) or not row.keys() >= set(columns):
        raise ValueError(name)
    return row | {"simulate_s": 0.0}
