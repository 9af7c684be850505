"""Batches from Python."""

import functools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from sidbsim.batch.inputs import Input, find_inputs
from sidbsim.batch.jobs import JOB_ERRORS, Job, Resources, make_jobs, simulate_job
from sidbsim.batch.pools import open_pool
from sidbsim.batch.schedule import run_jobs
from sidbsim.formats.files import PathLike
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.result import Result
from sidbsim.simulation import check_options


@dataclass(frozen=True)
class Failure:
    """Stands in for the result of an input that could not be simulated."""

    file: str
    error: str


def simulate_many(
    inputs: PathLike | Iterable[PathLike | Layout],
    parameters: Parameters | Iterable[Parameters] | None = None,
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    ordered: bool = True,
    **options: Any,
) -> Iterator[Result | Failure]:
    """Simulate files, folders, patterns and layouts, each at one or more parameter points.

    Args:
        parameters: each file's own unless given.
        threads: all cores unless given.
        scheduler: the address of a Dask scheduler.
        ordered: yield in input order. Otherwise as they finish, so that none waits in memory for a hard one.
        options: `engine`, `ground`, `top`, `max_states`, `timeout`, `force`, `seed` and `effort`, as for
            `simulate`. They apply to each layout.

    >>> [result.count for result in simulate_many([Layout([(0, 0, 0)]), Layout([(0, 0, 0), (1, 0, 0)])])]
    [1, 2]
    """
    check_options(threads=threads, **options)
    entries: list[Input | Layout] = []
    for entry in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        entries += [entry] if isinstance(entry, Layout) else find_inputs([os.fspath(entry)])
    given = [parameters] if isinstance(parameters, Parameters) else parameters
    points = [{}] if given is None else [vars(point) for point in given]

    def results() -> Iterator[Result | Failure]:
        waiting: dict[int, Result | Failure] = {}
        due = 0
        with open_pool(threads, scheduler) as pool:
            work, jobs = functools.partial(_simulate, options), enumerate(make_jobs(entries, points))
            for number, _, outcome in run_jobs(work, jobs, len(entries) * len(points), pool):
                waiting[number if ordered else due] = outcome
                while due in waiting:
                    yield waiting.pop(due)
                    due += 1

    return results()


def _simulate(options: dict[str, Any], job: Job, resources: Resources) -> Result | Failure | None:
    try:
        result = simulate_job(job, None, resources.options(options))
    except JOB_ERRORS as error:
        return Failure(job.name, job.explain(error))
    return None if resources.cuts_short(options) and not result.complete else result
