"""Distributes jobs: first the easy ones, in chunks on one core each, and then the hard ones."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from sidbsim.batch.jobs import Job
from sidbsim.running.resources import Resources

if TYPE_CHECKING:
    from concurrent.futures import Future

    from sidbsim.batch.pools import Pool

T = TypeVar("T")
Numbered = tuple[int, Job]
# Runs a job, and gives a function that finishes it. It gives None if the job outlasted its trial time.
Work = Callable[[Job, Resources], Callable[[], T] | None]

TRIAL_S = 0.5
CHUNK_JOBS = 100
CHUNK_S = 0.2


def run_jobs(
    work: Work[T],
    jobs: Iterable[Numbered],
    total: int,
    resources: Resources,
    tick: Callable[[], None] = lambda: None,
    may_fork: bool = False,
    timeout: float | None = None,
) -> Iterator[tuple[int, Job, T]]:
    """Yields in the order in which the jobs finish. Calls `tick` before each wait.

    Only the command line may fork: a library cannot know whether the calling program is safe to fork.
    """
    left: Iterable[Numbered] = jobs
    if total > 1:
        from sidbsim.batch import pools

        with pools.open_pool(resources, may_fork and total >= pools.PROCESSES_FROM_JOBS, timeout) as pool:
            chunks = _shrinking_chunks(iter(jobs), total, pool.count_workers())
            left = hard = yield from _in_chunks(work, chunks, Resources(1, seconds=TRIAL_S), pool, tick)
            # A cluster gets only slices of a hard job, because a whole job there could not be cancelled.
            if pool.is_local and len(hard) >= 2 * pool.count_workers() > 2:
                left = yield from _in_chunks(work, ([job] for job in hard), Resources(1), pool, tick)
    for number, job in left:
        finish = work(job, resources)
        assert finish, "only a trial gives up"
        yield number, job, finish()
        tick()


def _shrinking_chunks(jobs: Iterator[Numbered], total: int, workers: int) -> Iterator[list[Numbered]]:
    """The chunks get smaller towards the end, so that the workers finish together."""
    left = total
    while chunk := list(itertools.islice(jobs, max(1, min(CHUNK_JOBS, left // (4 * workers))))):
        left = total - 1 - chunk[-1][0]
        yield chunk


def _in_chunks(
    work: Work[T],
    chunks: Iterator[list[Numbered]],
    resources: Resources,
    pool: "Pool",
    tick: Callable[[], None],
) -> Generator[tuple[int, Job, T], None, list[Numbered]]:
    """Runs the chunks, and returns the jobs that outlasted their trial time, in order."""
    from concurrent.futures import FIRST_COMPLETED, wait

    hard: list[Numbered] = []
    running: dict[Future[list[T | None]], list[Numbered]] = {}
    returned: deque[list[Numbered]] = deque()
    while True:
        for _ in range(2 * pool.count_workers() - len(running)):
            if chunk := returned.popleft() if returned else next(chunks, None):
                running[pool.submit(_run_chunk, work, [job for _, job in chunk], resources)] = chunk
        if not running:
            return sorted(hard, key=lambda numbered: numbered[0])
        tick()
        # The time-out lets Ctrl-C through on Windows.
        for future in wait(running, 0.5, FIRST_COMPLETED).done:
            chunk, outcomes = running.pop(future), future.result()
            left = chunk[len(outcomes) :]
            returned += [half for half in (left[: len(left) // 2], left[len(left) // 2 :]) if half]
            for (number, job), outcome in zip(chunk, outcomes, strict=False):
                if outcome is None:
                    hard.append((number, job))
                else:
                    yield number, job, outcome


def _run_chunk(work: Work[T], jobs: list[Job], resources: Resources) -> list[T | None]:
    """Stops early if the jobs are slow, so that the rest can go to other workers.

    Small jobs go a fifth faster stage by stage, as each stage's code stays in the processor's cache.
    """
    deadline_s, answered = time.perf_counter() + CHUNK_S, []
    for job in jobs:
        job.source.read_ahead()
    for job in jobs:
        answered.append(work(job, resources))
        if time.perf_counter() > deadline_s:
            break
    return [finish() if finish else None for finish in answered]
