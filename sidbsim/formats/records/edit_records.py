"""The keys and the cells that the reports of `repair` and `join` share."""

from collections.abc import Iterable
from typing import Annotated

from sidbsim.building.edits import Edit, old_and_new_sites
from sidbsim.building.report import RepairReport
from sidbsim.building.signals import Signal
from sidbsim.building.start import Miss
from sidbsim.building.verifier import Repair
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.fields import (
    Bounds,
    Complete,
    StoredFingerprint,
    Timing,
    TruthTable,
    rounded_times,
)
from sidbsim.formats.records.gate_records import GateRecord, gate_record, remarks
from sidbsim.formats.records.lab_figures import LabFiguresRecord, lab_cells
from sidbsim.formats.records.stored_gates import stored_gate
from sidbsim.gates.gate import Gate
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.lattice import Site, pin_text


class EditsRecord(LabFiguresRecord, GateRecord):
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


def edits_record(
    declaration: type[EditsRecord], report: RepairReport, with_layout: bool, fingerprint: str | None
) -> Record:
    return gate_record(
        declaration,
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
    row: Record = {key: value for key, value in record.items() if not isinstance(value, dict | list | tuple)}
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


def edited_gate_of(stored: EditsRecord, name: str) -> Gate:
    """Gives the gate before its edits."""
    miss = stored.nearest
    old, new = old_and_new_sites((*stored.edits, *(miss.edits if miss else ())))
    gate = stored_gate(stored, name, [*old, *(dot for wire in stored.wires for dot in wire.pairs[0])])
    gate.layout.lattice.sites([*new, miss.site] if miss else new)
    return gate
