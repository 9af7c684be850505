"""Renders a layout or any report as a file of its own."""

from typing import NamedTuple

from sidbsim.bench.groups import Timings
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.report import RepairReport
from sidbsim.commands.bench import record as bench_records
from sidbsim.commands.circuit import design_file as built_design
from sidbsim.commands.circuit import record as circuit_records
from sidbsim.commands.design import design_files as designed_gates
from sidbsim.commands.design import record as design_records
from sidbsim.commands.fit import record as fit_records
from sidbsim.commands.repair import design_file as repaired_design
from sidbsim.commands.repair import record as repair_records
from sidbsim.commands.robustness import record as scorecard_records
from sidbsim.fitting.report import Fit
from sidbsim.formats import writers
from sidbsim.formats.records import (
    gate_records,
    json_result,
    layout_records,
)
from sidbsim.formats.siqad import plain_design
from sidbsim.gates.check import GateReport
from sidbsim.gates.design.report import Design, DesignReport, each_design
from sidbsim.gates.domain import Domain
from sidbsim.gates.robustness.scorecard import Scorecard
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result

Report = (
    Layout
    | Design
    | Result
    | GateReport
    | Domain
    | DesignReport
    | RepairReport
    | CircuitReport
    | Fit
    | Timings
)
RECORD_FORMATS = ("json", "jsonl", "csv")


class DesignFile(NamedTuple):
    data: bytes  # It is empty if the report has no layout.
    pins: bytes = b""


def formats_of(report: Report) -> tuple[str, ...]:
    if isinstance(report, Result):
        return tuple(writers.SUFFIXES)
    if isinstance(report, Layout | Design):
        return "sqd", "json", "jsonl"
    return (
        (*RECORD_FORMATS, "sqd")
        if isinstance(report, DesignReport | RepairReport | CircuitReport)
        else RECORD_FORMATS
    )


def render_record(report: Report, format: str) -> bytes:
    """The format is one of RECORD_FORMATS that the report has."""
    match report:
        case Result():
            return writers.render(report, format, writers.Details())
        case Layout():
            return json_result.encode(layout_records.lone_layout_record(report))
        case Design():
            figures = {"design": design_records.design_record(report)}
            return json_result.encode(layout_records.lone_layout_record(report.layout) | figures)
        case Scorecard():
            columns = scorecard_records.columns([defect.name for defect in report.defects])
            return scorecard_records.render(report, format, columns, True, None)
        case GateReport():
            return gate_records.render_report(report, format)
        case Domain():
            return gate_records.render_domain(report, format)
        case DesignReport():
            return design_records.render(report, format)
        case RepairReport():
            return repair_records.render(report, format)
        case CircuitReport():
            return circuit_records.render(report, format)
        case Fit():
            return fit_records.render(report, format)
        case Timings():
            return bench_records.render(report, format)


def render_design(report: Report) -> DesignFile:
    if isinstance(report, Layout):
        return DesignFile(plain_design.design_file(report))
    if isinstance(report, RepairReport):
        return DesignFile(
            repaired_design.design_file(report, None, False), repaired_design.pins_beside(report)
        )
    if isinstance(report, CircuitReport):
        return DesignFile(built_design.design_file(report, None), built_design.pins_beside(report))
    if isinstance(report, DesignReport) and (best := next(each_design(report), None)):
        return DesignFile(designed_gates.best_design_file(report), designed_gates.pins_beside(report, best))
    return DesignFile(b"")
