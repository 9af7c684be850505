"""Numbered pieces of work, run in the same way as a search: on threads or a cluster, with progress and a time
limit.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

from sidbsim.engines.search import Part, Work, rest_of_range
from sidbsim.errors import TimeIsUpError
from sidbsim.running.choice import open_runner
from sidbsim.running.forecast import Forecast, Refusal
from sidbsim.running.resources import Resources
from sidbsim.running.runner import ClusterLostError

T = TypeVar("T")
Item = TypeVar("Item")
# Works from the start of a range for about the given seconds. Gives the number that it reached, and an
# outcome.
Step = Callable[[range, float], tuple[int, T]]


class _HasEnoughError(Exception):
    """The rest of the work is not wanted."""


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
    take: Callable[[Any], bool | None]
    ceiling_ev: float = math.inf

    def add(self, found: Any) -> None:
        if self.take(found):
            raise _HasEnoughError

    def settle(self) -> None:
        """Does nothing, because the callback has already received every outcome."""

    def describe(self, bound_ev: float) -> str:
        return ""


def work_through(
    ranges: list[range],
    step: Step[T],
    take: Callable[[range, T], bool | None],
    resources: Resources,
    refusal: Refusal | None = None,
    has_quick_steps: bool = True,
) -> bool:
    """Returns False if time ran out.

    `take` gets each finished stretch, one at a time and in any order. It returns True to end the work.
    """
    size = sum(each.stop - each.start for each in ranges)
    parts = [Part((each.stop - each.start) / size, each) for each in reversed(ranges) if each]

    def take_stretch(found: _Stretch) -> bool | None:
        return take(found.done, found.outcome)

    work = _RangeWork(step, size)
    return not parts or work_on(work, lambda _: parts, take_stretch, resources, refusal, has_quick_steps)


def work_on(
    work: Work,
    parts_for: Callable[[int], list[Part]],
    take: Callable[[Any], bool | None],
    resources: Resources,
    refusal: Refusal | None = None,
    has_quick_steps: bool = False,
) -> bool:
    """`parts_for` gets the number of workers. Returns False if time ran out.

    `take` gets what each slice gives, and may add to its remaining parts. It returns True to end the work.
    """
    deadline_s = resources.deadline_s()
    if resources.has_passed(deadline_s):
        return False
    try:
        runner = open_runner(
            _CallbackStore(take), resources, deadline_s, Forecast(resources.progress, refusal)
        )
        runner.has_quick_steps = has_quick_steps
        runner.explore(work, parts_for(runner.workers))
    except _HasEnoughError:
        return True
    except TimeIsUpError:
        return False
    except (KeyboardInterrupt, ClusterLostError) as cause:
        if not resources.absorbs(cause):
            raise
        return False
    return True


def runs_to_its_end(work: Callable[[], None], resources: Resources) -> bool:
    """Runs the work.

    Returns False if it was stopped by the time limit, or by a Ctrl-C that `resources` absorbs.
    """
    try:
        work()
    except TimeIsUpError:
        return False
    except KeyboardInterrupt as cause:
        if not resources.absorbs(cause):
            raise
        return False
    return True


def call_in_time(function: Callable[[], T], resources: Resources) -> T:
    """Waits on this machine for one long step that cannot look at the clock. Raises TimeIsUpError."""
    outcomes: list[T] = []
    alone = replace(resources.for_side_work(), threads=1)

    def step(numbers: range, _: float) -> tuple[int, T]:
        return numbers.stop, function()

    work_through([range(1)], step, lambda _, outcome: outcomes.append(outcome), alone, has_quick_steps=False)
    if not outcomes:
        raise TimeIsUpError
    return outcomes[0]


def map_in_time(function: Callable[[Item], T], items: Sequence[Item], resources: Resources) -> list[T]:
    """Calls the function on each item, on all workers, and keeps the order. Raises TimeIsUpError."""
    found: dict[int, T] = {}
    _call_on_each(function, items, found.__setitem__, resources)
    return [found[number] for number in range(len(items))]


def take_in_time(
    function: Callable[[Item], T],
    items: Sequence[Item],
    take: Callable[[Item, T], None],
    resources: Resources,
) -> None:
    """Like `map_in_time`, but `take` gets each outcome at once, so that a stop loses none."""
    _call_on_each(function, items, lambda number, outcome: take(items[number], outcome), resources)


def _call_on_each(
    function: Callable[[Item], T], items: Sequence[Item], take: Callable[[int, T], None], resources: Resources
) -> None:
    def take_one(numbers: range, outcome: T) -> None:
        take(numbers.start, outcome)

    step = functools.partial(_call_on_one, function, items)
    if not work_through([range(len(items))], step, take_one, resources, has_quick_steps=False):
        raise TimeIsUpError


def _call_on_one(
    function: Callable[[Item], T], items: Sequence[Item], numbers: range, _: float
) -> tuple[int, T]:
    return numbers.start + 1, function(items[numbers.start])
