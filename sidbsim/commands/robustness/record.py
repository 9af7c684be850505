"""A gate's scorecard as JSON and CSV, and its breaking sites as CSV."""

import itertools
from collections.abc import Sequence
from typing import Annotated

from sidbsim.formats.records import csv_table, gate_records
from sidbsim.formats.records.declaration import Record, encode
from sidbsim.formats.records.fields import rounded_times
from sidbsim.formats.records.gate_records import VerdictRecord, gate_record
from sidbsim.formats.records.lab_figures import lab_columns
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.stored_gates import stored_gate
from sidbsim.formats.storage import CsvRows, Storage
from sidbsim.formats.writers import Details, Form
from sidbsim.gates.robustness.defects import DefectMap
from sidbsim.gates.robustness.displacements import Displacements, Yield
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model import validation
from sidbsim.model.annotations import Key
from sidbsim.model.lattice import AM_PER_NM
from sidbsim.model.rankings import FREE_ENERGY


class RobustnessRecord(VerdictRecord):
    """sidbsim robustness.

    A figure is null, and defects is empty, if it was not asked for, the gate fails, or the time ran out.
    """

    KIND = "robustness"
    margin_v: float | None
    domain_share: float | None
    defects: tuple[DefectMap, ...]
    displacements: Displacements | None
    fabrication_yield: Annotated[Yield | None, Key("yield")]


def columns(defects: Sequence[str], ranking: str | None) -> tuple[str, ...]:
    return (
        "file",
        "operational",
        "complete",
        "outputs",
        "function",
        "expected",
        "reason",
        "critical_temperature_k",
        "gap_ev",
        *lab_columns(ranking, has_tolerance=False),
        "margin_v",
        "domain_share",
        *(f"{name}_{figure}" for name in defects for figure in ("clearance_nm", "breaking_sites")),
        "moves",
        "harmless",
        "error_rate",
        "yield",
        "yield_low",
        "yield_high",
        "dots",
        *csv_table.PARAMETER_COLUMNS,
        "encoding",
        "simulate_s",
        "warnings",
        "error",
        "fingerprint",
    )


def record_of(card: Scorecard, with_layout: bool = False, fingerprint: str | None = None) -> Record:
    return gate_record(
        RobustnessRecord,
        card,
        with_layout,
        dot_count=len(card.layout),
        timing_s=rounded_times(card.timing_s),
        fingerprint=fingerprint,
    )


def row_of(record: Record) -> Record:
    row = gate_records.report_row(record)
    row |= {key: record[key] for key in ("margin_v", "domain_share")}
    for defect in record["defects"]:
        row |= {f"{defect['name']}_{key}": defect[key] for key in ("clearance_nm", "breaking_sites")}
    if moves := record["displacements"]:
        row |= {"moves": moves["moves"], "harmless": moves["harmless"]}
    if chance := record["yield"]:
        row |= {"error_rate": chance["error_rate"], "yield": chance["probability"]}
        row |= {"yield_low": chance["low"], "yield_high": chance["high"]}
    return row


def csv_row(record: Record) -> Record:
    return row_of(record) | {"warnings": " ".join([*record["warnings"], *gate_records.remarks(record)])}


def _csv_rows(record: Record, _: Details) -> CsvRows:
    return CsvRows(
        columns([defect["name"] for defect in record["defects"]], record.get("ranking")), [csv_row(record)]
    )


def render(card: Scorecard, form: Form, fingerprint: str | None) -> bytes:
    record = record_of(card, form.format != "csv", fingerprint)
    if form.format != "csv":
        return encode(record)
    own_columns, rows = _csv_rows(record, form.details)
    return csv_table.encode_rows(form.columns or own_columns, rows, header=form.own_file)


def render_sites(card: Scorecard) -> bytes | None:
    lines: list[Sequence[object]] = []
    for defect in card.defects:
        if defect.sites is not None:
            places_nm = (card.layout.lattice.places_am(defect.sites) / AM_PER_NM).tolist()
            lines += [
                (defect.name, *site, *place)
                for site, place in zip(defect.sites.tolist(), places_nm, strict=True)
            ]
    if not (card.complete and any(defect.sites is not None for defect in card.defects)):
        return None
    return csv_table.encode_lines(itertools.chain([("defect", "n", "m", "l", "x_nm", "y_nm")], lines))


def restore(stored: RobustnessRecord, name: str) -> Scorecard:
    """Neither the patterns nor the breaking sites are stored."""
    moves = stored.displacements
    moved = tuple(each.dot for each in moves.dots) if moves else ()
    gate = stored_gate(stored, name, moved)
    if moves and moved != gate.layout.dots:
        raise ValueError("its moves are not those of its dots")
    for defect in stored.defects:
        if defect.breaking_sites is not None:
            validation.finite("proved_beyond_nm", defect.proved_beyond_nm)
            if validation.finite("clearance_nm", defect.clearance_nm) < 0:
                raise ValueError("a clearance is negative")
    return build(Scorecard, stored, gate=gate, patterns=(), free_energy=stored.ranking == FREE_ENERGY)


STORAGE = Storage(
    (RobustnessRecord,),
    render,
    restore,
    csv_rows={RobustnessRecord.KIND: _csv_rows},
    side_files={"breaking-sites": render_sites},
)
