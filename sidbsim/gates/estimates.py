"""Estimates the share of variants that work from a random sample, with bounds that hold at any size."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

CONFIDENCE = 0.99
BISECTION_STEPS = 40
FIRST_STAGE_SIZE, STAGE_GROWTH = 24, 1.5


class Estimate(NamedTuple):
    """The true share lies from `low` to `high`, with a confidence of 99 %."""

    share: float
    low: float
    high: float
    samples: int

    @property
    def uncertainty(self) -> float:
        return max(self.share - self.low, self.high - self.share)

    def describe(self, decimals: int = 0) -> str:
        return f"{self.share:.{decimals}%} ({self.low:.{decimals}%} to {self.high:.{decimals}%})"


def stages(count: int) -> Iterator[range]:
    """Divides the samples into growing stages. An estimate can be taken after each."""
    start = 0
    for number in itertools.count():
        if start >= count:
            return
        stop = min(count, round(FIRST_STAGE_SIZE * STAGE_GROWTH**number))
        yield range(start, stop)
        start = stop


def estimate_of(passed: int, undecided: int, samples: int, stage_count: int = 1) -> Estimate:
    """An undecided sample counts as failing for the lower bound, and as working for the upper one.

    `stage_count` is the number of stages after which the sampling could have ended. The risk of a wrong bound
    is divided among them, so the bounds hold wherever it ends.
    """
    low = confidence_bounds(passed, samples, stage_count)[0]
    high = confidence_bounds(passed + undecided, samples, stage_count)[1]
    return Estimate((passed + undecided * passed / max(1, samples - undecided)) / samples, low, high, samples)


def confidence_bounds(passed: int, samples: int, stage_count: int = 1) -> tuple[float, float]:
    """Bounds the true share by Chernoff's inequality, which holds for any number of samples."""
    share, most = passed / samples, math.log(2 * stage_count / (1 - CONFIDENCE)) / samples

    def edge(outside: float) -> float:
        inside = share
        if inside == outside:
            return outside
        for _ in range(BISECTION_STEPS):
            middle = (inside + outside) / 2
            divergence = sum(p * math.log(p / q) for p, q in ((share, middle), (1 - share, 1 - middle)) if p)
            inside, outside = (middle, outside) if divergence < most else (inside, middle)
        return outside

    return edge(0.0), edge(1.0)
