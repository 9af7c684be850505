"""Runs the numbered starts of the search on all cores, or on a cluster.

The result uses the starts with the lowest numbers, not those that finish first. So a search that ends by
itself gives the same result on any number of workers.
"""

import dataclasses
import itertools
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.start import Miss, Start
from sidbsim.building.verifier import Repair, merit
from sidbsim.engines.search import Part
from sidbsim.errors import TimeIsUpError
from sidbsim.model.annotations import Key
from sidbsim.running.ranges import work_on
from sidbsim.running.resources import Resources, Stop

# With more inputs, `check` takes most of the time. So one start runs at a time, and its checks get all cores.
SHARED_CHECK_INPUTS = 8


class StartStatus(NamedTuple):
    """How far one start has come."""

    number: int
    best: Repair | None
    nearest: Miss | None
    is_done: Annotated[bool, Key("done")]


@dataclass
class StartResults:
    """What the starts have found.

    The result uses all starts up to the first success, and `more_starts` after it.
    """

    most_edits: float
    more_starts: int
    most_starts: float  # Without a success, the search gives up after this many starts.
    statuses: dict[int, StartStatus] = field(default_factory=dict)

    def add(self, status: StartStatus) -> None:
        """A start that is run again after a stop keeps its earlier find until it has a better one."""
        earlier = self.statuses.get(status.number)
        finds = [each.best for each in (status, earlier) if each and each.best]
        self.statuses[status.number] = status._replace(best=min(finds, key=merit, default=None))

    @property
    def done(self) -> set[int]:
        return {number for number, status in self.statuses.items() if status.is_done}

    @property
    def start_count(self) -> float:
        """The number of starts that the result will use, as far as that is known yet."""
        successes = [number for number, each in self.statuses.items() if self._succeeds(each)]
        first = min(successes, default=math.inf)
        return first + 1 + self.more_starts if first < self.most_starts else self.most_starts

    @property
    def share_done(self) -> float:
        count = self.start_count
        return sum(number < count for number in self.done) / count

    def repairs(self) -> list[Repair]:
        """Gives the repairs, the best first. It includes those with too many edits."""
        found = dict.fromkeys(status.best for status in self._counted() if status.best)
        return sorted(found, key=merit)

    def nearest(self) -> Miss | None:
        misses = [status.nearest for status in self._counted() if status.nearest]
        return max(misses, key=lambda miss: miss.gap_ev, default=None)

    def _succeeds(self, status: StartStatus) -> bool:
        return status.best is not None and len(status.best.edits) <= self.most_edits

    def _counted(self) -> list[StartStatus]:
        """Gives the starts that the result uses. After a stop, that is all of them."""
        count = self.start_count if self.share_done == 1 else math.inf
        return [self.statuses[number] for number in sorted(self.statuses) if number < count]


class _Stretch(NamedTuple):
    status: StartStatus
    remaining: list[Part]
    share_done: float = 0.0


class _Starts:
    """Implements engines.search.Work. A part is a start, or the number of one that has not begun."""

    has_known_extent = False

    def __init__(self, setup: SearchSetup) -> None:
        self._setup = setup

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> _Stretch:
        until_s, where = time.perf_counter() + seconds, parts[-1].where
        start = where if isinstance(where, Start) else Start(where, self._setup)
        start.step(self._setup)
        while not start.is_done and time.perf_counter() < until_s:
            start.step(self._setup)
        remaining = parts[:-1] if start.is_done else [*parts[:-1], Part(1, start)]
        return _Stretch(StartStatus(start.number, start.best, start.nearest, start.is_done), remaining)


def run_starts(
    setup: SearchSetup, results: StartResults, on_news: Callable[[], None], resources: Resources
) -> bool:
    """Runs the starts that `results` lacks, and adds them to it. Returns False if it was stopped."""
    progress, done = resources.progress, results.done
    numbers = (number for number in itertools.count() if number not in done)

    def next_parts(count: int) -> list[Part]:
        return [
            Part(1, number) for number in itertools.islice(numbers, count) if number < results.start_count
        ]

    def take(stretch: _Stretch) -> bool:
        if results.share_done < 1:
            results.add(stretch.status)
        stretch.remaining.extend(next_parts(stretch.status.is_done))
        on_news()
        return results.share_done == 1

    if progress:
        resources = dataclasses.replace(resources, progress=lambda _: progress(results.share_done or None))
    stop = Stop()
    threads_a_start: int | None = 1
    if len(setup.verifier.gate.pins.inputs) > SHARED_CHECK_INPUTS and not resources.scheduler:
        threads_a_start, resources = resources.threads, dataclasses.replace(resources, threads=1)
    starts = _Starts(setup._replace(resources=Resources(threads_a_start, stop=stop)))
    try:
        return results.share_done == 1 or work_on(starts, next_parts, take, resources)
    finally:
        stop.cause = TimeIsUpError()  # Otherwise an abandoned start would run a long `check` to its end.
