"""Runs the numbered starts of the search on all cores, or on a cluster.

Each worker has a lane of starts. Which starts count is decided by their numbers and never by the clock, so a
search that ends by itself gives the same result on any number of workers.
"""

import dataclasses
import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from sidbsim.building.referee import Repair, merit
from sidbsim.building.start import Miss, Phase, Start, Workshop
from sidbsim.engines.search import Part
from sidbsim.running.ranges import work_on
from sidbsim.running.resources import Resources


class Standing(NamedTuple):
    """How far one start has come."""

    number: int
    best: Repair | None
    nearest: Miss | None
    is_done: bool


@dataclass
class Tally:
    """What the starts have found. It counts the first start that succeeds, and `more_starts` after that."""

    most_edits: float
    more_starts: int
    most_starts: float  # It gives up after so many.
    standings: dict[int, Standing] = field(default_factory=dict)

    def add(self, standing: Standing) -> None:
        """A start that is run again after a stop keeps its earlier find until it has a better one."""
        earlier = self.standings.get(standing.number)
        finds = [each.best for each in (standing, earlier) if each and each.best]
        self.standings[standing.number] = standing._replace(best=min(finds, key=merit, default=None))

    @property
    def done(self) -> set[int]:
        return {number for number, standing in self.standings.items() if standing.is_done}

    @property
    def start_count(self) -> float:
        """So many starts count, as far as is known."""
        successes = [number for number, each in self.standings.items() if self._succeeds(each)]
        first = min(successes, default=math.inf)
        return first + 1 + self.more_starts if first < self.most_starts else self.most_starts

    @property
    def share_done(self) -> float:
        count = self.start_count
        return sum(number < count for number in self.done) / count

    def repairs(self) -> list[Repair]:
        """Gives the best first, with too many edits or not."""
        found = dict.fromkeys(standing.best for standing in self._counted() if standing.best)
        return sorted(found, key=merit)

    def nearest(self) -> Miss | None:
        misses = [standing.nearest for standing in self._counted() if standing.nearest]
        return max(misses, key=lambda miss: miss.gap_ev, default=None)

    def _succeeds(self, standing: Standing) -> bool:
        return standing.best is not None and len(standing.best.edits) <= self.most_edits

    def _counted(self) -> list[Standing]:
        """After a stop, all count."""
        count = self.start_count if self.share_done == 1 else math.inf
        return [self.standings[number] for number in sorted(self.standings) if number < count]


class _Lane(NamedTuple):
    number: int  # This is the number of its start in hand.
    stride: int
    start: Start | None = None


class _Stretch(NamedTuple):
    standings: list[Standing]
    remaining: list[Part]
    share_done: float = 0.0


class _Starts:
    """Implements engines.search.Work."""

    has_known_extent = False

    def __init__(self, shop: Workshop, done: Collection[int]) -> None:
        self._shop, self._done = shop, done

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> _Stretch:
        until_s = time.perf_counter() + seconds
        standings: dict[int, Standing] = {}
        lanes: list[_Lane] = sorted((part.where for part in parts), key=lambda lane: lane.number)
        number, stride, start = lanes[0]
        while not standings or time.perf_counter() < until_s:
            while number in self._done:
                number += stride
            start = start or Start(number, self._shop)
            start.step(self._shop)
            standings[number] = Standing(number, start.best, start.nearest, start.phase is Phase.DONE)
            if start.phase is Phase.DONE:
                number, start = number + stride, None
        lanes[0] = _Lane(number, stride, start)
        return _Stretch(list(standings.values()), [Part(1, lane) for lane in lanes])


def run_starts(shop: Workshop, tally: Tally, on_news: Callable[[], None], resources: Resources) -> bool:
    """Goes on from the tally, and adds to it. Returns False if it was stopped."""
    progress = resources.progress

    def take(stretch: _Stretch) -> bool:
        for standing in stretch.standings if tally.share_done < 1 else ():
            tally.add(standing)
        on_news()
        return tally.share_done == 1

    def lanes(workers: int) -> list[Part]:
        return [Part(1, _Lane(number, workers)) for number in reversed(range(workers))]

    if progress:
        resources = dataclasses.replace(resources, progress=lambda _: progress(tally.share_done or None))
    return tally.share_done == 1 or work_on(_Starts(shop, tally.done), lanes, take, resources)
