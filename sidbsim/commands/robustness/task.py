"""Scores one gate's robustness."""

from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.commands.robustness.record import columns, record_of, row_of
from sidbsim.formats.records.declaration import Record
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.gates.robustness.scorecard import Scorecard, score_gate
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class RobustnessTask(Task[Scorecard]):
    gate: GateOptions
    options: RobustnessOptions

    formats, keeps_partial = ("table", "json", "jsonl", "csv", "tex"), True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    @property
    def columns(self) -> tuple[str, ...]:
        return columns([kind.name for kind in self.options.defect_kinds()], self.gate.ranking)

    def answer(self, job: Job, resources: Resources) -> Scorecard:
        return score_gate(load_gate(job, self.gate), self.options, resources)

    def summarise(self, report: Scorecard) -> Record:
        return row_of(record_of(report))

    def summarise_record(self, record: Record) -> Record:
        return row_of(record)
