"""Writes one report: to one whole file, or to a folder of its own."""

import contextlib
import os
import warnings

from sidbsim.batch.jobs import Job
from sidbsim.batch.plan import Plan
from sidbsim.batch.task import FINGERPRINT_DIGITS, Row, Worker
from sidbsim.formats.io import saving
from sidbsim.formats.records.json_result import Record
from sidbsim.version import VERSION


class Output(contextlib.AbstractContextManager["Output"]):
    def __init__(self, worker: Worker, plan: Plan, resume: bool) -> None:
        self._worker, self._plan, self._resume, self._wrote = worker, plan, resume, False
        self._settings = repr(
            (VERSION, worker.task, worker.form._replace(has_table=False), plan.potentials)
        ).encode()

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """Each file is already whole."""

    def flush(self) -> None:
        """A whole file has nothing left to flush."""

    def fingerprinted(self, job: Job) -> Job:
        """Gives a batch's job a fingerprint, which changes with anything that could change its output."""
        if self._plan.form.alone or job.source.problem:
            return job
        from hashlib import sha256

        digest = sha256(
            self._settings
            + repr((job.name, job.point, job.source.pins and job.source.pins.data)).encode()
            + job.source.data
        )
        return Job(job.source, job.point, digest.hexdigest()[:FINGERPRINT_DIGITS])

    def recall(self, number: int, job: Job) -> Record | None:
        """If an earlier run did this very job, put its row in place and return its summary."""
        return None

    def write(self, number: int, job: Job, row: Row) -> Row:
        """Returns the row, or a failure if it could not be written."""
        plan, failed = self._plan, "error" in row.summary
        if plan.path is None and not plan.in_place:
            if row.data and (not failed or plan.form.format == "jsonl"):
                saving.write_standard_output(row.data)
        elif not failed and (row.data or plan.form.format != "sqd"):
            if plan.path is None:
                saving.replace_unchanged(job.name, job.source.data, row.data)
            else:
                saving.write_atomically(plan.path, row.data)
            self._wrote = True
        return row

    def written(self) -> list[str]:
        path = self._plan.inputs[0].path if self._plan.in_place and self._plan.form.alone else self._plan.path
        return [path] if path and self._wrote else []


class FolderOutput(Output):
    """The many files of one report."""

    def write(self, number: int, job: Job, row: Row) -> Row:
        folder, names = str(self._plan.path), set()
        for name, data in () if "error" in row.summary else self._worker.task.render_files(row.report):
            with saving.writing(folder):
                os.makedirs(folder, exist_ok=True)
            saving.write_atomically(os.path.join(folder, name), data)
            self._wrote = True
            names.add(name)
        suffixes = tuple({os.path.splitext(name)[1] for name in names})
        if names and (others := [n for n in os.listdir(folder) if n.endswith(suffixes) and n not in names]):
            warnings.warn(
                f"{folder} also holds {len(others):,} earlier files, such as {min(others)}.", stacklevel=2
            )
        return row
