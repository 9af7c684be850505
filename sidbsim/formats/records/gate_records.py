"""The keys that all reports about a gate share, and the row of CSV for a verdict."""

from typing import Annotated, Any

from sidbsim.formats.records.declaration import Record, ReportDeclaration, to_record
from sidbsim.formats.records.fields import (
    Bounds,
    Complete,
    Encoding,
    Ranking,
    StoredFingerprint,
    Timing,
    TruthTable,
)
from sidbsim.formats.records.lab_figures import LabFiguresRecord, lab_cells, lab_remarks
from sidbsim.formats.records.layout_records import LayoutRecord
from sidbsim.formats.records.pins import PinsRecord, pins_record
from sidbsim.gates.gate import Gate
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.designed_for import SiteRules
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY
from sidbsim.model.tolerance import Tolerance

# These keys of a record go into a row of CSV unchanged.
_PLAIN_COLUMNS = (
    "file",
    "operational",
    "complete",
    "function",
    "reason",
    "critical_temperature_k",
    "gap_ev",
    "encoding",
    "ranked_by",
    "fingerprint",
)


class GateRecord(ReportDeclaration):
    file: str | None
    complete: Complete
    expected: TruthTable | None
    parameters: Parameters
    encoding: Encoding
    reject_kinks: bool
    ranking: Ranking = ENERGY
    tolerance: Annotated[Tolerance | None, Stored.IF_SET] = None
    site_rules: Annotated[SiteRules | None, Stored.IF_SET, "Present for a gate on a scanned surface."] = None
    pins: PinsRecord
    warnings: tuple[str, ...]
    layout: Annotated[
        LayoutRecord | None,
        Stored.NOT_IN_OLD_FILES,
        "The gate, with the added perturbers. For a repair it is the layout as given, and for a design the "
        "skeleton.",
    ] = None


class VerdictRecord(LabFiguresRecord, GateRecord):
    operational: Annotated[bool | None, "Null if the work was stopped before that was known."]
    outputs: TruthTable
    function: str | None
    reason: str | None
    critical_temperature_k: float | None
    critical_temperature_bounds_k: Annotated[Bounds, Stored.NOT_IN_OLD_FILES] = None
    gap_ev: float | None
    works_at_equilibrium: Annotated[
        bool | None,
        Stored.NOT_IN_OLD_FILES,
        "Whether the ground states by the free energy are right. Null if not checked.",
    ] = None
    equilibrium_outputs: Annotated[TruthTable | None, Stored.NOT_IN_OLD_FILES] = None
    hints: Annotated[tuple[str, ...], Stored.NOT_IN_OLD_FILES, "What to try next."] = ()
    dot_count: Count
    timing_s: Timing
    fingerprint: Annotated[StoredFingerprint, Stored.IF_SET] = None


def gate_record(
    declaration: type[GateRecord], report: ReportOnGate, with_layout: bool, **given: Any
) -> Record:
    """A row of a table needs no layout, which is slow to write if it has many defects."""
    gate = report.gate
    layout = gate.layout if with_layout else None
    return to_record(
        declaration,
        report,
        file=gate.layout.file,
        pins=pins_of(gate),
        layout=layout,
        site_rules=gate.site_rules,
        **given,
    )


def pins_of(gate: Gate) -> Record:
    return pins_record(
        *gate.pins.reading(), gate.pins.source, gate.naming.file, gate.added_perturbers, gate.naming.names
    )


def bounds_or_exact(
    bounds_k: tuple[float, float] | None, temperature_k: float | None
) -> tuple[float, float] | None:
    """Release 0.1.0 stored no bounds, since all its temperatures were exact."""
    return bounds_k or (None if temperature_k is None else (temperature_k, temperature_k))


def report_row(record: Record) -> Record:
    row: Record = {column: record[column] for column in _PLAIN_COLUMNS if column in record}
    row |= record["parameters"] | lab_cells(record)
    return row | {
        "outputs": ",".join(record["outputs"]),
        "expected": ",".join(record["expected"] or ()),
        "dots": record["dot_count"],
        "simulate_s": record["timing_s"]["simulate"],
        "warnings": " ".join(record["warnings"]),
        "pins": record["pins"].get("file") or record["pins"]["source"],
        "note": next((p["note"] for p in record.get("patterns", ()) if p.get("note")), None),
        "hints": " ".join(record.get("hints", ())),
        "equilibrium_bounds_k": record.get("equilibrium_temperature_bounds_k"),
        "bounds_k": record.get("critical_temperature_bounds_k"),
    }


def remarks(record: Record) -> list[str]:
    """Gives what has no column of its own in CSV."""
    pins, bounds_k = record["pins"], record.get("critical_temperature_bounds_k")
    notes = []
    if pins["source"] == "inferred":
        notes.append("The pins were inferred.")
    if pins.get("file"):
        notes.append(f"The pins are from {pins['file']}.")
    if bounds_k and bounds_k[0] < bounds_k[1]:
        notes.append(f"The critical temperature lies between {bounds_k[0]:g} and {bounds_k[1]:g} K.")
    notes += {
        f"It is {pattern['note']}.": None for pattern in record.get("patterns", ()) if pattern.get("note")
    }
    return notes + lab_remarks(record) + list(record.get("hints", ()))


def csv_row(record: Record) -> Record:
    return report_row(record) | {"warnings": " ".join([*record["warnings"], *remarks(record)])}
