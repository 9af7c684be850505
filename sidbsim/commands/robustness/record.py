"""A gate's scorecard as JSON and CSV, and its breaking sites as CSV."""

import itertools
from collections.abc import Sequence

from sidbsim.formats.records import csv_table, gate_records, json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model.lattice import AM_PER_NM

_CHECKED = (
    "operational",
    "function",
    "reason",
    "critical_temperature_k",
    "critical_temperature_bounds_k",
    "gap_ev",
)


def columns(defects: Sequence[str]) -> tuple[str, ...]:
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


def record_of(card: Scorecard) -> Record:
    moves, chance = card.displacements, card.fabrication_yield
    return gate_records.setup_record(card.gate, card.complete) | {
        **{key: getattr(card, key) for key in (*_CHECKED, "outputs", "hints", "margin_v", "domain_share")},
        "defects": [
            {key: value for key, value in vars(each).items() if key != "sites"} for each in card.defects
        ],
        "displacements": moves and moves._asdict() | {"dots": [dot._asdict() for dot in moves.dots]},
        "yield": chance and chance._asdict(),
        "dot_count": len(card.layout),
        "warnings": list(card.warnings),
        "timing_s": {"simulate": round(card.timing_s["simulate"], 6)},
    }


def row_of(record: Record) -> Record:
    row = gate_records.report_row(record | {"patterns": ()})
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


def render(card: Scorecard, format: str, head: Sequence[str], header: bool, fingerprint: str | None) -> bytes:
    """`head` has the columns of a CSV, which in a batch do not depend on what this gate got."""
    record = record_of(card)
    if format != "csv":
        return json_result.encode(gate_records.with_layout(record, card.layout, fingerprint))
    return csv_table.encode_rows(head, [csv_row(record) | {"fingerprint": fingerprint}], header)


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
