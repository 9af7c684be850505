"""Batches from Python."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from sidbsim.batch.inputs import Input, find_inputs
from sidbsim.batch.jobs import JOB_ERRORS, Job, Loading, make_jobs
from sidbsim.batch.schedule import run_jobs
from sidbsim.batch.task import ran_out_of_trial_time
from sidbsim.commands.run.task import RunTask
from sidbsim.engines.options import SearchOptions
from sidbsim.formats.io.files import PathLike
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources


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
    engine: str = SearchOptions.engine,
    ground: bool = False,
    top: int | None = None,
    max_states: int = SearchOptions.max_states,
    timeout: float | None = None,
    force: bool = False,
    seed: int = SearchOptions.seed,
    effort: float = SearchOptions.effort,
    within_ev: float | None = None,
    free_energy: bool = False,
    defect_charge: str | None = None,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
) -> Iterator[Result | Failure]:
    """Simulate files, folders, patterns and layouts, each at one or more parameter points.

    Args:
        parameters: by default each file's own.
        threads: by default all cores.
        scheduler: the address of a Dask scheduler.
        ordered: yield in input order. If False, results are yielded as they finish, so that none waits in
            memory behind a hard layout.
        defect_charge: as for `load`. It applies to the files.
        The others are as for `simulate`, and apply to each layout.

    >>> [result.count for result in simulate_many([Layout([(0, 0, 0)]), Layout([(0, 0, 0), (1, 0, 0)])])]
    [1, 2]
    """
    task = RunTask(
        SearchOptions(engine, ground, top, max_states, timeout, force, seed, effort, within_ev, free_energy)
    )
    resources = Resources(threads, scheduler)
    entries: list[Input | Layout] = []
    for entry in [inputs] if isinstance(inputs, str | os.PathLike) else inputs:
        entries += [entry] if isinstance(entry, Layout) else find_inputs([os.fspath(entry)])
    given = [parameters] if isinstance(parameters, Parameters) else parameters
    changes = point_of(mu, eps_r, lambda_tf, base, global_potential)
    points = [changes] if given is None else [vars(point) | changes for point in given]

    def results() -> Iterator[Result | Failure]:
        waiting: dict[int, Result | Failure] = {}
        due = 0
        work = functools.partial(_simulate, task)
        jobs = enumerate(make_jobs(entries, points, Loading(None, defect_charge)))
        for number, _, outcome in run_jobs(
            work, jobs, len(entries) * len(points), resources, timeout=timeout
        ):
            waiting[number if ordered else due] = outcome
            while due in waiting:
                yield waiting.pop(due)
                due += 1

    return results()


def _simulate(task: RunTask, job: Job, resources: Resources) -> Callable[[], Result | Failure] | None:
    try:
        result = task.answer(job, resources)
    except JOB_ERRORS as error:
        return functools.partial(Failure, job.name, job.explain(error))
    return None if ran_out_of_trial_time(task, result, resources) else lambda: result
