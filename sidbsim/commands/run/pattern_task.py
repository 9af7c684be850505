"""The valid states of a gate under one input pattern."""

from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.commands.run.task import RunTask
from sidbsim.formats.records import csv_table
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
    def columns(self) -> tuple[str, ...]:
        return csv_table.result_columns(self.search.free_energy, has_pattern=True)

    def find(self, job: Job, resources: Resources) -> Result:
        return simulate_pattern(
            load_gate(job, self.gate, job.load()[1]), self.pattern, self.search, resources
        )
