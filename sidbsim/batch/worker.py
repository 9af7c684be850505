"""A worker takes one job from its input to the finished bytes of its output."""

import dataclasses
import functools
import json
import math
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from sidbsim.batch.jobs import JOB_ERRORS, Job
from sidbsim.batch.task import Task, fingerprint_of, is_partial, ran_out_of_trial_time
from sidbsim.formats.records import csv_checksum, csv_table, failures, seals
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import TEX, Form
from sidbsim.running.resources import Resources, Stop
from sidbsim.running.runner import ClusterLostError
from sidbsim.running.simulation import Interrupted


class Row(NamedTuple):
    data: bytes
    summary: Record
    report: Any = None  # Only a single job returns its report. A batch's jobs do not.
    is_partial: bool = False
    stopped_by: BaseException | None = None  # It is Ctrl-C or a lost cluster, and never the time limit.
    pins: bytes = b""


class Worker(NamedTuple):
    """Takes a job up to the finished bytes of its output."""

    task: Task[Any]
    form: Form

    def __call__(self, job: Job, resources: Resources) -> Callable[[], Row] | None:
        """Answers a job, as schedule.Work describes."""
        job = job._replace(is_alone=True) if self.form.alone else job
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
        if ran_out_of_trial_time(self.task, report, resources):
            return None
        return functools.partial(self._row, job, report, stop.cause if stop else None)

    def _row(self, job: Job, report: object, stopped_by: BaseException | None) -> Row:
        task, form = self
        was_stopped = is_partial(report)
        batch_fingerprint = job.partial_fingerprint if was_stopped else job.fingerprint
        fingerprint = batch_fingerprint or fingerprint_of(report)
        try:
            data = b"" if form.format in ("table", TEX) else task.render(report, form, fingerprint)
        except JOB_ERRORS as error:
            return self.failure(job, error)
        pins = task.storage.pins(report, form.format) if form.has_pins and task.storage.pins else b""
        if form.format == "csv" and batch_fingerprint:
            data = csv_checksum.sealed(task.columns, data, batch_fingerprint)
        if form.for_spreadsheet:
            data = csv_table.for_spreadsheet(task.columns, data)
        # A zip archive has its own checksums, and a batch's CSV rows have been given theirs.
        has_checksum = form.format == "job" or (form.format == "csv" and batch_fingerprint)
        if fingerprint and not has_checksum:
            data = seals.sealed(data, fingerprint, pins)
        summary = task.summarise(report)
        if form.format == "job":  # Only this format adds warnings of its own.
            summary["warnings"] = " ".join(task.warnings(report, form))
        return Row(data, summary, report if form.alone else None, was_stopped, stopped_by, pins)

    def failure(self, job: Job, error: Exception) -> Row:
        record: Record = {"file": job.name, "error": job.explain(error)}
        if self.task.gate_options:
            from sidbsim.gates.pins.readings import UnclearPinsError

            if isinstance(error, UnclearPinsError):
                record = failures.refusal_record(job.name, error, {})
        return Row(failures.render(record, self.form.format, self.task.columns, job.point), record)

    def header(self) -> bytes:
        return csv_table.encode_lines([self.task.columns]) if self.form.format == "csv" else b""

    def recall(self, line: bytes) -> Record:
        """Summarises a line that was written earlier. Raises ValueError if this task did not write it."""
        if self.form.format == "csv":
            return csv_table.decode_row(self.task.columns, line)
        try:
            record = json.loads(line)
            summary = record if "error" in record else self.task.summarise_record(record)
            return summary | {"file": str(record["file"]), "fingerprint": record.get("fingerprint")}
        except (KeyError, TypeError, AttributeError, *JOB_ERRORS) as error:
            raise ValueError(error) from None
