"""Exit statuses. Scripts rely on them."""

from collections.abc import Mapping

DONE = 0
FAILED = 1
WRONG_USAGE = 2
TIMED_OUT = 3
INTERRUPTED = 130


def is_failure(summary: Mapping[str, object]) -> bool:
    return "error" in summary or summary.get("operational") is False or bool(summary.get("failed"))
