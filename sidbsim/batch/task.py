"""A task asks one question of each job, and turns the report into bytes. batch/tasks/ has one a command."""

import dataclasses
import functools
import json
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.formats.records import csv_checksum, csv_table, failures, seals
from sidbsim.formats.records.json_result import Record
from sidbsim.formats.writers import Details
from sidbsim.running.resources import Resources, Stop
from sidbsim.running.runner import ClusterLostError
from sidbsim.running.simulation import Interrupted

if TYPE_CHECKING:
    pass

R = TypeVar("R")


class Form(NamedTuple):
    """How a job's report is written."""

    format: str  # "table" has no bytes.
    alone: bool = True  # It is the one job that was named, and is shown in full.
    own_file: bool = True  # Otherwise it becomes rows in a stream.
    has_table: bool = True  # Standard output is free for a human reader.
    for_spreadsheet: bool = False


class Task(ABC, Generic[R]):
    """Make it a frozen dataclass of options: it travels to workers, and its repr goes into fingerprints."""

    formats: ClassVar[tuple[str, ...]]
    # A report for each of many inputs, for just one design, for one file of any kind, or for all together.
    takes: ClassVar[Literal["each", "one", "file", "all"]] = "each"
    columns: ClassVar[tuple[str, ...]] = ()  # These head a batch's CSV.
    keeps_partial: ClassVar[bool] = False  # If set, a job that is alone still has a report after a stop.

    has_page: ClassVar[bool] = False  # If set, --plot can also write a page of HTML.

    # If one report can fill a folder, `render_files` gives this format.
    folder_format: ClassVar[str | None] = None
    folder_default: ClassVar[str] = "json"  # A batch's folder gets this format, unless another is given.
    resumes_alone: ClassVar[bool] = False  # If set, --resume does not make a batch of one file.
    writes_pins: ClassVar[bool] = False  # If set, a file of pins goes beside each design that is written.
    writes_in_place: ClassVar[bool] = True  # Otherwise an -o that names the input is refused.

    details = Details()  # `run` and `show` have flags for these.

    @abstractmethod
    def answer(self, job: Job, resources: Resources) -> R: ...

    @abstractmethod
    def render(self, report: R, form: Form, fingerprint: str | None) -> bytes: ...

    def summarise(self, report: R) -> Record:
        """Gives the report's row of CSV. The driver reads `complete`, and what status.py does."""
        return {"complete": getattr(report, "complete", True)}

    def failure_record(self, job: Job, error: Exception) -> Record:
        return {"file": job.name, "error": job.explain(error)}

    def files_named_by(self, path: str) -> list[str]:
        """Gives the other files that this input makes it read, so that no output may replace them."""
        return []

    def render_files(self, report: R) -> Iterator[tuple[str, bytes, bytes]]:
        """Yields the name of each design of a folder, its bytes, and those of its file of pins."""
        raise NotImplementedError

    def render_pins(self, report: R) -> bytes:
        """Gives the file of pins that must lie beside an output in the format sqd, if it needs one."""
        return b""

    def pins_files(self, designs: list[str]) -> list[str | None]:
        """Gives the files of pins that count as input, so that no output may replace them."""
        return []

    def finish_mark(self, job: Job) -> str | None:
        """Gives the fingerprint that this job's output has once it is finished, if it has one when alone."""
        return None

    def picture_mark(self, report: R) -> str | None:
        """The picture of a finished search has its fingerprint, so that --resume knows it."""
        return finish_mark_of(report)

    def is_partial(self, report: R) -> bool:
        return not getattr(report, "complete", True)

    def render_side_file(self, report: R) -> bytes | None:
        """Gives the bytes for `OutputOptions.side_file`, or None if there is nothing to write."""
        return None

    def warnings(self, report: R, form: Form) -> Sequence[str]:
        return getattr(report, "warnings", ())

    def check_usage(self, form: Form) -> None:
        """Raises UsageError if the options do not fit the output."""

    def summarise_record(self, record: Record) -> Record:
        """Does what `summarise` does, for a report that an earlier run wrote as JSON."""
        raise NotImplementedError

    def summarise_design(self, path: str, data: bytes, job: Job) -> Record:
        """Does the same for a file in one of SiQAD's formats, or raises ValueError."""
        from sidbsim.formats import stored

        return csv_table.summary_row(stored.load_result(path))

    def has_one_line_a_job(self, form: Form) -> bool:
        return True

    def was_cut_short(self, report: R, resources: Resources) -> bool:
        """Tells whether a trial's time limit stopped the job, and not the user's."""
        return resources.seconds < (self.timeout or math.inf) and self.is_partial(report)

    @property
    def command(self) -> str:
        """The name of the folder in commands/ that holds this task, its record and its picture."""
        return type(self).__module__.split(".")[2]

    @property
    def reads_pins(self) -> bool:
        return False

    @property
    def timeout(self) -> float | None:
        return None


