"""What the tasks that ask about a gate share."""

from dataclasses import dataclass
from typing import TypeVar

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.formats import pins_file
from sidbsim.gates.gate import Gate, GateOptions, prepare_gate

R = TypeVar("R")


@dataclass(frozen=True)
class GateTask(Task[R]):
    gate: GateOptions

    @property
    def reads_pins(self) -> bool:
        return self.gate.looks_beside

    def load(self, job: Job) -> Gate:
        beside = job.source.pins
        return prepare_gate(
            *job.load(), self.gate, pins_file.parse(beside.read(), beside.name) if beside else None
        )
