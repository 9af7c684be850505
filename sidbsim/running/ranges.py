"""Numbered pieces of work, shared out as a search is: threads or a cluster, progress and a time limit."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from sidbsim.engines.search import Part, rest_of_range
from sidbsim.running.choice import open_runner
from sidbsim.running.forecast import Forecast, Refusal
from sidbsim.running.resources import Resources
from sidbsim.running.runner import TimeIsUpError

T = TypeVar("T")
# Works from the start of a range for about so many seconds. Gives the number that it reached, and an outcome.
Step = Callable[[range, float], tuple[int, T]]


class _Stretch(NamedTuple):
    done: range
    outcome: Any
    remaining: list[Part]
    share_done: float


class _RangeWork:
    has_known_extent = True

    def __init__(self, step: Step[Any], size: int) -> None:
        self._step, self._size = step, size

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> _Stretch:
        reached, outcome = self._step(parts[-1].where, seconds)
        done = range(parts[-1].where.start, reached)
        return _Stretch(done, outcome, *rest_of_range(parts, reached, self._size))


class _CallbackStore(NamedTuple):
    take: Callable[[range, Any], None]
    ceiling_ev: float = math.inf

    def add(self, found: _Stretch) -> None:
        self.take(found.done, found.outcome)

    def settle(self) -> None:
        """The callback has everything, so there is nothing to settle."""

    def describe(self, bound_ev: float) -> str:
        return ""


def work_through(
    ranges: list[range],
    step: Step[T],
    take: Callable[[range, T], None],
    resources: Resources,
    refusal: Refusal | None = None,
    has_quick_steps: bool = True,
) -> bool:
    """`take` gets each finished stretch, one at a time and in any order. Returns False if time ran out."""
    size = sum(each.stop - each.start for each in ranges)
    runner = open_runner(
        _CallbackStore(take), resources, resources.deadline_s(), Forecast(resources.progress, refusal)
    )
    runner.has_quick_steps = has_quick_steps
    parts = [Part((each.stop - each.start) / size, each) for each in reversed(ranges) if each]
    try:
        if parts:
            runner.explore(_RangeWork(step, size), parts)
    except TimeIsUpError:
        return False
    return True
