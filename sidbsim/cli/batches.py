"""What commands that take many files share: finding the inputs, and seeing a batch through."""

import contextlib
import os
import sys
import time
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import click

from sidbsim.batch.inputs import Input, find_inputs, from_standard_input, is_pattern
from sidbsim.batch.jobs import JOB_ERRORS, Job, Point, make_jobs
from sidbsim.cli import status
from sidbsim.cli.console import complain, progress_bar, write_bytes
from sidbsim.cli.destination import Destination
from sidbsim.errors import InputError, SidbsimError
from sidbsim.formats import json_result

if TYPE_CHECKING:
    from sidbsim.batch.tasks import Task
    from sidbsim.cli.views.summary import Summary

STREAM_FORMATS = ("table", "jsonl", "csv")


class Workload(NamedTuple):
    inputs: list[Input]
    points: list[Point]
    names_one_file: bool

    @property
    def jobs(self) -> int:
        return len(self.inputs) * len(self.points)

    def only_job(self) -> Job:
        return next(make_jobs(self.inputs, self.points))


def find_workload(names: Sequence[str], points: list[Point], destination: Destination) -> Workload:
    skipped = destination.path if destination.is_folder else None
    entries: list[str | Input] = []
    for name in dict.fromkeys(names):
        entries += from_standard_input(sys.stdin.buffer) if name == "-" else [name]
    inputs = find_inputs(entries, skipped)
    first = names[0]
    plain = inputs[0].data is not None if first == "-" else not (os.path.isdir(first) or is_pattern(first))
    return Workload(inputs, points, len(names) == 1 and plain)


def is_batch(workload: Workload, destination: Destination, resume: bool) -> bool:
    """A folder is a batch even if it holds one file, so that scripts get one shape of output."""
    if resume and (
        destination.path is None or not (destination.is_folder or destination.format in STREAM_FORMATS)
    ):
        raise click.UsageError("--resume needs -o with a .jsonl file, a .csv file or a folder.")
    several = resume or destination.is_folder or workload.jobs > 1
    if several and destination.plot:
        raise click.UsageError(
            "--plot draws one layout at one parameter point. Run that alone, with -o FILE if any."
        )
    return several or (
        not workload.names_one_file and destination.format in STREAM_FORMATS and not destination.plot
    )


@contextlib.contextmanager
def failing_alone(job: Job, destination: Destination) -> Iterator[None]:
    """For a job outside a batch: names its file in an error, and gives a JSON Lines reader its line."""
    try:
        yield
    except JOB_ERRORS as error:
        if destination.format == "jsonl" and destination.path is None:
            write_bytes(json_result.encode({"file": job.name, "error": job.explain(error)}))
        raise SidbsimError(job.explain(error)) from None


def run_batch(
    task: "Task",
    workload: Workload,
    destination: Destination,
    summary: "Summary",
    *,
    in_place: bool = False,
    resume: bool,
    threads: int | None,
    scheduler: str | None,
) -> int:
    from sidbsim.batch import driver, pools, stream, tree
    from sidbsim.engines import native

    native.warn_if_missing()
    output: driver.Output
    if destination.is_folder and destination.path:
        paths = tree.mirrored_paths(workload.inputs, workload.points, destination.path, destination.format)
        output = tree.TreeOutput(task, paths, resume)
    elif in_place:
        output = tree.TreeOutput(task, None, resume)
    elif destination.format in STREAM_FORMATS:
        output = stream.StreamOutput(task, destination.path, resume)
    else:
        raise click.UsageError(
            f"{destination.format} holds one result, but there are {workload.jobs:,}. "
            "Use jsonl or csv, or -o DIR/ for one file each."
        )
    if len(workload.inputs) == 1 and workload.inputs[0].problem:
        raise InputError(workload.inputs[0].problem)
    show_table, started_s = in_place or destination.leaves_room_for_table, time.perf_counter()
    try:
        with (
            pools.open_pool(threads, scheduler, processes=workload.jobs >= pools.PROCESSES_FROM_JOBS) as pool,
            progress_bar(f"{workload.jobs:,} jobs", show_table or not sys.stdout.isatty()) as progress,
        ):
            driver.run(task, workload.inputs, workload.points, output, pool, summary.add, progress)
    except KeyboardInterrupt:
        way_on = " Continue with --resume." if destination.path else ""
        complain(f"Interrupted after {summary.jobs:,} of {workload.jobs:,}.{way_on}")
        return status.INTERRUPTED
    if show_table:
        summary.print_table(time.perf_counter() - started_s)
    summary.print_problems()
    destination.announce()
    return status.FAILED if summary.has_failures else status.TIMED_OUT if summary.incomplete else status.DONE
