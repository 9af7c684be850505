"""Estimates how many valid states a large layout has, so that an endless listing is refused at once.

Around one valid state, it counts the ways in which each window of dots can differ while the rest stays as it
is. Windows hardly mind each other, so the counts multiply. Changes across windows are missed: it tends low.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sidbsim import physics
from sidbsim.engines.branch import dot_search
from sidbsim.engines.branch.lns import LargeNeighbourhoodSearch
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.problems import part_of
from sidbsim.layout import MAX_GATE_DOTS
from sidbsim.native import core
from sidbsim.physics import Charges, Floats, Problem

WINDOW_NODES = 6000
PATCH_DOTS = 600  # of a larger layout, so many in the middle stand for all
S_A_STATE_AND_DOT = 3e-8
CROWDED_COST = 100  # times as much where no window's search ends; found by trial on seeded scatters


def least_listing_s(problem: Problem, options: SearchOptions) -> float:
    offsets_am = problem.positions_am - np.median(problem.positions_am, axis=0)
    part = part_of(problem, np.argsort(np.hypot(*offsets_am.T), kind="stable")[:PATCH_DOTS])
    log_count = crowded_share = 0.0
    for state in LargeNeighbourhoodSearch(part, options).first_state().charges:
        windows = _windows(part.positions_am, np.arange(part.size))
        counts, finished = zip(*(_count_variants(part, state, window) for window in windows), strict=True)
        log_count, crowded_share = sum(map(math.log, counts)), finished.count(False) / len(finished)
    state_s = S_A_STATE_AND_DOT * problem.size * math.pow(CROWDED_COST, crowded_share)
    return math.exp(min(log_count * problem.size / part.size, 500)) * state_s


def _windows(places_am: Floats, dots: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    if len(dots) <= MAX_GATE_DOTS:
        yield dots
        return
    for half in _halves(places_am, dots):
        yield from _windows(places_am, half)


def _halves(places_am: Floats, dots: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    along = places_am[dots, np.ptp(places_am[dots], axis=0).argmax()]
    return np.array_split(dots[np.argsort(along, kind="stable")], 2)


def _count_variants(problem: Problem, state: Charges, window: NDArray[np.intp]) -> tuple[int, bool]:
    """Also says whether the search of the whole window ended."""
    outside = state.copy()
    outside[window] = 0
    rows, fixed_v = problem.couplings[window], problem.external + problem.couplings @ outside
    alone = problem._replace(
        couplings=np.ascontiguousarray(rows[:, window]),
        external=fixed_v[window],
        positions_am=problem.positions_am[window],
    )
    found, *_, finished = core.search_by_dots(alone, dot_search.HOP_RULES, WINDOW_NODES)
    inside = np.frombuffer(found, np.int8).reshape(-1, len(window))
    charges = np.tile(state, (len(inside), 1))
    charges[:, window] = inside
    count = int(physics.population_stable(problem.limits, charges, fixed_v + inside @ rows).all(axis=1).sum())
    if not finished:  # its halves are searched to their ends, and may show more
        halves = _halves(problem.positions_am, window)
        count = max(count, math.prod(_count_variants(problem, state, half)[0] for half in halves))
    return max(1, count), bool(finished)
