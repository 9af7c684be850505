"""The valid states of a layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.engines.options import SearchOptions
from sidbsim.formats import writers
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import Form
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states


@dataclass(frozen=True)
class RunTask(Task[Result]):
    search: SearchOptions
    details: writers.Details = writers.Details()

    formats, keeps_partial = ("table", *writers.SUFFIXES, "tex"), True

    @property
    def columns(self) -> tuple[str, ...]:
        return csv_table.result_columns(self.search.free_energy, has_pattern=False)

    @property
    def timeout(self) -> float | None:
        return self.search.timeout

    def find(self, job: Job, resources: Resources) -> Result:
        return find_states(*job.load(), self.search, resources)

    def answer(self, job: Job, resources: Resources) -> Result:
        result = self.find(job, resources)
        result.timing_s.update(read=job.source.read_s, simulate=result.timing_s.pop("simulate"))
        return result

    def warnings(self, report: Result, form: Form) -> Sequence[str]:
        return [
            *report.warnings,
            *([] if form.has_table else report.caveats),
            *writers.surprises(report, form.format),
        ]

    def summarise(self, report: Result) -> Record:
        return csv_table.summary_row(report)

    def summarise_record(self, record: Record) -> Record:
        from sidbsim.formats.records.result_record import read_result

        return self.summarise(read_result(record, ""))

    def summarise_design(self, path: str, data: bytes, job: Job) -> Record:
        from sidbsim.formats.stored import load_result

        return self.summarise(load_result(path))
