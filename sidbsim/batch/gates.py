"""What the tasks that ask about a gate share."""

import dataclasses
from dataclasses import dataclass
from typing import TypeVar

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.formats import pins_file
from sidbsim.formats.records import failures
from sidbsim.formats.records.json_result import Record
from sidbsim.gates.expectation import NamedFunction
from sidbsim.gates.gate import Gate, GateOptions, gate_parameters, prepare_gate
from sidbsim.gates.pins.readings import UnclearPinsError
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters

R = TypeVar("R")


@dataclass(frozen=True)
class GateTask(Task[R]):
    gate: GateOptions

    keeps_partial = True

    @property
    def reads_pins(self) -> bool:
        return self.gate.looks_beside

    def files_named_by(self, path: str) -> list[str]:
        expect = self.gate.expect
        return [expect.file] if isinstance(expect, NamedFunction) and expect.file else []

    def pins_files(self, designs: list[str]) -> list[str | None]:
        named = self.gate.pins.file if self.gate.pins else None
        return [named, *map(pins_file.path_beside, designs)]

    def load_layout(self, job: Job) -> tuple[Layout, Parameters]:
        layout = job.layout()
        return layout, dataclasses.replace(gate_parameters(layout), **job.point)

    def load(self, job: Job) -> Gate:
        return load_gate(job, *self.load_layout(job), self.gate)

    def failure_record(self, job: Job, error: Exception) -> Record:
        return gate_failure(job, error) or super().failure_record(job, error)


def load_gate(job: Job, layout: Layout, parameters: Parameters, options: GateOptions) -> Gate:
    beside = job.source.pins
    naming = pins_file.parse(beside.read(), beside.name) if beside else None
    return prepare_gate(layout, parameters, options, naming)


def gate_failure(job: Job, error: Exception) -> Record | None:
    """Gives the record of an error that only a gate can have."""
    return failures.refusal_record(job.name, error, {}) if isinstance(error, UnclearPinsError) else None
