"""The driver that runs every command.

It finds the jobs, runs those that are not done, and writes and plots.
"""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Iterator, Sequence
from typing import Protocol, TypeVar

from sidbsim import native
from sidbsim.batch import status
from sidbsim.batch.jobs import Job, make_jobs
from sidbsim.batch.outputs.choice import open_output
from sidbsim.batch.outputs.single import INCOMPLETE, Output, TableOutput, warn_if_stale
from sidbsim.batch.plan import Inputs, OutputOptions, Plan, make_plan
from sidbsim.batch.schedule import Work, run_jobs
from sidbsim.batch.task import Task, fingerprint_of
from sidbsim.batch.worker import Row, Worker
from sidbsim.errors import TimeIsUpError
from sidbsim.formats.io import saving
from sidbsim.formats.records import seals
from sidbsim.formats.records.declaration import Record
from sidbsim.formats.writers import TEX
from sidbsim.plots.style import Style
from sidbsim.running.resources import Resources
from sidbsim.running.runner import ClusterLostError

R = TypeVar("R")
Shown = TypeVar("Shown", contravariant=True)


class Reader(Protocol[Shown]):
    """Receives everything that is meant for the terminal. cli/view.py implements it."""

    def begin(self, plan: Plan, jobs: int) -> contextlib.AbstractContextManager[object]: ...
    def progress(self, share: float | None) -> None: ...
    def note(self, words: str) -> None: ...
    def add(self, number: int, summary: Record, resumed: bool) -> None: ...
    def show(self, report: Shown, warnings: Sequence[str], stopped_by: BaseException | None) -> None: ...
    def typeset(self, report: Shown, warnings: Sequence[str], fingerprint: str | None) -> bytes: ...
    def typeset_batch(self) -> tuple[bytes, bool]: ...
    def end(self, written: Sequence[str]) -> None: ...
    def stopped(self, how: str) -> None: ...


def drive(task: Task[R], inputs: Inputs, output: OutputOptions, resources: Resources, view: Reader[R]) -> int:
    """Returns the exit status."""
    plan = make_plan(task, inputs, output)
    native.warn_if_missing()
    run = _Run(task, plan, view, output.style)
    try:
        with open_output(run.worker, plan, output.resume) as sink, view.begin(plan, run.total):
            try:
                run.work(sink, resources, output)
            finally:  # A batch that is stopped still gets a table of the rows that it has.
                if isinstance(sink, TableOutput):
                    sink.write_table(*view.typeset_batch())
    except KeyboardInterrupt:
        view.stopped("Interrupted")
        return status.INTERRUPTED
    except TimeIsUpError as stop:
        view.stopped(f"{stop} Stopped")
        return status.TIMED_OUT
    except ClusterLostError as loss:
        view.stopped(f"Error: {loss} Stopped")
        return status.FAILED
    view.end([*sink.written(), *run.extra_files])
    return run.outcome


