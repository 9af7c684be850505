"""A circuit as JSON, CSV, or a SiQAD design."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from sidbsim.building.circuit_report import CircuitReport, CircuitTile, CircuitWire, Obstacle
from sidbsim.building.surface.place_report import SurfaceReport
from sidbsim.commands.circuit import design_file
from sidbsim.formats.atom_list import atom_list
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Declaration, Record, ReportDeclaration, encode, to_record
from sidbsim.formats.records.fields import (
    Bounds,
    Complete,
    Ranking,
    StoredFingerprint,
    Timing,
    TruthTable,
    rounded_times,
)
from sidbsim.formats.records.gate_records import pins_of, remarks
from sidbsim.formats.records.lab_figures import LabFiguresRecord, lab_cells, lab_columns
from sidbsim.formats.records.pins import PinsRecord
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.stored_gates import gate_without_dots, with_layout
from sidbsim.formats.storage import RECORD_FORMATS, CsvRows, Storage
from sidbsim.formats.writers import Form
from sidbsim.gates.gate import Gate, tagged_layout
from sidbsim.model import validation
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.defects import Defect
from sidbsim.model.designed_for import SiteRules
from sidbsim.model.lattice import SI_100, Site, pin_text
from sidbsim.model.layout import ENCODINGS, Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import BOTH, ENERGY
from sidbsim.model.tolerance import Tolerance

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
    "energy_only",
    "surface",
    "place",
    *lab_columns(BOTH, has_tolerance=True),
    "fingerprint",
)


class DraftRecord(Declaration):
    """If no circuit was built: the layout that came nearest. It does not work."""

    dots: tuple[Site, ...]
    pins: PinsRecord


class CircuitRecord(LabFiguresRecord, ReportDeclaration):
    """sidbsim circuit."""

    KIND = "circuit"
    file: Annotated[str | None, "Null if the function was given as formulas."]
    built: Annotated[bool, "Whether check has passed the layout at min_temperature_k. False for a skeleton."]
    skeleton_only: bool
    complete: Complete
    input_names: Annotated[tuple[str, ...], "The first is the most significant bit."]
    output_names: tuple[str, ...]
    outputs: Annotated[TruthTable, "It is the function that was asked for."]
    logic: Annotated[tuple[str, ...], "The gates as formulas, after rewriting."]
    dots: Annotated[tuple[Site, ...], "The whole circuit or skeleton. It is empty if there is neither."]
    pins: Annotated[PinsRecord | None, "The pins are in the order of the names."]
    parameters: Parameters
    ranking: Ranking = ENERGY
    tolerance: Annotated[Tolerance | None, Stored.IF_SET] = None
    energy_only: Annotated[
        bool,
        Stored.NOT_IN_OLD_FILES,
        "True if both rankings were sought, but the circuit works only by the energy.",
    ] = False
    gap_ev: float | None
    critical_temperature_k: float | None
    critical_temperature_bounds_k: Bounds
    width_nm: float | None
    height_nm: float | None
    tiles: tuple[CircuitTile, ...]
    wires: tuple[CircuitWire, ...]
    obstacle: Obstacle | None
    draft: Annotated[DraftRecord | None, Stored.NOT_IN_OLD_FILES] = None
    stocked: Annotated[
        bool, "Whether the tiles' bodies came with the package, and were not designed in this run."
    ]
    surface: Annotated[SurfaceReport | None, Stored.IF_SET, "Present with --surface."] = None
    site_rules: Annotated[SiteRules | None, Stored.IF_SET, "They hold for a later repair."] = None
    defects: Annotated[
        tuple[Defect, ...], Stored.IF_SET, "Every charged defect, and the neutral ones nearby."
    ] = ()
    min_temperature_k: float
    seed: Count
    warnings: tuple[str, ...]
    timing_s: Timing
    fingerprint: Annotated[StoredFingerprint, Stored.IF_SET] = None


def record_of(report: CircuitReport, fingerprint: str | None) -> Record:
    gate = report._gate
    pins = pins_of(gate) if gate else None
    is_draft = gate is not None and report.layout is None
    return to_record(
        CircuitRecord,
        report,
        dots=report.layout.dots if report.layout else [],
        pins=None if is_draft else pins,
        wires=report._wires,
        site_rules=gate.site_rules if gate else None,
        defects=tuple(gate.layout.defects) if gate else (),
        draft=to_record(DraftRecord, gate.layout, pins=pins) if gate and is_draft else None,
        timing_s=rounded_times(report.timing_s),
        fingerprint=fingerprint,
    )


def csv_row(record: Record) -> Record:
    row: Record = {column: record[column] for column in COLUMNS if column in record} | record["parameters"]
    row |= {column: ",".join(record[column]) for column in ("input_names", "output_names", "outputs")}
    surface = record.get("surface", {})
    return (
        row
        | lab_cells(record)
        | {
            "dots": len(record["dots"]) or None,
            "surface": surface.get("file"),
            "place": pin_text(surface.get("place") or ()),
            "simulate_s": record["timing_s"]["simulate"],
            "warnings": " ".join([*record["warnings"], *(remarks(record) if record["pins"] else ())]),
        }
    )


def render(report: CircuitReport, form: Form, fingerprint: str | None) -> bytes:
    if form.format == "sqd":
        return design_file.design_file(report, fingerprint)
    record = record_of(report, fingerprint)
    return (
        csv_table.encode_rows(COLUMNS, [csv_row(record)], header=True)
        if form.format == "csv"
        else encode(record)
    )


def atoms_of(report: CircuitReport) -> bytes | None:
    gate, layout = report._gate, report.layout
    return atom_list(gate, layout, report._signals, layout.dots) if gate and layout else None


def restore(stored: CircuitRecord, _name: str) -> CircuitReport:
    SI_100.sites(site for tile in stored.tiles for site in tile.canvas)
    SI_100.sites(wire.middle for wire in stored.wires)
    SI_100.sites([stored.obstacle.site] if stored.obstacle else [])
    if surface := stored.surface:
        SI_100.sites([*surface.extent, *surface.region, *(surface.place or ()), *surface.closed_dots])
    if stored.pins is None:
        draft = stored.draft and _gate(stored, stored.draft.dots, stored.draft.pins)
        return build(CircuitReport, stored, layout=None, _gate=draft, _wires=stored.wires)
    validation.finite("width_nm", stored.width_nm)
    validation.finite("height_nm", stored.height_nm)
    gate = _gate(stored, stored.dots, stored.pins)
    return build(
        CircuitReport, stored, layout=tagged_layout(gate), pins=gate.pins, _gate=gate, _wires=stored.wires
    )


def _gate(stored: CircuitRecord, dots: Sequence[Site], pins: PinsRecord) -> Gate:
    """Every circuit lies on Si(100)."""
    if (len(pins.inputs), len(pins.outputs)) != (len(stored.input_names), len(stored.output_names)):
        raise ValueError("its names do not fit its pins")
    gate = gate_without_dots(pins, stored.parameters, stored.outputs, ENCODINGS[0], reject_kinks=False)
    naming = replace(gate.naming, input_names=stored.input_names, output_names=stored.output_names)
    claims: Record = (
        {} if stored.skeleton_only else {"ranking": stored.ranking, "tolerance": stored.tolerance}
    )
    layout = Layout(dots, defects=stored.defects, parameters=stored.parameters, file=stored.file)
    return with_layout(
        replace(gate, naming=naming, warnings=stored.warnings, site_rules=stored.site_rules, **claims), layout
    )


STORAGE = Storage(
    (CircuitRecord,),
    render,
    restore,
    formats=(*RECORD_FORMATS, "sqd"),
    csv_rows={CircuitRecord.KIND: lambda record, _: CsvRows(COLUMNS, [csv_row(record)])},
    pins=design_file.pins_beside,
    side_files={"atoms": atoms_of},
)
