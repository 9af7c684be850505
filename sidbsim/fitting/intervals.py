"""Open intervals of mu, each for one numbered pair of eps_r and lambda_tf."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.physics import Flags, Floats

INTERVAL = np.dtype([("pair", np.int64), ("low_ev", np.float64), ("high_ev", np.float64)])
Intervals = NDArray[np.void]


def intervals_of(pairs: NDArray[np.integer], low_ev: Floats, high_ev: Floats) -> Intervals:
    intervals = np.empty(len(pairs), INTERVAL)
    intervals["pair"], intervals["low_ev"], intervals["high_ev"] = pairs, low_ev, high_ev
    return intervals


def covered(groups: Sequence[Intervals], times: int) -> Intervals:
    """Gives, in order, the ranges that at least `times` intervals cover. For 1, that is their union."""
    intervals = np.concatenate([np.empty(0, INTERVAL), *groups])
    pairs, ends_ev = np.tile(intervals["pair"], 2), np.append(intervals["low_ev"], intervals["high_ev"])
    steps = np.repeat([1, -1], len(intervals))
    # At equal values an end sorts before a start, because the intervals are open.
    order = np.lexsort((steps, ends_ev, pairs))
    depth, steps = steps[order].cumsum(), steps[order]
    starts, stops = order[(depth == times) & (steps > 0)], order[(depth == times - 1) & (steps < 0)]
    return intervals_of(pairs[starts], ends_ev[starts], ends_ev[stops])


def holds(intervals: Intervals, pair_count: int, mu: Floats) -> Flags:
    """Tells for each pair and each of the ascending values of mu whether an interval holds it."""
    steps = np.zeros((pair_count, len(mu) + 1), np.int8)
    np.add.at(steps, (intervals["pair"], mu.searchsorted(intervals["low_ev"], "right")), 1)
    np.add.at(steps, (intervals["pair"], mu.searchsorted(intervals["high_ev"], "left")), -1)
    return np.asarray(steps.cumsum(axis=1, dtype=np.int8)[:, :-1] > 0)
