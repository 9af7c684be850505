"""The valid states of a layout."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Form, Task
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import UsageError
from sidbsim.formats import writers
from sidbsim.formats.records import csv_table, json_result
from sidbsim.formats.records.json_result import Record
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

if TYPE_CHECKING:
    pass


@dataclass(frozen=True)
class RunTask(Task[Result]):
    search: SearchOptions
    details: writers.Details = writers.Details()

    formats, keeps_partial, has_page = ("table", *writers.SUFFIXES), True, True

    @property
    def columns(self) -> tuple[str, ...]:  # type: ignore[override]
        return csv_table.result_columns(self.search.free_energy, has_pattern=False)

    @property
    def timeout(self) -> float | None:
        return self.search.timeout

    def check_usage(self, form: Form) -> None:
        one_table = form.alone and form.has_table
        if self.details.potentials and not (one_table or form.format in ("json", "jsonl")):
            raise UsageError("--potentials needs the table of one layout, or --format json or jsonl.")
        if self.details.temperature and not (one_table or form.format in ("json", "jsonl", "csv")):
            raise UsageError("--temperature needs the table of one layout, or --format json, jsonl or csv.")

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

    def render(self, report: Result, form: Form, fingerprint: str | None) -> bytes:
        details = self.details
        if form.format == "csv" and self.has_one_line_a_job(form):
            details = dataclasses.replace(details, rows="files")
        return writers.render(report, form.format, details, form.own_file, fingerprint)

    def has_one_line_a_job(self, form: Form) -> bool:
        return (
            form.format != "csv" or (self.details.rows or ("states" if form.own_file else "files")) == "files"
        )

    def summarise(self, report: Result) -> Record:
        return csv_table.summary_row(report)

    def summarise_record(self, record: Record) -> Record:
        return self.summarise(json_result.from_record(record, ""))
