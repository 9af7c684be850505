"""Writes a batch as one JSON Lines or CSV stream, in input order, and resumes one.

Rows finish out of order. A row that must wait for earlier ones is first written to a journal beside the
output. So a killed batch has lost nothing, and rows that wait long take no memory. The journal is removed
when the batch is complete.
"""

import contextlib
import itertools
import json
import math
import os
import sys
import tempfile
import warnings
import zlib
from typing import BinaryIO, NamedTuple

from sidbsim.batch.jobs import Job, make_jobs
from sidbsim.batch.outputs.earlier import Replaced, earlier_jobs
from sidbsim.batch.outputs.single import EARLIER, Output
from sidbsim.batch.plan import Plan
from sidbsim.batch.worker import Row, Worker
from sidbsim.formats.io import saving
from sidbsim.formats.io.text import printable
from sidbsim.formats.records.declaration import Record

JOURNAL_SUFFIX = ".journal"
WAITING_BYTES = 8 << 20  # Beyond this, waiting rows are read back from the journal.
_UNTRUSTED, _CHANGED = "untrusted", "changed"  # These prefixes mark the keys of rows that must not be reused.


class _Entry(NamedTuple):
    """The position of a row's bytes in the journal. A line with their length precedes them."""

    start: int
    size: int


def _key(name: str) -> str:
    """Gives the same key for a file's name and for the escaped form of it in a CSV."""
    return os.path.abspath(printable(name).strip())


