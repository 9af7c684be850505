"""Writes one report: to one whole file, or to a folder of its own."""

import contextlib
import dataclasses
import os
import warnings
from typing import Any

from sidbsim.batch.jobs import Job
from sidbsim.batch.plan import Plan
from sidbsim.batch.task import Row, Worker
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import saving
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.formats.records.json_result import Record
from sidbsim.version import VERSION

INCOMPLETE = "incomplete"
_NOT_WRITTEN = "of this job, so it was kept, and the incomplete one was not written"


class Output(contextlib.AbstractContextManager["Output"]):
    def __init__(self, worker: Worker, plan: Plan, resume: bool) -> None:
        self._worker, self._plan, self._resume = worker, plan, resume
        self._wrote_to: list[str] = []
        self.was_diverted = False  # If set, a partial result left the output alone.
        facts = worker.form._replace(has_table=False), plan.loading
        self._settings = repr((VERSION, _without_time_limit(worker.task), *facts)).encode()
        self._partial_settings = repr((VERSION, worker.task, *facts)).encode()

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """Each file is already whole."""

    def flush(self) -> None:
        """A whole file has nothing left to flush."""

    def fingerprinted(self, job: Job) -> Job:
        """Gives a batch's job a fingerprint, which changes with anything that could change its output."""
        if self._plan.form.alone or job.source.problem:
            return job
        from hashlib import sha256

        own = repr((job.name, job.point, job.source.pins and job.source.pins.data)).encode() + job.source.data
        fingerprint = partial = sha256(self._settings + own).hexdigest()[:FINGERPRINT_DIGITS]
        if self._partial_settings != self._settings:
            partial = sha256(self._partial_settings + own).hexdigest()[:FINGERPRINT_DIGITS]
        return Job(job.source, job.point, fingerprint, partial)

    def recall(self, number: int, job: Job) -> Record | None:
        """If an earlier run did this very job, put its row in place and return its summary."""
        if not (self._resume and self._is_finished(job)):
            return None
        from sidbsim.batch.outputs.finished import lacks_pins

        return None if lacks_pins(str(self._plan.path)) else {"complete": True}

    def write(self, number: int, job: Job, row: Row) -> Row:
        """Returns the row, or a failure if it could not be written."""
        plan, failed = self._plan, "error" in row.summary
        if failed and not prints_failure(plan, row.summary):
            return row
        if plan.is_printed:
            if row.data:
                saving.write_standard_output(row.data)
        elif plan.path is None:
            if self._target(job.name, job, row):
                saving.replace_unchanged(job.name, job.source.data, row.data)
                self._wrote_to.append(job.name)
        elif not row.data and plan.form.format == "sqd":
            warn_if_stale(plan.path)
        elif target := self._target(plan.path, job, row):
            self._wrote_to += pins_file.write_with_design(target, row.data, row.pins)
        return row

    def written(self) -> list[str]:
        return self._wrote_to

    def _is_finished(self, job: Job) -> bool:
        from sidbsim.batch.outputs.finished import is_marked

        mark = self._worker.task.finish_mark(job)
        return bool(mark and self._plan.path and is_marked(self._plan.path, mark))

    def _target(self, path: str, job: Job, row: Row) -> str | None:
        """No partial result replaces a complete one of its job. Gives where the row goes, if anywhere."""
        if not row.is_partial:
            return path
        from sidbsim.batch.outputs.finished import Holds, what_it_holds

        holds = what_it_holds(path, row.data, self._worker.task.finish_mark(job))
        if holds is Holds.SOMETHING_ELSE:
            return path
        if holds is Holds.THIS_JOB:
            self._keep(path, _NOT_WRITTEN)
            return None
        beside = saving.name_beside(path, INCOMPLETE)
        self._keep(path, f"for this file and these settings, so it was kept. The incomplete one is {beside}")
        return beside

    def _keep(self, path: str, reason: str) -> None:
        self.was_diverted = True
        warnings.warn(f"{path} holds a complete result {reason}.", stacklevel=2)


def prints_failure(plan: Plan, record: Record) -> bool:
    """Tells whether a failure's record goes to standard output. Of JSON, only a list of readings does."""
    formats = ("json", "jsonl") if "candidates" in record else ("jsonl",)
    return plan.is_printed and plan.form.format in formats


def warn_if_stale(path: str) -> None:
    """Call it when there is nothing to write to an output."""
    if os.path.isfile(path) and not saving.is_stream(path):
        warnings.warn(
            f"There is nothing to write to {path}. What it holds is from an earlier run.", stacklevel=2
        )


def _without_time_limit(task: Any) -> Any:
    """A complete result is kept under any time limit."""
    options = {field.name: getattr(task, field.name) for field in dataclasses.fields(task)}
    limited = {name: value for name, value in options.items() if getattr(value, "timeout", None)}
    return dataclasses.replace(
        task, **{name: dataclasses.replace(value, timeout=None) for name, value in limited.items()}
    )


class FolderOutput(Output):
    """The many files of one report."""

    def write(self, number: int, job: Job, row: Row) -> Row:
        folder, names = str(self._plan.path), set()
        if "error" in row.summary:
            return row
        if row.is_partial and self._is_finished(job):
            self._keep(folder, _NOT_WRITTEN)
            return row
        for name, data in self._worker.task.render_files(row.report):
            with saving.writing(folder):
                os.makedirs(folder, exist_ok=True)
            saving.write_atomically(os.path.join(folder, name), data)
            self._wrote_to = [folder]
            names.add(name)
        suffix = writers.SUFFIXES[self._plan.form.format]
        present = os.listdir(folder) if os.path.isdir(folder) else []
        if others := [name for name in present if name.endswith(suffix) and name not in names]:
            holds = "also holds" if names else "gets nothing new, but holds"
            warnings.warn(
                f"{folder} {holds} {len(others):,} earlier files, such as {min(others)}.", stacklevel=2
            )
        return row
