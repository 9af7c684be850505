"""Gate reports and operational domains as JSON and CSV."""

import functools
from typing import TYPE_CHECKING

import numpy as np

from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.records.layout_records import layout_record
from sidbsim.version import VERSION

if TYPE_CHECKING:
    from sidbsim.gates.check import GateReport
    from sidbsim.gates.domain import Domain
    from sidbsim.gates.gate import Gate
    from sidbsim.gates.pattern_report import PatternReport
    from sidbsim.model.layout import Layout

REPORT_COLUMNS = (
    "file",
    "operational",
    "complete",
    "outputs",
    "function",
    "expected",
    "reason",
    "critical_temperature_k",
    "gap_ev",
    "dots",
    *csv_table.PARAMETER_COLUMNS,
    "encoding",
    "simulate_s",
    "warnings",
    "error",
    "fingerprint",
)
NOT_SIMULATED = "not simulated"
# These are fiction's names.
AXIS_COLUMNS = {"eps_r": "epsilon_r", "lambda_tf": "lambda_tf", "mu": "mu_minus"}


def setup_record(report: "Gate", complete: bool) -> Record:
    return {
        "schema": json_result.SCHEMA,
        "file": report.layout.file,
        "complete": complete,
        "expected": report.expected and list(report.expected),
        "parameters": dict(vars(report.parameters)),
        "encoding": report.encoding,
        "reject_kinks": report.reject_kinks,
        "pins": pins_record(report),
        "version": VERSION,
    }


def pins_record(gate: "Gate") -> Record:
    return json_result.pins_record(
        *gate.pins.reading(), gate.pins.source, gate.naming.file, gate.added_perturbers, *gate.naming.names
    )


def _pattern_record(pattern: "PatternReport") -> Record:
    result = pattern.result
    ground_count = int(result.ground.sum()) if result.complete else 0
    record = {key: value for key, value in vars(pattern).items() if key != "result"}
    record["ground_states"] = result.configurations[:ground_count]
    record["lost_at"] = [loss._asdict() | {"pair": loss.pair._asdict()} for loss in pattern.lost_at]
    return record


def report_record(report: "GateReport") -> Record:
    return setup_record(report.gate, report.complete) | {
        "operational": report.operational,
        "outputs": list(report.outputs),
        "function": report.function,
        "reason": report.reason,
        "critical_temperature_k": report.critical_temperature_k,
        "critical_temperature_bounds_k": report.critical_temperature_bounds_k,
        "gap_ev": report.gap_ev,
        **json_result.ranking_record(report.free_energy),
        "hints": report.hints,
        "dot_count": len(report.layout),
        "patterns": [_pattern_record(pattern) for pattern in report.patterns],
        "warnings": list(report.warnings),
        "timing_s": {"simulate": round(sum(p.result.timing_s["simulate"] for p in report.patterns), 6)},
    }


@functools.cache
def report_columns(by_free_energy: bool) -> tuple[str, ...]:
    return csv_table.with_columns(REPORT_COLUMNS, ["ranked_by"] if by_free_energy else [])


def report_row(record: Record) -> Record:
    row: Record = {column: record[column] for column in report_columns(True) if column in record}
    row |= record["parameters"]
    return row | {
        "outputs": ",".join(record["outputs"]),
        "expected": ",".join(record["expected"] or ()),
        "dots": record["dot_count"],
        "simulate_s": record["timing_s"]["simulate"],
        "warnings": " ".join(record["warnings"]),
        "pins": record["pins"].get("file") or record["pins"]["source"],
        "note": next((p["note"] for p in record["patterns"] if p.get("note")), None),
        "hints": " ".join(record.get("hints", ())),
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
    return notes + list(record.get("hints", ()))


def with_layout(record: Record, layout: "Layout", fingerprint: str | None) -> Record:
    """Gives the record as it is stored. A row needs none of the layout, which can have many defects."""
    return record | {"layout": layout_record(layout)} | ({"fingerprint": fingerprint} if fingerprint else {})


def csv_row(record: Record) -> Record:
    return report_row(record) | {"warnings": " ".join([*record["warnings"], *remarks(record)])}


def render_report(
    report: "GateReport", format: str, header: bool = True, fingerprint: str | None = None
) -> bytes:
    record = report_record(report)
    if format != "csv":
        return json_result.encode(with_layout(record, report.layout, fingerprint))
    row = csv_row(record) | {"fingerprint": fingerprint}
    return csv_table.encode_rows(report_columns(report.free_energy), [row], header)


def render_domain(domain: "Domain", format: str) -> bytes:
    temperatures_k = domain.critical_temperature_k
    if format != "csv":
        record = setup_record(domain.gate, domain.complete) | {
            "method": domain.method,
            "axes": {name: values.tolist() for name, values in domain.axes.items()},
            "points": domain.simulated.size,
            "simulated_points": int(domain.simulated.sum()),
            "operational_points": int(domain.operational.sum()),
            "operational": where_known(domain.operational, domain.simulated, None).tolist(),
            "critical_temperature_k": None
            if temperatures_k is None
            else where_known(temperatures_k, domain.simulated, None).tolist(),
            "warnings": list(domain.warnings),
        }
        return json_result.encode(with_layout(record, domain.layout, None))
    header = [*(AXIS_COLUMNS[name] for name in domain.axes), "operational status"]
    labels = [np.array([f"{value:g}," for value in values], object) for values in domain.axes.values()]
    cells, is_known = grid_cells(labels, 2), domain.simulated.ravel()
    statuses = np.array([str(NOT_SIMULATED), "0", "1"], object)
    cells[:, -2], cells[:, -1] = statuses[np.where(is_known, 1 + domain.operational.ravel(), 0)], "\n"
    if temperatures_k is not None:
        header.append("critical temperature")
        distinct_k, numbers = np.unique(temperatures_k.ravel()[is_known], return_inverse=True)
        cells[:, -1] = f",{NOT_SIMULATED}\n"
        cells[is_known, -1] = np.array([f",{value_k:g}\n" for value_k in distinct_k], object)[numbers]
    return csv_table.encode_lines([header]) + "".join(cells.ravel().tolist()).encode()


def grid_cells(labels: list[np.ndarray], more_columns: int) -> np.ndarray:
    """Gives a row of texts for each point of a grid: its label on each axis, and then empty columns.

    No cell of a grid needs quotes. So these are joined as text, which is far quicker than a CSV writer.
    """
    cells = np.empty((*map(len, labels), len(labels) + more_columns), object)
    for axis, texts in enumerate(np.ix_(*labels)):
        cells[..., axis] = texts
    return cells.reshape(-1, cells.shape[-1])


def where_known(values: np.ndarray, is_known: np.ndarray, otherwise: object) -> np.ndarray:
    cells = values.astype(object)
    cells[~is_known] = otherwise
    return cells
