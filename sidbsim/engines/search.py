"""What an engine provides: a search that divides into independent parts and can be paused between them.

That one property gives threads, progress, time limits, Ctrl-C and clusters.
"""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from sidbsim.engines.options import SearchOptions
from sidbsim.model.physics import Charges, Floats, Problem
from sidbsim.model.tail import Spectrum

T = TypeVar("T")

LEAST_SHARE = 1e-300  # A share of 0 would read as no progress at all.


class Part(NamedTuple):
    share: float  # The share of the whole search that this part makes up.
    where: Any  # Each engine has its own description, which can be pickled.


class SliceResult(NamedTuple):
    """The valid states up to the ceiling, the number of all states visited, and the work that remains."""

    charges: Charges
    energies: Floats
    total: int
    remaining: Sequence[Part] = ()
    share_done: float = 0.0


class Work(Protocol):
    """What a runner can distribute: a search, or a range of variants (running/ranges.py)."""

    has_known_extent: bool

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> Any:
        """Gives something with `remaining` and `share_done`, as a SliceResult has."""


class Runner(Protocol):
    """Carries out a search. `explore` and `call` raise when the run is to stop."""

    @property
    def ceiling_ev(self) -> float:
        """No state above this energy is still wanted."""

    def collect(self, found: SliceResult) -> None:
        """Take in states that were found without `explore`."""

    @property
    def workers(self) -> int: ...

    @property
    def bound_ev(self) -> float: ...

    def foresee(self, estimate_s: Callable[[], float]) -> None:
        """Refuse the search if it may be refused, and would take too long by this estimate."""

    def note_bound(self, bound_ev: float) -> None:
        """Records that no valid state lies below this energy, other than those already collected."""

    def explore(self, search: Work, parts: list[Part], until_s: float = math.inf) -> list[Part]:
        """Work through the parts, collecting their states. Returns those that are left at that time."""

    def wait(self, event: threading.Event, seconds: float) -> bool:
        """Waits for the event, but raises when the time limit passes."""

    def call(self, function: Callable[[], T]) -> T:
        """Runs one long step, while still responding to Ctrl-C and the time limit."""


class Search(ABC):
    meets_each_state_once = True
    has_known_extent = True  # If set, the total time can be estimated from the share done.

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        self.problem = problem
        self.options = options
        self.statistics: dict[str, int | float] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.problem, self.options)

    @abstractmethod
    def parts(self) -> list[Part]:
        """Gives the whole search."""

    @abstractmethod
    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> SliceResult:
        """Works on the parts, the last first, for about `seconds`. Several threads call it at once."""

    def conduct(self, runner: Runner) -> None:
        runner.explore(self, self.parts())

    def salvage(self) -> SliceResult | None:
        """Gives something to show for a search that was stopped before it found any state."""
        return None

    def spectrum(self) -> Spectrum | None:
        """Gives what a finished search knows about the states that it skipped."""
        return None

    def describe_work(self) -> str:
        """Completes "<engine> would ..." in a refusal."""
        return "search on"

    def unpack(self, charges: bytes, energies: bytes, total: int) -> SliceResult:
        values = np.frombuffer(energies, np.float64)
        return SliceResult(
            np.frombuffer(charges, np.int8).reshape(len(values), self.problem.size), values, total
        )


def rest_of_range(parts: list[Part], done: int, whole: int) -> tuple[list[Part], float]:
    """Gives the remaining ranges and the share done, after the last range has been worked up to `done`."""
    start, stop = parts[-1].where.start, parts[-1].where.stop
    middle = (done + stop) // 2 if len(parts) < 4 else done
    halves = [Part((b - a) / whole, range(a, b)) for a, b in ((middle, stop), (done, middle)) if a < b]
    return parts[:-1] + halves, (done - start) / whole


def merge(results: list[SliceResult], remaining: Sequence[Part] = (), share_done: float = 0.0) -> SliceResult:
    return SliceResult(
        np.concatenate([found.charges for found in results]),
        np.concatenate([found.energies for found in results]),
        sum(found.total for found in results),
        remaining,
        share_done,
    )


class TreeSearch(Search):
    """A search whose parts either yield states or split, taken depth first."""

    @abstractmethod
    def expand(self, where: Any, ceiling_ev: float) -> tuple[SliceResult | None, list[Any]]:
        """Gives the states found in a part, and the equal pieces of it that remain."""

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> SliceResult:
        deadline_s, stack, share_done = time.perf_counter() + seconds, list(parts), 0.0
        results = [self.unpack(b"", b"", 0)]
        while stack:
            share, where = stack.pop()
            found, pieces = self.expand(where, ceiling_ev)
            stack += [Part(max(share / len(pieces), LEAST_SHARE), piece) for piece in pieces]
            share_done += 0 if pieces else share
            if found and found.total:
                results.append(found)
            if time.perf_counter() > deadline_s:
                break
        return merge(results, stack, share_done)
