"""What a gate computes."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidbsim.batch.gates import GateTask
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form
from sidbsim.engines.options import SearchOptions
from sidbsim.formats import pins_file
from sidbsim.formats.records import failures, gate_records
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.candidate_readings import Candidates, try_candidates
from sidbsim.gates.check import GateReport
from sidbsim.gates.hints import check_with_hints
from sidbsim.gates.pins.readings import UnclearPinsError
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class CheckTask(GateTask[GateReport | Candidates]):
    search: SearchOptions

    formats, has_page = ("table", "json", "jsonl", "csv"), True

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return gate_records.report_columns(self.search.free_energy)

    @property
    def timeout(self) -> float | None:
        return self.search.timeout

    def answer(self, job: Job, resources: Resources) -> GateReport | Candidates:
        try:
            gate = self.load(job)
        except UnclearPinsError as error:
            return try_candidates(
                *self.load_layout(job),
                self.gate,
                error,
                self.search.free_energy,
                resources.for_step(resources.deadline_s(self.timeout)),
            )
        return check_with_hints(gate, self.search, resources)

    def render(self, report: GateReport | Candidates, form: Form, fingerprint: str | None) -> bytes:
        if isinstance(report, Candidates):
            return failures.render(self.summarise(report), form.format, self.columns, {})
        return gate_records.render_report(report, form.format, form.own_file, fingerprint)

    def render_side_file(self, report: GateReport | Candidates) -> bytes | None:
        return None if isinstance(report, Candidates) else pins_file.render(report.naming, report.pins.source)

    def summarise(self, report: GateReport | Candidates) -> Record:
        if isinstance(report, Candidates):
            return failures.refusal_record(report.layout.file, report.error, report.tables)
        return self.summarise_record(gate_records.report_record(report))

    def summarise_record(self, record: Record) -> Record:
        return gate_records.report_row(record)
