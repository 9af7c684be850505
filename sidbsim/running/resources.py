"""What a piece of work may use. None of it changes a complete result."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

from sidbsim.errors import InputError
from sidbsim.model import validation

MAX_THREADS = 1024

Progress = Callable[[float | None], None]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Stop:
    """Lets work treat Ctrl-C or a lost cluster as it treats a time limit, and so keep what it has found."""

    cause: BaseException | None = None


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    # A limit in addition to the user's: a batch's trial time, or the time that a caller has left.
    seconds: float = math.inf

    # It receives a few words on the state of the work, for the progress line.
    note: Callable[[str], None] | None = None
    until_s: float = math.inf  # The whole job ends at this time on `time.perf_counter`.
    stop: Stop | None = None  # Without a Stop, Ctrl-C and a lost cluster raise an exception.

    def __post_init__(self) -> None:
        if self.threads is not None:
            threads = validation.whole("threads", self.threads, 1)
            object.__setattr__(self, "threads", threads)
            if threads > MAX_THREADS:
                raise InputError(f"threads must be at most {MAX_THREADS}, not {threads}.")

    @property
    def workers(self) -> int:
        return self.threads or usable_cores()

    @property
    def is_stopped(self) -> bool:
        return self.stop is not None and self.stop.cause is not None

    def absorbs(self, cause: BaseException) -> bool:
        """Tells whether the work may still make its report after this interruption.

        If so, its time is up from now on.
        """
        if self.stop is None:
            return False
        self.stop.cause = self.stop.cause or cause
        return True

    def deadline_s(self, timeout: float | None = None) -> float:
        if self.is_stopped:
            return -math.inf
        return min(time.perf_counter() + min(timeout or math.inf, self.seconds), self.until_s)

    def has_passed(self, deadline_s: float) -> bool:
        return self.is_stopped or time.perf_counter() >= deadline_s

    def extended(self, seconds: float) -> "Resources":
        """Moves the deadline back, after work that does not count towards the time limit."""
        return replace(self, seconds=self.seconds + seconds, until_s=self.until_s + seconds)

    def for_side_work(self) -> "Resources":
        """Gives the resources for work that stays on this machine, and has no share in the progress."""
        whole = self.progress

        def show_life(_: float | None) -> None:
            if whole:
                whole(None)

        return replace(self, scheduler=None, progress=show_life if whole else None)

    def for_step(self, deadline_s: float, step: int = 0, steps: int = 1) -> "Resources":
        """Gives the resources for one of several steps that share a deadline and a progress bar."""
        whole = self.progress

        def progress(share: float | None) -> None:
            if whole:
                whole((step + (share or 0)) / steps)

        left_s = -math.inf if self.is_stopped else deadline_s - time.perf_counter()
        shown = progress if whole and steps > 1 else whole
        return Resources(self.threads, self.scheduler, shown, left_s, self.note, deadline_s, self.stop)