class _Run:
    def __init__(self, task: Task[R], plan: Plan, view: Reader[R], style: Style) -> None:
        self.worker, self._plan, self._view = Worker(task, plan.form), plan, view
        self._style = style
        self.total = 1 if task.takes == "all" else len(plan.inputs) * len(plan.points)
        self.outcome, self._done = status.DONE, 0
        self.extra_files: list[str] = []  # These are the picture and the side file, if they were written.

    def work(self, sink: Output, resources: Resources, output: OutputOptions) -> None:
        task, view = self.worker.task, self._view

        def catch_up() -> None:
            sink.flush()
            view.progress(self._done / self.total)

        if self._plan.form.alone:
            resources = dataclasses.replace(resources, progress=view.progress, note=view.note)
        work: Work[Row] = self.worker.__call__
        for number, job, row in run_jobs(
            work,
            self._still_to_do(sink, output.plot, output.side_file),
            self.total,
            resources,
            catch_up,
            True,
            task.timeout,
        ):
            try:
                if row.report is not None:
                    view.show(row.report, task.warnings(row.report, self._plan.form), row.stopped_by)
            finally:  # The output is written even if the terminal has gone.
                if not (row.stopped_by and self._plan.in_place):
                    self._finish(number, sink.write(number, job, self._typeset(row)).summary, False)
            if row.report is not None:
                self.extra_files += self._write_extra_files(row.report, output, sink.was_diverted)
            if row.report is not None and job.checkpoint and not row.is_partial:
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(job.checkpoint.path)
            if row.stopped_by:
                is_interrupted = isinstance(row.stopped_by, KeyboardInterrupt)
                self.outcome = status.INTERRUPTED if is_interrupted else status.FAILED

    def _typeset(self, row: Row) -> Row:
        form = self._plan.form
        if form.format != TEX or row.report is None or "error" in row.summary:
            return row
        mark = fingerprint_of(row.report)
        data = self._view.typeset(row.report, self.worker.task.warnings(row.report, form), mark)
        return row._replace(data=seals.sealed(data, mark) if mark else data)

    def _write_extra_files(self, report: object, output: OutputOptions, was_diverted: bool) -> Iterator[str]:
        """Writes the picture and the side file, and yields their paths.

        If a complete output was kept, its picture is kept too.
        """
        task = self.worker.task
        if output.side_file and (data := task.render_side_file(report)):
            saving.write_atomically(output.side_file, data)
            yield output.side_file
        elif output.side_file:
            warn_if_stale(output.side_file)
        if output.plot:
            path = output.plot
            if was_diverted and os.path.exists(path):
                path = saving.name_beside(path, INCOMPLETE)
            yield self._draw(report, path, fingerprint_of(report))

    def _draw(self, report: object, path: str, mark: str | None) -> str:
        from sidbsim.plots import drawing, pictures

        task = self.worker.task
        picture = drawing.picture_of(task.command)
        data = picture.render(report, pictures.format_of(path), task.details, self._style, mark)
        saving.write_atomically(path, data)
        return path

    def _still_to_do(
        self, sink: Output, plot: str | None, side_file: str | None
    ) -> Iterator[tuple[int, Job]]:
        jobs = make_jobs(self._plan.inputs, self._plan.points, self._plan.loading, self._plan.reads_pins)
        if self.worker.task.takes == "all":
            jobs = iter([next(jobs)._replace(others=tuple(jobs))])
        for number, job in enumerate(jobs):
            job = sink.fingerprinted(job)
            if self._plan.checkpoint:
                job = job._replace(checkpoint=self._plan.checkpoint)
            summary = None if _is_behind(side_file, self._plan.path) else sink.recall(number, job)
            if summary and (not plot or self._has_picture(sink, job, plot)):
                self._finish(number, summary, True)
                self._view.progress(self._done / self.total)
            else:
                yield number, job

    def _has_picture(self, sink: Output, job: Job, plot: str) -> bool:
        """Draws the picture of a finished job if it is missing.

        Gives False if that needs the job to run again.
        """
        from sidbsim.batch.outputs.finished import contents_of

        mark = str(self.worker.task.finished_fingerprint(job))
        if self._style.marked(mark).encode() in contents_of(plot):
            return True
        if report := sink.stored_report():
            self.extra_files.append(self._draw(report, plot, mark))
            return True
        warnings.warn(
            f"{self._plan.path} already holds the finished result of this job, so it is kept. It lacks some "
            f"of what {plot} shows, so the search runs again for that.",
            stacklevel=2,
        )
        return False

    def _finish(self, number: int, summary: Record, resumed: bool) -> None:
        self._done += 1
        self._view.add(number, summary, resumed)
        if status.is_failure(summary):
            self.outcome = status.FAILED
        elif status.has_timed_out(summary) and self.outcome == status.DONE:
            self.outcome = status.TIMED_OUT


def _is_behind(side_file: str | None, output: str | None) -> bool:
    """A side file must come from the output's own run. So if it is missing or older, both are made anew."""
    if not (side_file and output and os.path.isfile(output)):
        return False
    return not os.path.isfile(side_file) or os.path.getmtime(side_file) < os.path.getmtime(output)
