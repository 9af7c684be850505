"""Writes one report: to one whole file, or to a folder of its own."""

import contextlib
import dataclasses
import functools
import os
import warnings
from collections.abc import Iterator
from typing import Any

from sidbsim.batch.inputs import DESIGN_SUFFIXES
from sidbsim.batch.jobs import Job
from sidbsim.batch.plan import Plan
from sidbsim.batch.task import fingerprint_of
from sidbsim.batch.worker import Row, Worker
from sidbsim.errors import InputError
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import saving
from sidbsim.formats.records import seals
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS
from sidbsim.formats.records.declaration import Record
from sidbsim.version import VERSION

INCOMPLETE, EARLIER = "incomplete", "earlier"  # These words go into the names of files.
_NOT_WRITTEN = "of this job, so it was kept, and the incomplete one was not written"


class Output(contextlib.AbstractContextManager["Output"]):
    def __init__(self, worker: Worker, plan: Plan, resume: bool) -> None:
        self._worker, self._plan, self._resume = worker, plan, resume
        self._wrote_to: list[str] = []
        self.was_diverted = False  # If set, a partial result went to another file, to spare the output.
        self.is_kept = False  # If set, the output is finished, and the job runs only for its picture.

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """There is nothing to clean up, because each file is written in one step."""

    def flush(self) -> None:
        """Each file is written in one step, so there is nothing to flush."""

    def fingerprinted(self, job: Job) -> Job:
        """Gives a batch's job a fingerprint, which changes with anything that could change its output."""
        if self._plan.form.alone or job.source.problem:
            return job
        from hashlib import sha256

        settings, partial_settings = self._settings
        own = repr((job.name, job.point, job.source.pins and job.source.pins.data)).encode() + job.source.data
        fingerprint = partial = sha256(settings + own).hexdigest()[:FINGERPRINT_DIGITS]
        if partial_settings != settings:
            partial = sha256(partial_settings + own).hexdigest()[:FINGERPRINT_DIGITS]
        return Job(job.source, job.point, fingerprint, partial)

    @functools.cached_property
    def _settings(self) -> tuple[bytes, bytes]:
        """Gives two hashes of the settings that the batch's jobs share: without the time limit, and
        with it.
        """
        from sidbsim.formats.checkpoints.fingerprints import digest

        task, form = self._worker.task, self._worker.form._replace(has_table=False)
        facts = {"version": VERSION, "command": task.command, "form": form, "loading": self._plan.loading}
        return digest(**facts, task=_without_time_limit(task)).encode(), digest(**facts, task=task).encode()

    def recall(self, number: int, job: Job) -> Record | None:
        """If an earlier run did this very job, put its row in place and return its summary."""
        self.is_kept = self._resume and self._is_finished(job)
        return {"complete": True} if self.is_kept else None

    def stored_report(self) -> object | None:
        """Gives the report of a finished output, if its format holds all of it."""
        from sidbsim.batch.outputs.finished import contents_of
        from sidbsim.formats import stored
        from sidbsim.formats.storage import restore

        if self._plan.form.format != "json":
            return None
        path = str(self._plan.path)
        (record,) = stored.json_records(contents_of(path), path) or [None]
        report = restore(record, path)
        return None if isinstance(report, InputError) else report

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
        from sidbsim.batch.outputs.finished import Seal, seal_of

        mark, path = self._worker.task.finished_fingerprint(job), self._plan.path
        return bool(mark and path and seal_of(path, mark, self._plan.form.has_pins) is Seal.INTACT)

    def _target(self, path: str, job: Job, row: Row) -> str | None:
        """Gives the path for the row, or None. It is chosen so that no finished work is overwritten."""
        if not os.path.lexists(path):
            return path
        if row.is_partial:
            return self._target_of_partial(path, job, row)
        mark = job.fingerprint or fingerprint_of(row.report)
        if mark and self.is_kept:
            return self._target_beside_finished(path, mark, row)
        if mark and self._resume:
            self._keep_if_changed(path, mark, row)
        return path

    def _target_of_partial(self, path: str, job: Job, row: Row) -> str | None:
        from sidbsim.batch.outputs.finished import Holds, what_it_holds

        holds = what_it_holds(path, row.data, self._worker.task.finished_fingerprint(job))
        if holds is Holds.THIS_JOB:
            self._keep(path, _NOT_WRITTEN)
            return None
        if holds is Holds.PERHAPS_THIS_JOB:
            beside = saving.name_beside(path, INCOMPLETE)
            self._keep(
                path, f"for the same input and settings, so it was kept. The incomplete one is {beside}"
            )
            return beside
        if holds is Holds.ANOTHER_JOB:
            _copy_aside(path, "held the complete result of another job, and now gets an incomplete one")
        return path

    def _target_beside_finished(self, path: str, mark: str, row: Row) -> str | None:
        """Chooses the path when the output is already finished.

        A timed search may give another result this time.
        """
        from sidbsim.batch.outputs.finished import contents_of

        if seals.find_seal(contents_of(path), mark) == seals.find_seal(row.data, mark):
            return None
        beside, _ = saving.free_names_beside([path, pins_file.path_for(path)], "new")
        warnings.warn(
            f"The search has given another result than {path}. The picture shows {beside}.", stacklevel=2
        )
        return beside

    def _keep_if_changed(self, path: str, mark: str, row: Row) -> None:
        from sidbsim.batch.outputs.finished import Seal, contents_of, seal_of

        pins = contents_of(pins_file.path_for(path)) if self._plan.form.has_pins else b""
        only_lacks_pins = not pins and contents_of(path) == row.data
        if not only_lacks_pins and seal_of(path, mark, self._plan.form.has_pins) is Seal.BROKEN:
            subject = "or its pins file was" if pins else "was"
            _copy_aside(path, f"{subject} changed since it was written, so the job was done again")

    def _keep(self, path: str, reason: str) -> None:
        self.was_diverted = True
        warnings.warn(f"{path} holds a complete result {reason}.", stacklevel=2)