class StreamOutput(Output):
    def __init__(self, worker: Worker, plan: Plan, resume: bool) -> None:
        super().__init__(worker, plan, resume)
        self._path = path = plan.path
        self._name = path or saving.STANDARD_OUTPUT
        self._wrote_to = [path] if path else []
        self._journal_path = path + JOURNAL_SUFFIX if path and not saving.is_stream(path) else None
        self._earlier: dict[str, tuple[str, _Entry]] = {}  # The file name and the row, by fingerprint.
        self._waiting: dict[int, _Entry | bytes] = {}
        self._waiting_bytes = self._journal_end = 0
        self._names: set[str] = set()
        self._due = 0
        self._sorted_to: BinaryIO | None = None  # This stream gets the rows only at the end.
        self._replaced: Replaced | None = None
        self._has_partial_rows = self._was_set_aside = False
        self._open_files = contextlib.ExitStack()

    def __enter__(self) -> "StreamOutput":
        with saving.writing(self._name), contextlib.ExitStack() as stack:
            if self._path:
                saving.check_writable(self._path)
            if self._resume and self._path and os.path.isfile(self._path):
                # Read the whole file first, so that a foreign file is refused before anything changes.
                for _ in earlier_jobs(self._worker, self._path):
                    pass
            if self._path and self._journal_path and os.path.isfile(self._path):
                self._replaced = stack.enter_context(Replaced(self._worker, self._path))
                if not self._resume and os.path.isfile(self._journal_path):
                    self._set_stopped_batch_aside(self._path, self._journal_path)
            self._journal: BinaryIO = stack.enter_context(self._open_journal())
            if self._resume and self._path:
                self._take_in_earlier_rows(self._path)
            self._output: BinaryIO = (
                stack.enter_context(saving.open_for_writing(self._path)) if self._path else sys.stdout.buffer
            )
            if self._plan.order and not self._journal_path:
                self._sorted_to, self._output = self._output, stack.enter_context(tempfile.TemporaryFile())
            self._output.write(self._worker.header())
            self._open_files = stack.pop_all()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with contextlib.suppress(OSError) if failure else saving.writing(self._name), self._open_files:
            if failure:
                self._keep_rows_of_jobs_not_reached()
            else:
                self._keep_rows_of_other_files()
            self._output.flush()
            if (failure or self._has_partial_rows) and not self._was_set_aside:
                self._keep_lost_complete_rows()
            if self._sorted_to:
                self._output.seek(0)
                self._sorted_to.write(self._sorted(self._output))
                self._sorted_to.flush()
        if self._journal_path and not failure:
            if self._plan.order:
                with saving.writing(self._name), open(self._name, "rb") as rows:
                    data = self._sorted(rows)
                saving.write_atomically(self._name, data)
            os.unlink(self._journal_path)

    def recall(self, number: int, job: Job) -> Record | None:
        if self._earlier:
            self._names.add(_key(job.name))
        earlier = self._earlier.get(job.fingerprint or "") or self._earlier.get(job.partial_fingerprint or "")
        if not earlier:
            return None
        name, entry = earlier
        if _key(name) != _key(job.name):
            # The file was saved again in another code page, so the row must be rewritten.
            self._names.add(_key(name))
            return None
        with saving.writing(self._name):
            self._place(number, entry)
            return self._worker.recall(self._read(entry).partition(b"\n")[0])

    def write(self, number: int, job: Job, row: Row) -> Row:
        fingerprint = job.partial_fingerprint if row.is_partial else job.fingerprint
        if row.is_partial and self._replaced and (data := self._replaced.rows_of(job)):
            warnings.warn(f"{job.name}: its complete row from the earlier run was kept.", stacklevel=2)
            row, fingerprint = row._replace(data=data), job.fingerprint
        self._has_partial_rows |= row.is_partial
        with saving.writing(self._name):
            fits = self._waiting_bytes + len(row.data) < WAITING_BYTES
            if fits:
                self._waiting_bytes += len(row.data)
            if number == self._due and fits and self._plan.form.has_one_line_a_job:
                self._place(number, row.data)  # The row is next in order, so it needs no journal entry.
                return row
            entry = self._append(None if "error" in row.summary else fingerprint, job.name, row.data)
            self._place(number, row.data if fits else entry)
        return row

    def flush(self) -> None:
        with saving.writing(self._name):
            self._journal.flush()
            self._output.flush()

    def _sorted(self, rows: BinaryIO) -> bytes:
        order, header = self._plan.order, rows.read(len(self._worker.header()))
        assert order

        def place(line: bytes) -> float:
            try:
                return order(self._worker.recall(line))
            except ValueError:  # It is a damaged row of another file.
                return math.inf

        return header + b"".join(sorted(rows, key=place))

    def _set_stopped_batch_aside(self, path: str, journal_path: str) -> None:
        (kept,) = saving.free_names_beside([path], "stopped")
        saving.copy_file(path, kept)
        os.replace(journal_path, kept + JOURNAL_SUFFIX)
        self._was_set_aside = True
        warnings.warn(
            f"{path} held a batch that was stopped, and this run starts again. It is kept as {kept}: "
            "give that to -o with --resume to continue it.",
            stacklevel=2,
        )

    def _keep_lost_complete_rows(self) -> None:
        if self._replaced and (kept := self._replaced.keep_if_rows_were_lost(EARLIER)):
            warnings.warn(
                f"{self._path} held complete rows of other jobs, and this batch is incomplete. "
                f"What it held is kept as {kept}.",
                stacklevel=2,
            )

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
        """Copies every finished row into the journal, so that the output can then be overwritten."""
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
        for job in earlier_jobs(self._worker, path) if os.path.isfile(path) else ():
            key = job.fingerprint or f"{_CHANGED if job.was_changed else _UNTRUSTED} {zlib.crc32(job.data)}"
            if key not in self._earlier:
                self._earlier[key] = job.name, self._append(key, job.name, job.data)
        self._journal.flush()
        os.fsync(self._journal.fileno())

    def _keep_rows_of_other_files(self) -> None:
        """Keeps the rows of files that are no longer among the inputs, so that no finished work is lost."""
        for key, (name, entry) in self._earlier.items():
            if _key(name) not in self._names:
                self._output.write(self._read(entry))
                if key.startswith(_CHANGED):
                    warnings.warn(
                        f"The row of {name} was changed since it was written. Run it again.", stacklevel=2
                    )

    def _keep_rows_of_jobs_not_reached(self) -> None:
        """Copies over the old rows of jobs that were not run, so that a stopped batch loses no result."""
        plan = self._plan
        if not (self._earlier or self._replaced):
            return
        jobs = make_jobs(plan.inputs, plan.points, plan.loading, plan.reads_pins)
        for job in map(self.fingerprinted, itertools.islice(jobs, self._due, None)):
            if earlier := self._earlier.get(job.fingerprint or ""):
                self._output.write(self._read(earlier[1]))
            elif self._replaced:
                self._output.write(self._replaced.rows_of(job))
