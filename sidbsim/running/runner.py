"""Works through a search's parts on this machine's cores, in short slices of time."""

import os
import threading
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

from sidbsim.engines.search import Harvest, Part, Search
from sidbsim.running.collector import Collector
from sidbsim.running.forecast import Forecast

T = TypeVar("T")

ALONE_S = 0.003  # starting threads for less than this would cost more than it gains
SHORTEST_SLICE_S = 0.001
LONGEST_SLICE_S = 0.05
# Up to this many dots, no single step is long enough to delay Ctrl-C.
QUICK_STEP_DOTS = 300


class TimeIsUpError(Exception):
    """The user's time limit has passed."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalRunner:
    """Implements engines.search.Runner."""

    def __init__(
        self, collector: Collector, size: int, threads: int | None, deadline_s: float, forecast: Forecast
    ) -> None:
        self._collector = collector
        self._threads, self._deadline_s, self._forecast = threads, deadline_s, forecast
        self._inline = size <= QUICK_STEP_DOTS
        self._started_s = time.perf_counter()
        self._share_done = 0.0

    @property
    def ceiling_ev(self) -> float:
        return self._collector.ceiling_ev

    @property
    def workers(self) -> int:
        return self._threads or usable_cores()

    def check_time(self) -> None:
        if time.perf_counter() > self._deadline_s:
            raise TimeIsUpError

    def call(self, function: Callable[[], T]) -> T:
        if self._inline:
            return function()
        outcomes: SimpleQueue[Any] = SimpleQueue()
        _start(lambda: outcomes.put(function()), outcomes)
        return self._wait(outcomes)  # type: ignore[no-any-return]

    def collect(self, harvest: Harvest) -> None:
        self._collector.add(harvest)
        self._share_done += harvest.share_done

    def explore(self, search: Search, parts: list[Part]) -> None:
        self.check_time()
        if self._inline:
            harvest = search.explore(parts, ALONE_S, self.ceiling_ev)
            self.collect(harvest)
            parts = list(harvest.remaining)
        if parts:
            self.share_out(search, parts)
        self._collector.settle()

    def share_out(self, search: Search, parts: list[Part]) -> None:
        crew = _Crew(search, parts, self)
        try:
            for _ in range(self.workers):
                _start(crew.work, crew.outcomes)
            for _ in range(self.workers):
                self._wait(crew.outcomes, search)
        finally:
            crew.dismiss()

    def report(self, search: Search | None) -> None:
        self._forecast.watch(search, time.perf_counter() - self._started_s, self._share_done)

    def slice_s(self) -> float:
        """Short at first, so that the parts spread over the threads; longer later, to save overhead."""
        return min(LONGEST_SLICE_S, max(SHORTEST_SLICE_S, (time.perf_counter() - self._started_s) / 8))

    def _wait(self, outcomes: "SimpleQueue[Any]", search: Search | None = None) -> Any:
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


def _start(work: Callable[[], None], outcomes: "SimpleQueue[Any]") -> None:
    """A daemon, so that a stopped run need not wait for the step in hand."""

    def guarded() -> None:
        try:
            work()
        except Exception as error:
            outcomes.put(error)

    threading.Thread(target=guarded, daemon=True).start()


def deal(parts: list[Part], hands: int) -> list[Part]:
    """Take every so-many-th part from the end: neighbours in the list are of like size."""
    dealt = slice((len(parts) - 1) % hands, None, hands)
    hand = parts[dealt]
    del parts[dealt]
    return hand


class _Crew:
    """Threads that take a hand of parts from one pool, work for a slice, and put back what is left."""

    def __init__(self, search: Search, parts: list[Part], runner: LocalRunner) -> None:
        self.parts = list(parts)
        self.outcomes: SimpleQueue[Any] = SimpleQueue()
        self._search, self._runner = search, runner
        self._changed = threading.Condition()
        self._busy, self._dismissed, self._workers = 0, False, runner.workers

    def work(self) -> None:
        while hand := self._take():
            harvest = self._search.explore(hand, self._runner.slice_s(), self._runner.ceiling_ev)
            with self._changed:
                if not self._dismissed:
                    self._runner.collect(harvest)
                self.parts += harvest.remaining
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
            if not self.parts or self._dismissed:
                return []
            self._busy += 1
            # Always leave some, for a thread that runs out before this slice ends.
            return deal(self.parts, self._workers - self._busy + 1 + (self._workers > 1))
