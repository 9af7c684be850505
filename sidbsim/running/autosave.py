"""Resumes a stopped search, and saves it at intervals, so that even a killed process loses little."""

import time
from typing import Generic, Protocol, TypeVar

T = TypeVar("T")
Saved = TypeVar("Saved", contravariant=True)

SAVE_EVERY_S = 10.0


class Checkpoint(Protocol[Saved]):
    """Each command that can be resumed implements this in its checkpoint.py."""

    def restore(self, findings: Saved) -> None: ...
    def save(self, findings: Saved) -> None: ...


class Autosave(Generic[T]):
    def __init__(self, checkpoint: Checkpoint[T] | None, findings: T) -> None:
        """It first fills the findings from the checkpoint. Without one it does nothing."""
        self._checkpoint, self._findings = checkpoint, findings
        if checkpoint:
            checkpoint.restore(findings)
        self._saved_s = time.perf_counter()

    def now(self) -> None:
        if self._checkpoint:
            self._checkpoint.save(self._findings)
        self._saved_s = time.perf_counter()

    def if_due(self) -> None:
        if time.perf_counter() > self._saved_s + SAVE_EVERY_S:
            self.now()
