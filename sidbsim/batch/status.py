"""Exit statuses. Scripts rely on them."""

import signal
from collections.abc import Mapping

DONE = 0
FAILED = 1
WRONG_USAGE = 2
TIMED_OUT = 3
INTERRUPTED = 130

# Each of these stops a command as Ctrl-C does. SLURM sends SIGTERM, and a closed terminal SIGHUP.
STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]


def is_failure(summary: Mapping[str, object]) -> bool:
    has_failed = any(summary.get(key) is False for key in ("operational", "repaired", "built"))
    return "error" in summary or has_failed or bool(summary.get("failed"))


def has_timed_out(summary: Mapping[str, object]) -> bool:
    """A search that has found a working layout does not count as timed out, though it might improve."""
    return not (summary["complete"] or summary.get("repaired") or summary.get("built"))
