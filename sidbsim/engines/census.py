"""Estimates how many valid states a large layout has, so that an endless listing is refused at once.

Around one valid state, it counts the ways in which each window of dots can differ while the rest stays as it
is. Windows hardly mind each other, so the counts multiply. Changes across windows are missed: it errs low.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sidbsim import physics
from sidbsim.engines import dot_search
from sidbsim.engines.improvement import Improvement
from sidbsim.engines.native import core
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.problems import part_of
from sidbsim.physics import Charges, Floats, Problem

WINDOW_DOTS, WINDOW_NODES = 64, 6000
PATCH_DOTS = 600  # of a larger layout, so many in the middle stand for all
S_A_STATE_AND_DOT = 3e-8


def least_listing_s(problem: Problem, options: SearchOptions) -> float:
    offsets_am = problem.positions_am - np.median(problem.positions_am, axis=0)
    part = part_of(problem, np.argsort(np.hypot(*offsets_am.T), kind="stable")[:PATCH_DOTS])
    log_count = 0.0
    for state in Improvement(part, options).first_state().charges:
        windows = _windows(part.positions_am, np.arange(part.size))
        log_count = sum(math.log(_count_variants(part, state, window)) for window in windows)
    return math.exp(min(log_count * problem.size / part.size, 500)) * S_A_STATE_AND_DOT * problem.size


def _windows(places_am: Floats, dots: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    if len(dots) <= WINDOW_DOTS:
        yield dots
        return
    along = places_am[dots, np.ptp(places_am[dots], axis=0).argmax()]
    for half in np.array_split(dots[np.argsort(along, kind="stable")], 2):
        yield from _windows(places_am, half)


def _count_variants(problem: Problem, state: Charges, window: NDArray[np.intp]) -> int:
    outside = state.copy()
    outside[window] = 0
    rows, fixed_v = problem.couplings[window], problem.external + problem.couplings @ outside
    alone = problem._replace(
        couplings=np.ascontiguousarray(rows[:, window]),
        external=fixed_v[window],
        positions_am=problem.positions_am[window],
    )
    found = core.search_by_dots(alone, dot_search.HOP_RULES, WINDOW_NODES)[0]
    inside = np.frombuffer(found, np.int8).reshape(-1, len(window))
    charges = np.tile(state, (len(inside), 1))
    charges[:, window] = inside
    return max(
        1, physics.population_stable(problem.limits, charges, fixed_v + inside @ rows).all(axis=1).sum()
    )
