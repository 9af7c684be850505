"""Works through a search's parts on this machine's cores, in short slices of time."""

import math
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, Protocol, TypeVar

from sidbsim.engines.search import Part, SliceResult, Work
from sidbsim.errors import SidbsimError, TimeIsUpError
from sidbsim.running.forecast import Forecast
from sidbsim.running.resources import Resources

T = TypeVar("T")

ALONE_S = 0.003  # Starting threads for less than this would cost more than it gains.
SHORTEST_SLICE_S = 0.001
LONGEST_SLICE_S = 0.05


class ClusterLostError(SidbsimError):
    """A cluster failed after the work had begun."""


class Store(Protocol):
    """Takes in what the parts yield."""

    @property
    def ceiling_ev(self) -> float: ...

    def add(self, found: Any) -> None: ...
    def settle(self) -> None: ...
    def describe(self, bound_ev: float) -> str: ...


class LocalRunner:
    """Implements engines.search.Runner."""

    bound_ev = -math.inf
    has_quick_steps = True  # If set, no single step is long enough to delay Ctrl-C.

    def __init__(self, collector: Store, resources: Resources, deadline_s: float, forecast: Forecast) -> None:
        self._collector, self.resources = collector, resources
        self._deadline_s, self._forecast = deadline_s, forecast
        self._started_s = time.perf_counter()
        self._share_done = 0.0

    @property
    def ceiling_ev(self) -> float:
        return self._collector.ceiling_ev

    @property
    def workers(self) -> int:
        return self.resources.workers

    def check_time(self) -> None:
        if time.perf_counter() > self._deadline_s:
            raise TimeIsUpError

    def call(self, function: Callable[[], T]) -> T:
        if self.has_quick_steps:
            return function()
        outcomes: SimpleQueue[Any] = SimpleQueue()
        if not _start(lambda: outcomes.put(function()), outcomes):
            return function()
        return self._wait(outcomes)  # type: ignore[no-any-return]

    def collect(self, found: SliceResult) -> None:
        self._collector.add(found)
        self._share_done += found.share_done

    def foresee(self, estimate_s: Callable[[], float]) -> None:
        if self._forecast.may_refuse:
            self._forecast.refuse_if_too_long(self.call(estimate_s))

    def note_bound(self, bound_ev: float) -> None:
        self.bound_ev = max(self.bound_ev, bound_ev)

    def wait(self, event: threading.Event, seconds: float) -> bool:
        until_s = time.perf_counter() + seconds
        while not event.wait(min(LONGEST_SLICE_S, max(0, until_s - time.perf_counter()))):
            self.check_time()
            self.report(None)
            if time.perf_counter() >= until_s:
                return False
        return True

    def explore(self, search: Work, parts: list[Part], until_s: float = math.inf) -> list[Part]:
        self.check_time()
        if self.has_quick_steps:
            found = search.explore(parts, ALONE_S, self.ceiling_ev)
            self.collect(found)
            parts = list(found.remaining)
        if parts:
            parts = self.share_out(search, parts, until_s)
        self._collector.settle()
        return parts

    def share_out(self, search: Work, parts: list[Part], until_s: float) -> list[Part]:
        pool = _ThreadPool(search, parts, self, min(until_s, self._deadline_s))
        try:
            started = 0
            while started < self.workers and _start(pool.work, pool.outcomes):
                started += 1
            if not started:
                pool.work()
            for _ in range(max(1, started)):
                self._wait(pool.outcomes, search)
        finally:
            pool.dismiss()
        if pool.parts:
            self.check_time()
        return pool.parts

    def report(self, search: Work | None) -> None:
        share_done = self._share_done if search is not None and search.has_known_extent else 0.0
        self._forecast.watch(time.perf_counter() - self._started_s, share_done)
        if self.resources.note and self.bound_ev > -math.inf:
            self.resources.note(self._collector.describe(self.bound_ev))

    def slice_s(self) -> float:
        """Slices are short at first, so that the parts spread over the threads, and later save overhead."""
        return min(LONGEST_SLICE_S, max(SHORTEST_SLICE_S, (time.perf_counter() - self._started_s) / 8))

    def _wait(self, outcomes: "SimpleQueue[Any]", search: Work | None = None) -> Any:
        while True:
            self.check_time()
            try:
                outcome = outcomes.get(timeout=LONGEST_SLICE_S)
            except Empty:
                self.report(search)
                continue
            if isinstance(outcome, Exception):
                raise outcome
            return outcome


def start_daemon(work: Callable[[], None]) -> bool:
    """Starts a daemon thread, whose current step a stopped run need not wait for.

    Gives False if no thread can start.
    """
    try:
        threading.Thread(target=work, daemon=True).start()
    except RuntimeError:
        return False
    return True


def _start(work: Callable[[], None], outcomes: "SimpleQueue[Any]") -> bool:
    def guarded() -> None:
        try:
            work()
        except Exception as error:
            outcomes.put(error)

    return start_daemon(guarded)


def deal(parts: list[Part], hands: int) -> list[Part]:
    """Takes every n-th part from the end, for a fair share: neighbours in the list are of similar size."""
    dealt = slice((len(parts) - 1) % hands, None, hands)
    hand = parts[dealt]
    del parts[dealt]
    return hand


class _ThreadPool:
    """Threads that each take some parts from one list, work for a slice of time, and put back what
    remains.
    """

    def __init__(self, search: Work, parts: list[Part], runner: LocalRunner, until_s: float) -> None:
        self.parts = list(parts)
        self.outcomes: SimpleQueue[Any] = SimpleQueue()
        self._search, self._runner, self._until_s = search, runner, until_s
        self._changed = threading.Condition()
        self._busy, self._dismissed, self._workers = 0, False, runner.resources.workers

    def work(self) -> None:
        while hand := self._take():
            found = self._search.explore(hand, self._runner.slice_s(), self._runner.ceiling_ev)
            with self._changed:
                if not self._dismissed:
                    self._runner.collect(found)
                self.parts += found.remaining
                self._busy -= 1
                self._changed.notify_all()
        self.outcomes.put(None)

    def dismiss(self) -> None:
        with self._changed:
            self._dismissed = True
            self._changed.notify_all()

    def _take(self) -> list[Part]:
        with self._changed:
            self._changed.wait_for(lambda: self.parts or not self._busy or self._dismissed)
            if not self.parts or self._dismissed or time.perf_counter() > self._until_s:
                return []
            self._busy += 1
            hands = self._workers - self._busy + 1
            if self._workers > 1:
                hands += 1  # Some parts are left for a thread that runs out before this slice ends.
            return deal(self.parts, hands)
