"""A problem file, solved as SiQAD's engines do."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.errors import SidbsimError
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.siqad import job_archive, sim_out
from sidbsim.formats.writers import Form
from sidbsim.model.result import Result
from sidbsim.plugin.description import in_dialog_terms
from sidbsim.plugin.problem import read_settings
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states


@dataclass(frozen=True)
class PluginTask(Task[Result]):
    only_ground: bool
    for_gui: bool

    formats, takes, keeps_partial = ("sim-out",), "file", True

    def answer(self, job: Job, resources: Resources) -> Result:
        try:
            layout, parameters = job.load()
            search, threads = read_settings(job.source.read(), job.name)
            search = dataclasses.replace(search, ground=search.ground or self.only_ground)
            return find_states(layout, parameters, search, dataclasses.replace(resources, threads=threads))
        except SidbsimError as error:
            raise SidbsimError(in_dialog_terms(str(error))) from None

    def warnings(self, report: Result, form: Form) -> Sequence[str]:
        surprises = []
        if self.for_gui and len(report.energies):
            surprises = job_archive.surprises(report)
        elif self.for_gui:
            surprises = ["No valid state was found, so the job ends as an error, and SiQAD shows no result."]
        return list(map(in_dialog_terms, (*report.warnings, *report.caveats, *surprises)))

    def summarise(self, report: Result) -> Record:
        """The GUI reads a result only after exit status 0, and would show a result without states as all
        neutral.
        """
        found = len(report.energies) > 0
        return {
            "complete": report.complete or found,
            "failed": self.for_gui and report.complete and not found,
        }

    def render(self, report: Result, form: Form, fingerprint: str | None) -> bytes:
        return sim_out.result_file(report, {})
