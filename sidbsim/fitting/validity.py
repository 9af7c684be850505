"""For which mu each measurement is valid, at each pair of eps_r and lambda_tf."""

import time
from collections.abc import Sequence

from sidbsim.fitting.completions import BLOCK_ENTRIES, Completer
from sidbsim.fitting.grid import Grid
from sidbsim.fitting.intervals import Intervals, covered, intervals_of
from sidbsim.fitting.measurements import UNREAD, Measurement

QUICK_ENTRIES = 1 << 20  # Up to this much work for one pair, a step is too short to delay a stop.
# An unread dot multiplies the work by about this factor, because most completions are dropped early.
GROWTH = 2


def _entries_a_pair(measurements: Sequence[Measurement]) -> int:
    return sum(len(each.charges) * GROWTH ** each.charges.count(UNREAD) for each in measurements)


def has_quick_steps(measurements: Sequence[Measurement]) -> bool:
    couplings = sum(len(each.charges) ** 2 for each in measurements)
    return couplings + _entries_a_pair(measurements) <= QUICK_ENTRIES


def pairs_a_stretch(measurements: Sequence[Measurement]) -> int:
    return max(1, 16 * BLOCK_ENTRIES // _entries_a_pair(measurements))


def find_intervals(
    measurements: Sequence[Measurement], grid: Grid, pairs: range, seconds: float
) -> tuple[int, list[Intervals]]:
    """A step for `work_through`. Its outcome has each measurement's intervals, of which none overlap."""
    until_s, reached = time.perf_counter() + seconds, pairs.start
    found: list[list[Intervals]] = [[] for _ in measurements]
    for stretch, eps_r, lambda_tf in grid.stretches(pairs, pairs_a_stretch(measurements)):
        for own, measurement in zip(found, measurements, strict=True):
            for block in Completer(measurement, grid.parameters, lambda_tf).completions(eps_r):
                own.append(intervals_of(stretch.start + block.material, block.low_ev, block.high_ev))
        reached = stretch.stop
        if time.perf_counter() > until_s:
            break
    return reached, [covered(own, 1) for own in found]
