"""Sees a batch through: skips what is done, shares out the rest, and writes each row as it comes."""

from collections.abc import Callable, Iterator, Sequence

from sidbsim.batch.inputs import Input
from sidbsim.batch.jobs import Job, Point, make_jobs
from sidbsim.batch.pools import Pool
from sidbsim.batch.schedule import run_jobs
from sidbsim.batch.stream import StreamOutput
from sidbsim.batch.tasks import Task
from sidbsim.batch.tree import TreeOutput
from sidbsim.formats.json_result import Record

Output = StreamOutput | TreeOutput


def run(
    task: Task,
    inputs: Sequence[Input],
    points: Sequence[Point],
    output: Output,
    pool: Pool,
    report: Callable[[int, Record, bool], None],
    progress: Callable[[float], None],
) -> None:
    """`report` gets each job's number, its summary, and whether an earlier run had done it."""
    settings, total, done = task.settings(), len(inputs) * len(points), 0

    def finish(number: int, summary: Record, resumed: bool) -> None:
        nonlocal done
        done += 1
        report(number, points[number % len(points)] | summary, resumed)
        if resumed:
            progress(done / total)

    def catch_up() -> None:
        output.flush()
        progress(done / total)

    def still_to_do() -> Iterator[tuple[int, Job]]:
        for number, job in enumerate(make_jobs(inputs, points)):
            job = task.fingerprinted(job, settings)
            if summary := output.recall(number, job):
                finish(number, summary, True)
            else:
                yield number, job

    with output:
        for number, job, row in run_jobs(task, still_to_do(), total, pool, catch_up):
            finish(number, output.write(number, job, row).summary, False)
