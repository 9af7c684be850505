"""Writes a batch as one file for each job: under a folder that mirrors the inputs' tree, or in place."""

import collections
import contextlib
import os
from collections.abc import Sequence

from sidbsim.batch.inputs import Input
from sidbsim.batch.jobs import Job
from sidbsim.batch.outputs.earlier import earlier_jobs
from sidbsim.batch.outputs.finished import Seal, seal_of
from sidbsim.batch.outputs.single import Output, warn_if_stale
from sidbsim.batch.plan import Plan
from sidbsim.batch.worker import Row, Worker
from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats import pins_file, writers
from sidbsim.formats.io import files, saving
from sidbsim.formats.records.declaration import Record
from sidbsim.model.parameters import Point, swept_names


def mirrored_paths(inputs: Sequence[Input], points: Sequence[Point], folder: str, format: str) -> list[str]:
    """Gives one path for each job. No two are the same, even where the file system ignores case."""
    try:
        top = os.path.commonpath([os.path.abspath(entry.folder) for entry in inputs])
    except ValueError:
        raise InputError(
            "The inputs lie on different drives, so one folder cannot mirror them. Run them separately."
        ) from None
    names = [os.path.relpath(entry.path, top) for entry in inputs]
    uses = collections.Counter(os.path.splitext(name)[0].casefold() for name in names)
    swept = swept_names(points)
    labels = ["".join(f"_{key}={point[key]}" for key in swept) for point in points]
    taken = {os.path.realpath(entry.path).casefold(): f"the input {entry.path}" for entry in inputs}
    paths = []
    for entry, name in zip(inputs, names, strict=True):
        stem = os.path.splitext(name)[0]
        for label in labels:
            path = os.path.join(
                folder, (stem if uses[stem.casefold()] == 1 else name) + label + writers.SUFFIXES[format]
            )
            key = os.path.realpath(path).casefold()
            if key in taken:
                raise InputError(
                    f"The result of {entry.path} would overwrite {taken[key]}. "
                    "Rename one, or name another folder."
                )
            taken[key] = f"that of {entry.path}"
            paths.append(path)
    for each in {os.path.dirname(path) for path in paths}:
        saving.check_folder_writable(each)
    return paths


class TreeOutput(Output):
    def __init__(self, worker: Worker, plan: Plan, resume: bool) -> None:
        super().__init__(worker, plan, resume)
        self._paths = (
            mirrored_paths(plan.inputs, plan.points, plan.path, plan.form.format) if plan.path else None
        )

    def recall(self, number: int, job: Job) -> Record | None:
        if not (self._resume and self._paths and job.fingerprint):
            return None
        path, fingerprints = (
            self._paths[number],
            (job.fingerprint, job.partial_fingerprint or job.fingerprint),
        )
        with contextlib.suppress(ValueError, StopIteration):
            data = files.read_bytes(path)
            if self._plan.form.format in ("json", "jsonl", "csv"):
                earlier = next(earlier_jobs(self._worker, path))
                if earlier.fingerprint in fingerprints:
                    return self._worker.recall(earlier.data.partition(b"\n")[0])
            elif any(self._holds(path, data, fingerprint) for fingerprint in fingerprints):
                return self._worker.task.summarise_design(path, data, job)
        return None

    def _holds(self, path: str, data: bytes, fingerprint: str) -> bool:
        if self._plan.form.format == "job":  # An archive has no seal, since zip has checksums of its own.
            return fingerprint.encode() in data
        return seal_of(path, fingerprint, self._plan.form.has_pins) is Seal.INTACT

    def write(self, number: int, job: Job, row: Row) -> Row:
        if "error" in row.summary:
            return row
        try:
            if self._paths is None:
                return super().write(number, job, row)
            if not row.data:
                warn_if_stale(self._paths[number])
                return row
            with saving.writing(self._paths[number]):
                os.makedirs(os.path.dirname(self._paths[number]), exist_ok=True)
            if target := self._target(self._paths[number], job, row):
                pins_file.write_with_design(target, row.data, row.pins)
        except SidbsimError as error:
            return self._worker.failure(job, error)
        self._wrote_to = [str(self._plan.path)]
        return row

    def written(self) -> list[str]:
        return self._wrote_to if self._plan.path else []
