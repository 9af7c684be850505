"""Maps one gate's operational domain."""

from dataclasses import dataclass

from sidbsim.batch.gates import load_gate
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.gates.domain import Domain, DomainOptions, map_domain
from sidbsim.gates.gate import GateOptions
from sidbsim.running.resources import Resources


@dataclass(frozen=True)
class DomainTask(Task[Domain]):
    gate: GateOptions
    options: DomainOptions

    formats, takes, keeps_partial = ("table", "csv", "json", "tex"), "one", True

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def answer(self, job: Job, resources: Resources) -> Domain:
        return map_domain(load_gate(job, self.gate), self.options, resources)
