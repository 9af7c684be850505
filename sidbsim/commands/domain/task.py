"""Where a gate works."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidbsim.batch.gates import GateTask
from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form
from sidbsim.formats.records import gate_records
from sidbsim.gates.domain import Domain, DomainOptions, map_domain
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class DomainTask(GateTask[Domain]):
    options: DomainOptions

    formats, takes = ("table", "csv", "json"), "one"

    @property
    def timeout(self) -> float | None:
        return self.options.timeout

    def answer(self, job: Job, resources: Resources) -> Domain:
        return map_domain(self.load(job), self.options, resources)

    def render(self, report: Domain, form: Form, fingerprint: str | None) -> bytes:
        return gate_records.render_domain(report, form.format)
