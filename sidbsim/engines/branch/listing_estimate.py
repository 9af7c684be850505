"""Estimates how many valid states a large layout has, so that an endless listing is refused at once.

Around one valid state, it counts the ways in which each neighbourhood of dots can differ while the rest stays
as it is. Neighbourhoods are nearly independent, so the counts multiply. The estimate misses changes that span
several neighbourhoods, and so tends to be low.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.branch import dot_search
from sidbsim.engines.branch.lns import LargeNeighbourhoodSearch
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.problems import part_of
from sidbsim.model import physics
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.physics import Charges, Floats, Problem
from sidbsim.native import core

NEIGHBOURHOOD_NODES = 6000
PATCH_DOTS = 600  # In a larger layout, this many dots from the middle serve as a sample.
S_A_STATE_AND_DOT = 3e-8
# A state takes this many times as long if no neighbourhood's search finishes. It was measured on random
# layouts.
CROWDED_COST = 100


def least_listing_s(problem: Problem, options: SearchOptions) -> float:
    offsets_am = problem.positions_am - np.median(problem.positions_am, axis=0)
    part = part_of(problem, np.argsort(np.hypot(*offsets_am.T), kind="stable")[:PATCH_DOTS])
    log_count = crowded_share = 0.0
    for state in LargeNeighbourhoodSearch(part, options).first_state().charges:
        neighbourhoods = _neighbourhoods(part.positions_am, np.arange(part.size))
        counts, finished = zip(
            *(_count_alternatives(part, state, neighbourhood) for neighbourhood in neighbourhoods),
            strict=True,
        )
        log_count, crowded_share = sum(map(math.log, counts)), finished.count(False) / len(finished)
    state_s = S_A_STATE_AND_DOT * problem.size * math.pow(CROWDED_COST, crowded_share)
    return math.exp(min(log_count * problem.size / part.size, 500)) * state_s


def _neighbourhoods(places_am: Floats, dots: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    if len(dots) <= MAX_GATE_DOTS:
        yield dots
        return
    for half in _halves(places_am, dots):
        yield from _neighbourhoods(places_am, half)


def _halves(places_am: Floats, dots: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    along = places_am[dots, np.ptp(places_am[dots], axis=0).argmax()]
    return np.array_split(dots[np.argsort(along, kind="stable")], 2)


def _count_alternatives(
    problem: Problem, state: Charges, neighbourhood: NDArray[np.intp]
) -> tuple[int, bool]:
    """Counts the ways in which these dots can differ, and tells whether their whole search ended."""
    outside = state.copy()
    outside[neighbourhood] = 0
    rows, fixed_v = problem.couplings[neighbourhood], problem.external + problem.couplings @ outside
    alone = problem._replace(
        couplings=np.ascontiguousarray(rows[:, neighbourhood]),
        external=fixed_v[neighbourhood],
        positions_am=problem.positions_am[neighbourhood],
    )
    found, *_, finished = core.search_by_dots(alone, dot_search.HOP_RULES, NEIGHBOURHOOD_NODES)
    inside = np.frombuffer(found, np.int8).reshape(-1, len(neighbourhood))
    charges = np.tile(state, (len(inside), 1))
    charges[:, neighbourhood] = inside
    count = int(physics.population_stable(problem.limits, charges, fixed_v + inside @ rows).all(axis=1).sum())
    # Search the two halves of the neighbourhood in full, since they may show more alternatives.
    if not finished:
        halves = _halves(problem.positions_am, neighbourhood)
        count = max(count, math.prod(_count_alternatives(problem, state, half)[0] for half in halves))
    return max(1, count), bool(finished)
