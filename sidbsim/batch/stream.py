"""Writes a batch as one JSON Lines or CSV stream, in input order, and resumes one.

Rows finish out of order. Each goes at once to a journal beside the output, and to the output when its turn
comes. So a killed batch has lost nothing, and rows that wait long take no memory. The journal is removed when
the batch is complete.
"""

import contextlib
import itertools
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from sidbsim.batch.jobs import Job
from sidbsim.batch.tasks import Row, Task
from sidbsim.errors import InputError
from sidbsim.formats import files
from sidbsim.formats.json_result import Record

JOURNAL_SUFFIX = ".journal"
WAITING_BYTES = 8 << 20  # beyond this, waiting rows are read back from the journal
_END: tuple[str | None, str, bytes] = (None, "", b"")


class _Entry(NamedTuple):
    """Where a row's bytes lie in the journal, after a line that gives their number."""

    start: int
    size: int


class StreamOutput:
    def __init__(self, task: Task, path: str | None, resume: bool) -> None:
        self._task, self._path, self._name = task, path, path or "standard output"
        self._journal_path = (
            path + JOURNAL_SUFFIX if path and (os.path.isfile(path) or not os.path.exists(path)) else None
        )
        self._earlier: dict[str, tuple[str, _Entry]] = {}  # by fingerprint: the file, and its row
        self._waiting: dict[int, _Entry | bytes] = {}
        self._waiting_bytes = self._journal_end = 0
        self._names: set[str] = set()
        self._due = 0
        self._resume = resume
        self._open_files = contextlib.ExitStack()

    def __enter__(self) -> "StreamOutput":
        with files.writing(self._name), contextlib.ExitStack() as stack:
            if self._path:
                files.check_writable(self._path)
            if self._resume and self._path and os.path.isfile(self._path):
                for _ in self._lines_in(self._path):  # refuses a foreign file before anything is touched
                    pass
            self._journal: BinaryIO = stack.enter_context(self._open_journal())
            if self._resume and self._path:
                self._take_in_earlier_rows(self._path)
            self._output: BinaryIO = (
                stack.enter_context(open(self._path, "wb")) if self._path else sys.stdout.buffer
            )
            self._output.write(self._task.header())
            self._open_files = stack.pop_all()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with contextlib.suppress(OSError) if failure else files.writing(self._name), self._open_files:
            if not failure:
                self._keep_rows_of_other_files()
            self._output.flush()
        if self._journal_path and not failure:
            os.unlink(self._journal_path)

    def recall(self, number: int, job: Job) -> Record | None:
        """If an earlier run did this very job, put its row in place and return its summary."""
        if self._earlier:
            self._names.add(os.path.abspath(job.name))
        if job.fingerprint not in self._earlier:
            return None
        _, entry = self._earlier[job.fingerprint]
        with files.writing(self._name):
            self._place(number, entry)
            return self._task.recall(self._read(entry).partition(b"\n")[0])

    def write(self, number: int, job: Job, row: Row) -> Row:
        with files.writing(self._name):
            entry = self._append(None if "error" in row.summary else job.fingerprint, job.name, row.data)
            fits = self._waiting_bytes + entry.size < WAITING_BYTES
            self._waiting_bytes += entry.size * fits
            self._place(number, row.data if fits else entry)
        return row

    def flush(self) -> None:
        with files.writing(self._name):
            self._journal.flush()
            self._output.flush()

    def _open_journal(self) -> BinaryIO:
        if not self._journal_path:
            return tempfile.TemporaryFile()
        return open(
            self._journal_path, "r+b" if self._resume and os.path.exists(self._journal_path) else "w+b"
        )

    def _append(self, fingerprint: str | None, name: str, data: bytes) -> _Entry:
        label = json.dumps([fingerprint, name, len(data)]).encode() + b"\n"
        self._journal_end += self._journal.write(label + data)
        return _Entry(self._journal_end - len(data), len(data))

    def _read(self, entry: _Entry) -> bytes:
        self._journal.seek(entry.start)
        data = self._journal.read(entry.size)
        self._journal.seek(self._journal_end)
        return data

    def _place(self, number: int, row: _Entry | bytes) -> None:
        self._waiting[number] = row
        while (due := self._waiting.pop(self._due, None)) is not None:
            if isinstance(due, bytes):
                self._waiting_bytes -= len(due)
            self._output.write(due if isinstance(due, bytes) else self._read(due))
            self._due += 1

    def _take_in_earlier_rows(self, path: str) -> None:
        """Afterwards the journal holds every finished row, so the output can be written anew."""
        size, end = self._journal.seek(0, os.SEEK_END), self._journal.seek(0)
        with contextlib.suppress(ValueError, TypeError):
            while (label := self._journal.readline()).endswith(b"\n"):
                fingerprint, name, length = json.loads(label)
                if not 0 <= length <= size - self._journal.tell():
                    break
                if fingerprint:
                    self._earlier[fingerprint] = name, _Entry(self._journal.tell(), length)
                end = self._journal.seek(length, os.SEEK_CUR)
        self._journal_end = self._journal.seek(self._journal.truncate(end))
        earlier_jobs = self._jobs_in(path) if os.path.isfile(path) else iter(())
        for (fingerprint, name, data), following in itertools.pairwise(itertools.chain(earlier_jobs, [_END])):
            # The last job may have been cut off between two of its lines. It is kept, but never trusted.
            trusted = following is not _END or self._task.has_one_line_a_job()
            key = fingerprint if fingerprint and trusted else f"untrusted {fingerprint} {name}"
            if fingerprint not in self._earlier and key not in self._earlier:
                self._earlier[key] = name, self._append(key, name, data)
        self._journal.flush()
        os.fsync(self._journal.fileno())

    def _jobs_in(self, path: str) -> Iterator[tuple[str | None, str, bytes]]:
        """The fingerprint, file and bytes of each job that did not fail. It can have several lines of CSV."""
        lines = ((summary, line) for summary, line in self._lines_in(path) if "error" not in summary)
        for job, own in itertools.groupby(
            lines, lambda entry: (entry[0].get("fingerprint"), entry[0]["file"])
        ):
            yield *job, b"".join(line for _, line in own)

    def _lines_in(self, path: str) -> Iterator[tuple[Record, bytes]]:
        header = self._task.header()
        with open(path, "rb") as file:
            for line_number, line in enumerate(file, 1):
                ours = (
                    line.startswith(b'{"')
                    or line == b"{"
                    or (header and (line_number > 1 or header.startswith(line)))
                )
                if (ours and not line.endswith(b"\n")) or line == header:
                    continue
                try:
                    yield self._task.recall(line), line
                except ValueError:
                    raise InputError(
                        f"{path}, line {line_number}: not a row of this command, so it cannot be resumed. "
                        "Remove the line, or name another output."
                    ) from None

    def _keep_rows_of_other_files(self) -> None:
        """Resuming with fewer inputs must not throw finished work away."""
        for name, entry in self._earlier.values():
            if os.path.abspath(name) not in self._names:
                self._output.write(self._read(entry))
