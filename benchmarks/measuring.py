"""Timing a call or a whole process, and the row that reports it."""

import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

SIDBSIM = str(Path(sys.executable).with_name("sidbsim"))
ROUNDS = 15
PATIENCE_S = 30.0  # no round begins later
# A child's peak starts at its parent's size, so a small process stands between.
_MEASURE_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[2:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=open(sys.argv[1], "w"))
"""


class Row(NamedTuple):
    work: str
    ours: str
    peer: str
    figure: str
    target: str
    met: bool | None  # None where there is no target


class WrongAnswerError(Exception):
    pass


def require(condition: bool, message: str) -> None:
    if not condition:
        raise WrongAnswerError(message)


def best_times(*works: Callable[[], Any]) -> list[tuple[float, Any]]:
    """Each one's best time and its outcome. They take turns, so that a slow spell of the machine hits all."""
    best: list[tuple[float, Any]] = [(math.inf, None)] * len(works)
    give_up_s = time.perf_counter() + PATIENCE_S
    for _ in range(ROUNDS):
        for index, work in enumerate(works):
            started_s = time.perf_counter()
            outcome = work()
            best[index] = min(best[index][0], time.perf_counter() - started_s), outcome
        if time.perf_counter() > give_up_s:
            break
    return best


def run(*command: object, status: int = 0) -> str:
    # As after an ordinary install, the byte code is cached.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment)
    require(done.returncode == status, f"{command} failed: {done.stderr}")
    return done.stdout


def time_and_peak(*command: object) -> tuple[float, float]:
    """Seconds, and the megabytes of the command's largest process."""
    with tempfile.NamedTemporaryFile("r") as report:
        started_s = time.perf_counter()
        run(sys.executable, "-S", "-c", _MEASURE_PEAK, report.name, *command)
        return time.perf_counter() - started_s, int(report.read()) / (
            1e6 if sys.platform == "darwin" else 1e3
        )


def seconds(value_s: float) -> str:
    if value_s < 0.9995:
        return f"{value_s * 1000:.3g} ms"
    return f"{value_s:.3g} s" if value_s < 999.5 else f"{value_s:,.0f} s"


def ratio_row(work: str, ours_s: float, peer: str, peer_s: float, target: float | None) -> Row:
    ratio = peer_s / ours_s
    figure = f"{ratio:,.0f} times" if ratio >= 99.95 else f"{ratio:.3g} times"
    goal = f"{target:,g} times" if target else ""
    return Row(
        work, seconds(ours_s), f"{peer}: {seconds(peer_s)}", figure, goal, ratio >= target if target else None
    )
