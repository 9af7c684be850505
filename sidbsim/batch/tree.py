"""Writes a batch as one file for each job: under a folder that mirrors the inputs' tree, or in place."""

import collections
import contextlib
import os
from collections.abc import Sequence

from sidbsim.batch.inputs import Input
from sidbsim.batch.jobs import Job, Point, swept_names
from sidbsim.batch.tasks import Row, Task, summarise
from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats import files, stored, writers
from sidbsim.formats.json_result import Record


def mirrored_paths(inputs: Sequence[Input], points: Sequence[Point], folder: str, format: str) -> list[str]:
    """One path for each job. No two are the same, even where the file system ignores case."""
    try:
        top = os.path.commonpath([os.path.abspath(entry.folder) for entry in inputs])
    except ValueError:
        raise InputError(
            "The inputs lie on different drives, so no one tree mirrors them. Run them apart."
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
    return paths


class TreeOutput(contextlib.nullcontext["TreeOutput"]):
    """Without paths, it writes each design back where it came from."""

    def __init__(self, task: Task, paths: list[str] | None, resume: bool) -> None:
        super().__init__(self)
        self._task, self._paths, self._resume = task, paths, resume

    def recall(self, number: int, job: Job) -> Record | None:
        if not (self._resume and self._paths and job.fingerprint):
            return None
        with contextlib.suppress(ValueError, IndexError):
            data = files.read_bytes(self._paths[number])
            if job.fingerprint.encode() in data:
                if self._task.format in ("json", "jsonl", "csv"):
                    return self._task.recall(data.splitlines()[self._task.format == "csv"])
                return summarise(stored.load_result(self._paths[number]))
        return None

    def flush(self) -> None:
        """Each file is already whole."""

    def write(self, number: int, job: Job, row: Row) -> Row:
        """Returns the row, or a failure if it could not be written."""
        if "error" in row.summary or not isinstance(job.source, bytes):
            return row
        try:
            if self._paths is None:
                files.replace_unchanged(job.name, job.source, row.data)
            else:
                with files.writing(self._paths[number]):
                    os.makedirs(os.path.dirname(self._paths[number]), exist_ok=True)
                files.write_atomically(self._paths[number], row.data)
        except SidbsimError as error:
            return self._task.failure(job, error)
        return row
