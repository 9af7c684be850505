"""How much disturbance a gate survives."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidbsim.batch.gates import GateTask
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form
from sidbsim.commands.robustness import record as scorecard_records
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.gates.robustness.scorecard import Scorecard, score_gate
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class RobustnessTask(GateTask[Scorecard]):
    options: RobustnessOptions

    formats = ("table", "json", "jsonl", "csv")

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return scorecard_records.columns([kind.name for kind in self.options.defect_kinds()])

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def answer(self, job: Job, resources: Resources) -> Scorecard:
        return score_gate(self.load(job), self.options, resources)

    def render(self, report: Scorecard, form: Form, fingerprint: str | None) -> bytes:
        return scorecard_records.render(report, form.format, self.columns, form.own_file, fingerprint)

    def render_side_file(self, report: Scorecard) -> bytes | None:
        return scorecard_records.render_sites(report)

    def warnings(self, report: Scorecard, form: Form) -> Sequence[str]:
        return report.warnings

    def summarise(self, report: Scorecard) -> Record:
        return self.summarise_record(scorecard_records.record_of(report))

    def summarise_record(self, record: Record) -> Record:
        return scorecard_records.row_of(record)
