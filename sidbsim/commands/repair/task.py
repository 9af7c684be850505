"""Searches for the edits that make one layout work."""

from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.search_task import SearchTask
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.building.repair import RepairOptions, find_repair
from sidbsim.building.report import RepairReport
from sidbsim.commands.repair.checkpoint import RepairCheckpoint, identify
from sidbsim.commands.repair.record import SUMMARY_COLUMNS, columns, record_of
from sidbsim.errors import UsageError
from sidbsim.formats.checkpoints.storage import Identity
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.edit_records import row_of
from sidbsim.formats.siqad.repaired_design import stored_row
from sidbsim.formats.writers import Form
from sidbsim.gates.gate import Gate, GateOptions
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class RepairTask(SearchTask[Gate, RepairReport]):
    gate: GateOptions
    options: RepairOptions
    surface: SurfaceFile | None = None

    formats, folder_format, writes_in_place = ("table", "json", "jsonl", "csv", "sqd", "tex"), "sqd", False
    checkpoint_class = RepairCheckpoint

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return columns(self.gate.ranking, bool(self.gate.tolerance))

    def load(self, job: Job) -> Gate:
        gate = load_gate(job, self.gate)
        if not (gate.expected or job.fingerprint):  # In a batch, only this job fails.
            raise UsageError("Give the function to aim for with --expect, such as --expect and.")
        return self.surface.under(gate) if self.surface else gate

    def files_named_by(self, path: str) -> list[str]:
        return [self.surface.path] if self.surface else []

    def identify(self, problem: Gate) -> Identity:
        return identify(problem, self.options)

    def search(
        self, problem: Gate, resources: Resources, checkpoint: RepairCheckpoint | None
    ) -> RepairReport:
        return find_repair(problem, self.options, resources, checkpoint)

    def is_finished(self, report: RepairReport) -> bool:
        return report.complete and report.repaired

    def warnings(self, report: RepairReport, form: Form) -> Sequence[str]:
        if form.format == "sqd" and report.repaired and report.layout.local_potentials is not None:
            return [
                *report.warnings,
                "The repair needs the external potentials, which a .sqd file does not hold.",
            ]
        return report.warnings

    def summarise(self, report: RepairReport) -> Record:
        return row_of(record_of(report))

    def summarise_record(self, record: Record) -> Record:
        return row_of(record)

    def summarise_design(self, path: str, data: bytes, job: Job) -> Record:
        return stored_row(data, path, SUMMARY_COLUMNS) | {"file": job.name}
