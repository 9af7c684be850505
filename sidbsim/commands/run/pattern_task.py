"""The valid states of a gate under one input pattern."""

from dataclasses import dataclass

from sidbsim.batch.gates import gate_failure, load_gate
from sidbsim.batch.jobs import Job
from sidbsim.commands.run.task import RunTask
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.one_pattern import simulate_pattern
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources


@dataclass(frozen=True, kw_only=True)
class PatternTask(RunTask):
    gate: GateOptions
    pattern: str

    writes_in_place = False  # The result's layout lacks some of the design's dots.

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return csv_table.result_columns(self.search.free_energy, has_pattern=True)

    @property
    def reads_pins(self) -> bool:
        return self.gate.looks_beside

    def find(self, job: Job, resources: Resources) -> Result:
        return simulate_pattern(load_gate(job, *job.load(), self.gate), self.pattern, self.search, resources)

    def failure_record(self, job: Job, error: Exception) -> Record:
        return gate_failure(job, error) or super().failure_record(job, error)
