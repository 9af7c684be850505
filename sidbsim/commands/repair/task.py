"""Which edits make a layout work."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from sidbsim.batch.gates import GateTask
from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Form
from sidbsim.building.repair import RepairOptions, find_repair
from sidbsim.building.report import RepairReport
from sidbsim.commands.repair import design_file as repaired_design
from sidbsim.commands.repair import record as repair_records
from sidbsim.commands.repair.checkpoint import RepairCheckpoint, repair_fingerprint
from sidbsim.errors import UsageError
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.formats.records.json_result import Record
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class RepairTask(GateTask[RepairReport]):
    options: RepairOptions
    # A job that is alone keeps its checkpoint at this path. Neither field bears on the output.
    checkpoint: str | None = field(default=None, repr=False)
    resume: bool = field(default=False, repr=False)

    formats, columns = ("table", "json", "jsonl", "csv", "sqd"), repair_records.COLUMNS
    has_page = writes_pins = True
    folder_default, resumes_alone, writes_in_place = "sqd", True, False

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def answer(self, job: Job, resources: Resources) -> RepairReport:
        gate = self.load(job)
        if not (gate.expected or job.fingerprint):  # In a batch, only this job fails.
            raise UsageError("Give the function to aim for with --expect, such as --expect and.")
        fingerprint, checkpoint = repair_fingerprint(gate, self.options), None
        if self.checkpoint and not job.fingerprint:
            checkpoint = RepairCheckpoint(self.checkpoint, fingerprint, self.resume)
        report = find_repair(gate, self.options, resources, checkpoint)
        is_finished = report.complete and report.repaired
        return replace(report, _fingerprint=fingerprint[:FINGERPRINT_DIGITS]) if is_finished else report

    def finish_mark(self, job: Job) -> str | None:
        if job.fingerprint:
            return job.fingerprint
        with contextlib.suppress(*JOB_ERRORS):  # `answer` will report it.
            return repair_fingerprint(self.load(job), self.options)[:FINGERPRINT_DIGITS]
        return None

    def warnings(self, report: RepairReport, form: Form) -> Sequence[str]:
        if form.format == "sqd" and report.repaired and report.layout.local_potentials is not None:
            return [
                *report.warnings,
                "The repair needs the external potentials, which a .sqd file does not hold.",
            ]
        return report.warnings

    def render(self, report: RepairReport, form: Form, fingerprint: str | None) -> bytes:
        fingerprint = fingerprint or report._fingerprint
        if form.format == "sqd":
            return repaired_design.design_file(report, fingerprint, not form.alone)
        return repair_records.render(report, form.format, form.own_file, fingerprint)

    def render_pins(self, report: RepairReport) -> bytes:
        return repaired_design.pins_beside(report) if report.repaired else b""

    def summarise(self, report: RepairReport) -> Record:
        return self.summarise_record(repair_records.record_of(report))

    def summarise_record(self, record: Record) -> Record:
        return repair_records.row_of(record)

    def summarise_design(self, path: str, data: bytes, job: Job) -> Record:
        return repaired_design.stored_row(data, path) | {"file": job.name}
