"""What a command does for each job of a batch, up to the finished bytes of its output."""

import csv
import hashlib
import json
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from sidbsim.batch.jobs import JOB_ERRORS, Job, Resources, simulate_job
from sidbsim.formats import csv_table, json_result, writers
from sidbsim.formats.json_result import Record
from sidbsim.formats.potentials import Potentials
from sidbsim.result import Result
from sidbsim.version import VERSION


class Row(NamedTuple):
    data: bytes
    summary: Record  # the first of its CSV rows, whatever the format


@dataclass(frozen=True)
class Task(ABC):
    format: str  # "table" has no bytes
    own_files: bool  # each job is written to a file of its own
    options: dict[str, Any]
    potentials: Potentials | None

    columns: ClassVar[tuple[str, ...]]

    @abstractmethod
    def perform(self, job: Job, options: dict[str, Any]) -> Row: ...

    @abstractmethod
    def summarise_record(self, record: Record) -> Record: ...

    def __call__(self, job: Job, resources: Resources) -> Row | None:
        try:
            row = self.perform(job, resources.options(self.options))
        except JOB_ERRORS as error:
            return self.failure(job, error)
        return None if resources.cuts_short(self.options) and not row.summary["complete"] else row

    def failure(self, job: Job, error: Exception) -> Row:
        summary = {"file": job.name, "error": job.explain(error)}
        if self.format == "csv":
            return Row(csv_table.encode_rows(self.columns, [summary | job.point]), summary)
        return Row(b"" if self.format == "table" else json_result.encode(summary), summary)

    def fingerprinted(self, job: Job, settings: bytes) -> Job:
        """The fingerprint changes with anything that could change the job's output."""
        if not isinstance(job.source, bytes):
            return job
        digest = hashlib.sha256(settings + repr((job.name, sorted(job.point.items()))).encode() + job.source)
        return job._replace(fingerprint=digest.hexdigest()[:24])

    def settings(self) -> bytes:
        return hashlib.sha256(repr((VERSION, self)).encode()).digest()

    def has_one_line_a_job(self) -> bool:
        return True

    def header(self) -> bytes:
        return csv_table.encode_lines([self.columns]) if self.format == "csv" else b""

    def recall(self, line: bytes) -> Record:
        """The summary of a line that was written earlier. Raises ValueError if it is none of this task's."""
        try:
            if self.format != "csv":
                record = json.loads(line)
                summary = record if "error" in record else self.summarise_record(record)
                return summary | {"file": str(record["file"]), "fingerprint": record.get("fingerprint")}
            cells = dict(zip(self.columns, next(csv.reader([line.decode()])), strict=True))
        except (KeyError, TypeError, AttributeError, StopIteration, csv.Error, *JOB_ERRORS) as error:
            raise ValueError(error) from None
        return {
            column: _cell_value(column, cell) for column, cell in cells.items() if cell or column == "file"
        }


def _cell_value(column: str, cell: str) -> Any:
    if column in ("ground", "exact", "complete", "truncated", "operational"):
        return cell == "true"
    if (
        column in ("count", "dots")
        or column.endswith(("_ev", "_k", "_s"))
        or column in csv_table.PARAMETER_COLUMNS
    ):
        return json.loads(cell)
    return csv_table.from_text(cell)


@dataclass(frozen=True)
class RunTask(Task):
    details: writers.Details

    columns = csv_table.RESULT_COLUMNS

    def perform(self, job: Job, options: dict[str, Any]) -> Row:
        result = simulate_job(job, self.potentials, options)
        details = self.details._replace(header=self.own_files, fingerprint=job.fingerprint)
        return Row(
            b"" if self.format == "table" else writers.render(result, self.format, details), summarise(result)
        )

    def has_one_line_a_job(self) -> bool:
        return self.format != "csv" or self.details.lowest_only

    def summarise_record(self, record: Record) -> Record:
        return summarise(json_result.from_record(record, ""))


def summarise(result: Result) -> Record:
    return csv_table.result_rows(result, None, True, {})[0]