def _copy_aside(path: str, why: str) -> None:
    """Copies an output to another name, together with its pins file."""
    pins = pins_file.path_beside(path) if path.lower().endswith(DESIGN_SUFFIXES) else None
    paths = [path, pins] if pins else [path]
    copies = saving.free_names_beside(paths, EARLIER)
    for original, copy in zip(paths, copies, strict=True):
        saving.copy_file(original, copy)
    warnings.warn(f"{path} {why}. What it held is kept as {copies[0]}.", stacklevel=2)


def prints_failure(plan: Plan, record: Record) -> bool:
    """Tells whether a failure's record goes to standard output. In JSON, only a list of pin readings does."""
    formats = ("json", "jsonl") if "candidates" in record else ("jsonl",)
    return plan.is_printed and plan.form.format in formats


def warn_if_stale(path: str) -> None:
    """Warns that an output is from an earlier run. Call it when there is nothing to write."""
    if os.path.isfile(path) and not saving.is_stream(path):
        warnings.warn(
            f"There is nothing to write to {path}. What it holds is from an earlier run.", stacklevel=2
        )


def _without_time_limit(task: Any) -> Any:
    """Removes the time limit from a task, because a complete result is valid under any limit."""
    options = {field.name: getattr(task, field.name) for field in dataclasses.fields(task)}
    limited = {name: value for name, value in options.items() if getattr(value, "timeout", None)}
    return dataclasses.replace(
        task, **{name: dataclasses.replace(value, timeout=None) for name, value in limited.items()}
    )


class TableOutput(Output):
    """A batch's table for LaTeX, which is written in one piece at the end."""

    def write(self, number: int, job: Job, row: Row) -> Row:
        return row

    def write_table(self, data: bytes, is_complete: bool) -> None:
        from sidbsim.batch.outputs import finished

        if not (path := self._plan.path):
            saving.write_standard_output(data)
            return
        if not is_complete and finished.is_complete(path):
            _copy_aside(path, "held a complete table, and now gets an incomplete one")
        saving.write_atomically(path, data)
        self._wrote_to.append(path)


class FolderOutput(Output):
    """The many files of one report."""

    def write(self, number: int, job: Job, row: Row) -> Row:
        folder, names = str(self._plan.path), set()
        if "error" in row.summary:
            return row
        if row.is_partial and self._is_finished(job):
            self._keep(folder, _NOT_WRITTEN)
            return row
        if row.is_partial and self._would_replace_complete_designs(row):
            beside = f"{os.path.normpath(os.path.abspath(folder))}.{INCOMPLETE}"
            self._keep(folder, f"of another search, so it was kept. The incomplete one is in {beside}")
            folder = beside
        mark = fingerprint_of(row.report)
        for name, data, pins in self._designs(row):
            with saving.writing(folder):
                os.makedirs(folder, exist_ok=True)
            own = row._replace(data=seals.sealed(data, mark, pins) if mark else data, is_partial=False)
            if target := self._target(os.path.join(folder, name), job, own):
                pins_file.write_with_design(target, own.data, pins)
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

    def _designs(self, row: Row) -> Iterator[tuple[str, bytes, bytes]]:
        designs = self._worker.task.storage.designs
        assert designs, "the plan chooses a folder only for a report that can fill one"
        return designs(row.report)

    def _is_finished(self, job: Job) -> bool:
        from sidbsim.batch.outputs.finished import is_finished_folder

        mark = self._worker.task.finished_fingerprint(job)
        return bool(mark and is_finished_folder(str(self._plan.path), mark))

    def _would_replace_complete_designs(self, row: Row) -> bool:
        from sidbsim.batch.outputs.finished import is_complete

        folder = str(self._plan.path)
        names = (name for name, _, _ in self._designs(row))
        return os.path.isdir(folder) and any(is_complete(os.path.join(folder, name)) for name in names)
