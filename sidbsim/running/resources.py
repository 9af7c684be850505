"""What a piece of work may use. None of it changes a complete result."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass

from sidbsim import validation
from sidbsim.errors import InputError

MAX_THREADS = 1024

Progress = Callable[[float | None], None]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Resources:
    threads: int | None = None
    scheduler: str | None = None
    progress: Progress | None = None
    # This limit holds beside the user's: it is a batch's trial, or what a caller has left.
    seconds: float = math.inf

    note: Callable[[str], None] | None = None  # It takes a few words on how the work stands.

    def __post_init__(self) -> None:
        if self.threads is not None:
            threads = validation.whole("threads", self.threads, 1)
            object.__setattr__(self, "threads", threads)
            if threads > MAX_THREADS:
                raise InputError(f"threads must be at most {MAX_THREADS}, not {threads}.")

    @property
    def workers(self) -> int:
        return self.threads or usable_cores()

    def deadline_s(self, timeout: float | None = None) -> float:
        return time.perf_counter() + min(timeout or math.inf, self.seconds)

    def for_step(self, deadline_s: float, step: int = 0, steps: int = 1) -> "Resources":
        """Gives the resources for one of several steps that share a deadline and a progress bar."""
        whole = self.progress

        def progress(share: float | None) -> None:
            if whole:
                whole((step + (share or 0)) / steps)

        left_s = deadline_s - time.perf_counter()
        return Resources(
            self.threads, self.scheduler, progress if whole and steps > 1 else whole, left_s, self.note
        )
