"""Shares jobs out: the easy ones in chunks on one core each, and afterwards the hard ones."""

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

from sidbsim.batch.jobs import Job, Resources
from sidbsim.batch.pools import Pool

T = TypeVar("T")
Numbered = tuple[int, Job]
# Returns None if the trial time ran out.
Work = Callable[[Job, Resources], T | None]

TRIAL_S = 0.5
CHUNK_JOBS = 100
CHUNK_S = 0.2


def run_jobs(
    work: Work[T], jobs: Iterable[Numbered], total: int, pool: Pool, tick: Callable[[], None] = lambda: None
) -> Iterator[tuple[int, Job, T]]:
    """Yields in the order in which the jobs finish. Calls `tick` before each wait."""
    hard: list[Numbered] = []
    chunks = _shrinking_chunks(iter(jobs), total, pool.count_workers())
    for number, job, outcome in _in_chunks(work, chunks, Resources(1, TRIAL_S), pool, tick):
        if outcome is None:
            hard.append((number, job))
        else:
            yield number, job, outcome
    hard.sort(key=lambda numbered: numbered[0])

    def one_by_one() -> Iterator[tuple[int, Job, T | None]]:
        for number, job in hard:
            tick()
            yield number, job, work(job, Resources(pool.threads, None, pool.scheduler))

    singles = ([numbered] for numbered in hard)
    enough_for_all = len(hard) >= 2 * pool.count_workers() > 2
    outcomes = _in_chunks(work, singles, Resources(1), pool, tick) if enough_for_all else one_by_one()
    for number, job, outcome in outcomes:
        assert outcome is not None, "only a trial gives up"
        yield number, job, outcome


def _shrinking_chunks(jobs: Iterator[Numbered], total: int, workers: int) -> Iterator[list[Numbered]]:
    """Smaller towards the end, so that the workers finish together."""
    left = total
    while chunk := list(itertools.islice(jobs, max(1, min(CHUNK_JOBS, left // (4 * workers))))):
        left = total - 1 - chunk[-1][0]
        yield chunk


def _in_chunks(
    work: Work[T],
    chunks: Iterator[list[Numbered]],
    resources: Resources,
    pool: Pool,
    tick: Callable[[], None],
) -> Iterator[tuple[int, Job, T | None]]:
    running: dict[Future[list[T | None]], list[Numbered]] = {}
    returned: deque[list[Numbered]] = deque()
    while True:
        for _ in range(2 * pool.count_workers() - len(running)):
            if chunk := returned.popleft() if returned else next(chunks, None):
                running[pool.submit(_run_chunk, work, [job for _, job in chunk], resources)] = chunk
        if not running:
            return
        tick()
        # The time-out lets Ctrl-C through on Windows.
        for future in wait(running, 0.5, FIRST_COMPLETED).done:
            chunk, outcomes = running.pop(future), future.result()
            left = chunk[len(outcomes) :]
            returned += [half for half in (left[: len(left) // 2], left[len(left) // 2 :]) if half]
            for (number, job), outcome in zip(chunk, outcomes, strict=False):
                yield number, job, outcome


def _run_chunk(work: Work[T], jobs: list[Job], resources: Resources) -> list[T | None]:
    """Stops early if the jobs are slow, so that the rest can go to other workers."""
    deadline_s = time.perf_counter() + CHUNK_S
    outcomes = []
    for job in jobs:
        outcomes.append(work(job, resources))
        if time.perf_counter() > deadline_s:
            break
    return outcomes
