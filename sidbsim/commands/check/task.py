"""Checks one gate, or tries the possible readings if its pins are unclear."""

from dataclasses import dataclass

from sidbsim.batch.gates import load_gate, parameters_as_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.commands.check.record import columns, record_of
from sidbsim.engines.options import SearchOptions
from sidbsim.formats import pins_file
from sidbsim.formats.records import failures
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.records.gate_records import report_row
from sidbsim.formats.writers import Form
from sidbsim.gates.candidate_readings import Candidates, try_candidates
from sidbsim.gates.check import GateReport
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.hints import check_with_hints
from sidbsim.gates.pins.readings import UnclearPinsError
from sidbsim.model.rankings import ENERGY
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class CheckTask(Task[GateReport | Candidates]):
    gate: GateOptions
    options: SearchOptions

    formats, keeps_partial = ("table", "json", "jsonl", "csv", "tex"), True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return columns(self.gate.ranking or ENERGY, bool(self.gate.tolerance))

    def answer(self, job: Job, resources: Resources) -> GateReport | Candidates:
        try:
            gate = load_gate(job, self.gate)
        except UnclearPinsError as error:
            limited = resources.for_step(resources.deadline_s(self.timeout))
            return try_candidates(job.layout(), parameters_as_gate(job), self.gate, error, limited)
        return check_with_hints(gate, self.options, resources, tries_equilibrium=job.is_alone)

    def render(self, report: GateReport | Candidates, form: Form, fingerprint: str | None) -> bytes:
        if isinstance(report, Candidates):
            return failures.render(self.summarise(report), form.format, self.columns, {})
        return super().render(report, form, fingerprint)

    def render_side_file(self, report: GateReport | Candidates) -> bytes | None:
        return None if isinstance(report, Candidates) else pins_file.render(report.naming, report.pins.source)

    def summarise(self, report: GateReport | Candidates) -> Record:
        if isinstance(report, Candidates):
            return failures.refusal_record(report.layout.file, report.error, report.tables)
        return self.summarise_record(record_of(report))

    def summarise_record(self, record: Record) -> Record:
        return report_row(record)
