"""Reads the rows that an earlier run left in an output, and brings them into today's form."""

import codecs
import contextlib
import functools
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

from sidbsim.batch.jobs import Job
from sidbsim.batch.worker import Worker
from sidbsim.errors import InputError
from sidbsim.formats.io import saving
from sidbsim.formats.records import csv_checksum, csv_input, csv_table, seals
from sidbsim.formats.records.csv_checksum import FINGERPRINT_DIGITS


class EarlierJob(NamedTuple):
    name: str
    data: bytes
    fingerprint: str | None  # It is None if the rows cannot be trusted.
    was_changed: bool = False  # If set, their checksum shows that they are not as they were written.


def earlier_jobs(worker: Worker, path: str) -> Iterator[EarlierJob]:
    """Yields each job that did not fail. A last line that was cut off is skipped."""
    return _csv_jobs(worker, path) if worker.form.format == "csv" else _json_jobs(worker, path)


class Replaced(contextlib.AbstractContextManager["Replaced"]):
    """A copy of an output that is about to be overwritten. It is read only if some job does not finish."""

    def __init__(self, worker: Worker, path: str) -> None:
        self._worker, self._path = worker, path
        self._folder = tempfile.TemporaryDirectory(prefix="sidbsim-")
        self._copy = os.path.join(self._folder.name, "earlier")
        with contextlib.suppress(OSError):
            shutil.copy(path, self._copy)

    def __exit__(self, *_: object) -> None:
        self._folder.cleanup()

    def rows_of(self, job: Job) -> bytes:
        """Gives the job's complete rows, or no bytes if it had none."""
        return self._by_fingerprint.get(job.fingerprint or "", b"")

    def keep_if_rows_were_lost(self, word: str) -> str | None:
        """If the new output lacks a complete row of the copy, saves the copy beside it and gives its name."""
        if self._complete_jobs(self._copy) <= self._complete_jobs(self._path):
            return None
        (name,) = saving.free_names_beside([self._path], word)
        saving.copy_file(self._copy, name)
        return name

    def _complete_jobs(self, path: str) -> set[str | bytes]:
        found: set[str | bytes] = set()
        with contextlib.suppress(ValueError, OSError):  # The file may have held anything.
            for job in earlier_jobs(self._worker, path):
                if self._worker.recall(job.data.partition(b"\n")[0]).get("complete"):
                    found.add(job.fingerprint or job.data)
        return found

    @functools.cached_property
    def _by_fingerprint(self) -> dict[str, bytes]:
        rows = {}
        with contextlib.suppress(InputError, OSError):  # The file may have held anything.
            for job in earlier_jobs(self._worker, self._copy):
                if job.fingerprint:
                    rows[job.fingerprint] = job.data
        return rows


def _foreign(path: str, line_number: int) -> InputError:
    return InputError(
        f"{path}, line {line_number}: not a row of this command, so it cannot be resumed. "
        "Remove the line, or name another output."
    )


def _json_jobs(worker: Worker, path: str) -> Iterator[EarlierJob]:
    with open(path, "rb") as file:
        encoding = json.detect_encoding(file.read(4))
    with open(path, encoding=encoding, errors="replace") as lines:
        for line_number, line in enumerate(lines, 1):
            data = line.strip(" \t\n\x1a\0").encode().removeprefix(codecs.BOM_UTF8)
            try:
                if data and "error" not in (summary := worker.recall(data)):
                    yield _json_job(summary["file"], data + b"\n", str(summary["fingerprint"] or ""))
            except ValueError as error:
                cut_off = isinstance(error, json.JSONDecodeError) and b'{"'.startswith(data[:2])
                if line.endswith("\n") or not cut_off:
                    raise _foreign(path, line_number) from None


def _json_job(name: str, line: bytes, seal: str) -> EarlierJob:
    fingerprint = seals.fingerprint_in(seal)
    if fingerprint and seals.is_intact(line, fingerprint):
        return EarlierJob(name, line, fingerprint)
    return EarlierJob(name, line, None, was_changed=fingerprint != seal)


def _csv_jobs(worker: Worker, path: str) -> Iterator[EarlierJob]:
    finished = (row for row in _csv_rows(worker, path) if not row["error"])
    for (name, _), group in itertools.groupby(finished, lambda row: (row["file"], row["fingerprint"])):
        rows = list(group)
        data = csv_table.encode_lines([row[column] for column in worker.task.columns] for row in rows)
        fingerprint = csv_checksum.intact_fingerprint(rows)
        yield EarlierJob(name.removeprefix("'"), data, fingerprint, csv_checksum.was_changed(rows))


def _csv_rows(worker: Worker, path: str) -> Iterator[dict[str, str]]:
    with open(path, "rb") as file:
        data = file.read()
    if worker.header().startswith(data.strip()):
        return
    table, columns = csv_input.read_table(data, path), worker.task.columns
    if not table:
        raise _foreign(path, 1)
    if odd := sorted(set(table.columns) ^ set(columns)):
        fault = "lacks the column" if odd[0] in columns else "would lose its column"
        raise InputError(
            f"{path}, line 1: it {fault} {odd[0]!r}, so it cannot be resumed. Name another output."
        )
    # Our own lines end in a bare line feed, and the fingerprint comes last.
    last_line = None if data.endswith((b"\n", b"\r")) else len(data.splitlines())
    for line_number, row in table.rows:
        if line_number == last_line and (row is None or len(row["fingerprint"]) < FINGERPRINT_DIGITS):
            return
        if row is None:
            raise _foreign(path, line_number)
        yield row
