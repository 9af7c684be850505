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
    return "error" in summary or summary.get("operational") is False or bool(summary.get("failed"))