def finish_mark_of(report: object) -> str | None:
    """Gives the fingerprint of a search that has finished."""
    return getattr(report, "_fingerprint", None)


class Row(NamedTuple):
    data: bytes
    summary: Record
    report: Any = None  # Only a job that is alone brings its report.
    is_partial: bool = False
    stopped_by: BaseException | None = None  # It is Ctrl-C or a lost cluster, and never the time limit.
    pins: bytes = b""


class Worker(NamedTuple):
    """Takes a job up to the finished bytes of its output."""

    task: Task[Any]
    form: Form

    def __call__(self, job: Job, resources: Resources) -> Callable[[], Row] | None:
        """Answers a job, as schedule.Work describes."""
        stop = Stop() if self.form.alone and self.task.keeps_partial else None
        own = resources
        if stop or self.task.timeout:
            # The time limit starts here, so that it also covers reading the file and finding its pins.
            until_s = time.perf_counter() + (self.task.timeout or math.inf)
            own = dataclasses.replace(resources, until_s=until_s, stop=stop)
        try:
            report = self.task.answer(job, own)
        except Interrupted as interruption:
            if not own.absorbs(interruption):
                raise
            report = interruption.result
        except ClusterLostError:
            raise
        except JOB_ERRORS as error:
            return functools.partial(self.failure, job, error)
        if self.task.was_cut_short(report, resources):
            return None
        return functools.partial(self._row, job, report, stop.cause if stop else None)

    def _row(self, job: Job, report: object, stopped_by: BaseException | None) -> Row:
        task, form = self
        is_partial = task.is_partial(report)
        fingerprint = job.partial_fingerprint if is_partial else job.fingerprint
        try:
            data = b"" if form.format == "table" else task.render(report, form, fingerprint)
        except JOB_ERRORS as error:
            return self.failure(job, error)
        pins = task.render_pins(report) if form.format == "sqd" else b""
        if form.format == "csv" and fingerprint:
            data = csv_checksum.sealed(task.columns, data, fingerprint)
        if form.for_spreadsheet:
            data = csv_table.for_spreadsheet(task.columns, data)
        # An archive has checksums of its own, and so by now has a batch's CSV.
        has_checksum = form.format == "job" or (form.format == "csv" and fingerprint)
        if not has_checksum and (mark := fingerprint or finish_mark_of(report)):
            data = seals.sealed(data, mark, pins)
        summary = task.summarise(report)
        if form.format == "job":  # Only this format adds warnings of its own.
            summary["warnings"] = " ".join(task.warnings(report, form))
        return Row(data, summary, report if form.alone else None, is_partial, stopped_by, pins)

    def failure(self, job: Job, error: Exception) -> Row:
        record = self.task.failure_record(job, error)
        return Row(failures.render(record, self.form.format, self.task.columns, job.point), record)

    def header(self) -> bytes:
        return csv_table.encode_lines([self.task.columns]) if self.form.format == "csv" else b""

    def recall(self, line: bytes) -> Record:
        """Summarises a line that was written earlier. Raises ValueError if it is none of this task's."""
        if self.form.format == "csv":
            return csv_table.decode_row(self.task.columns, line)
        try:
            record = json.loads(line)
            summary = record if "error" in record else self.task.summarise_record(record)
            return summary | {"file": str(record["file"]), "fingerprint": record.get("fingerprint")}
        except (KeyError, TypeError, AttributeError, *JOB_ERRORS) as error:
            raise ValueError(error) from None
