"""Sums comparisons up by gate, size or file, as the paper's tables do."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

from sidbsim.bench.measure import BenchOptions, Comparison, Measurement
from sidbsim.model.parameters import Parameters

GROUPINGS = ("gate", "size", "file")


class Total(NamedTuple):
    time_s: float  # It is a lower bound if anything timed out.
    timeouts: int
    accuracy: float | None
    time_to_solution_s: float | None


class Group(NamedTuple):
    name: str
    least_dots: int
    most_dots: int
    instances: int
    engines: dict[str, Total]

    def speed_up(self, engine: str) -> float | None:
        """Gives the speed-up over the first engine. It is a lower bound if that one timed out."""
        total = self.engines[engine]
        return None if total.timeouts else next(iter(self.engines.values())).time_s / total.time_s


class Timings(NamedTuple):
    groups: list[Group]  # The last is the sum.
    options: BenchOptions
    parameters: list[Parameters]
    threads: int
    cross_checked: int
    disagreements: list[str]
    kernels: dict[str, str]  # It tells for each engine whether it ran in C or in NumPy.


def group_by(comparisons: Sequence[Comparison], by: str) -> list[Group]:
    members: dict[str, list[Comparison]] = {}
    for comparison in sorted(comparisons, key=lambda one: one.dots) if by == "size" else comparisons:
        # A gate's name is its file's name without the pattern number.
        gate = re.sub(r"_\d+$", "", os.path.splitext(os.path.basename(comparison.file))[0])
        members.setdefault(
            {"gate": gate, "size": str(comparison.dots), "file": comparison.file}[by], []
        ).append(comparison)
    return [summed(name, group) for name, group in members.items()]


def summed(name: str, members: Sequence[Comparison]) -> Group:
    dots = [member.dots for member in members]
    engines = {
        engine: _total([member.engines[engine] for member in members]) for engine in members[0].engines
    }
    return Group(name, min(dots), max(dots), len(members), engines)


def _total(measurements: list[Measurement]) -> Total:
    judged = all(one.accuracy is not None for one in measurements)
    return Total(
        sum(one.time_s for one in measurements),
        sum(one.timed_out for one in measurements),
        sum(one.accuracy or 0 for one in measurements) / len(measurements) if judged else None,
        sum(one.time_to_solution_s or 0 for one in measurements) if judged else None,
    )
