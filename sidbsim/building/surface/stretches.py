"""The stretches of irregular wire, by which a wire can bend round a defect or step over it.

A stretch leads from one regular pair to another, over up to two pairs of any shape. It is rated between
endless regular wires, and kept if it favours neither value and leaves the wire firm. Stretches can then be
joined in any order, so a route is a shortest path on the lattice.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sidbsim.building.tiles.wires import TileSet, WireShape, shifted, sites_ahead, wire_shape
from sidbsim.model import physics
from sidbsim.model.lattice import AM_PER_NM, SI_100, Site
from sidbsim.model.layout import PAIR_NM
from sidbsim.model.physics import Floats

MOST_IRREGULAR_PAIRS = 2
# A stretch is tried if its pairs and the gaps between them have these shares of their regular lengths, and
# turn from the wire's direction by at most this much.
PAIR_SHARES, GAP_SHARES, MOST_TURN_DEG = (0.8, 1.35), (0.75, 1.12), 45
RATED_PAIRS, SWITCHING_PAIRS, COUNTED_PAIRS = 1, 6, 12  # Each is counted outwards from the stretch.
# A stretch may lose this share of the regular wire's margins. Losing COSTLY_SHARE costs as much as a pair.
MOST_LOST_SHARE, COSTLY_SHARE = 0.6, 0.25
MOST_BIAS_EV, COSTLY_BIAS_EV = 0.003, 0.0012
KEPT_PER_STEP = 4  # Stretches that end in the same place can pass different defects.
_BATCH = 256


class Stretch(NamedTuple):
    """Part of the wire that runs to the right. It begins behind pair 0 of the wire's shape."""

    step: tuple[int, int]  # Its last pair is pair 0, shifted by these columns and dimer rows.
    dots: tuple[Site, ...]  # These are of the irregular pairs, each with its zero first.
    cost: float


@functools.cache
def wire_stretches(tile_set: TileSet) -> tuple[Stretch, ...]:
    """The cheapest comes first. Each leads downwards."""
    shape = wire_shape(tile_set)
    regular_ev = _figures_ev([Stretch(shape.pitch, (), 0)], shape, tile_set)[0, 1:]
    by_step: dict[tuple[int, int], list[Stretch]] = {}
    for count in range(MOST_IRREGULAR_PAIRS + 1):
        candidates = list(_candidates(shape, shape.first_pair.one, count))
        for first in range(0, len(candidates), _BATCH):
            batch = candidates[first : first + _BATCH]
            figures_ev = _figures_ev(batch, shape, tile_set)
            lost_shares = (1 - figures_ev[:, 1:] / regular_ev).max(axis=1).clip(0)
            costs = (count + 1) + (lost_shares / COSTLY_SHARE) ** 2 + (figures_ev[:, 0] / COSTLY_BIAS_EV) ** 2
            for index in np.flatnonzero(
                (lost_shares <= MOST_LOST_SHARE) & (figures_ev[:, 0] <= MOST_BIAS_EV)
            ):
                stretch = batch[index]._replace(cost=round(float(costs[index]), 3))
                by_step.setdefault(stretch.step, []).append(stretch)
    kept = (sorted(each, key=lambda stretch: stretch.cost)[:KEPT_PER_STEP] for each in by_step.values())
    return tuple(sorted(itertools.chain(*kept), key=lambda stretch: stretch.cost))


def _candidates(shape: WireShape, behind: Site, count: int) -> Iterator[Stretch]:
    """Yields the ways to go on from the dot `behind` with `count` irregular pairs, and then a regular one."""
    home = shape.first_pair.zero
    for zero in _next_dots(shape, behind, is_in_pair=False):
        step = zero[0] - home[0], zero[1] - home[1]
        if not count and zero[2] == home[2] and step[1] > 0:
            yield Stretch(step, (), 0)
        for one in _next_dots(shape, zero, is_in_pair=True) if count else ():
            # A regular pair would only split the stretch in two.
            if (zero, one) != tuple(shifted(site, step) for site in shape.first_pair):
                for rest in _candidates(shape, one, count - 1):
                    yield rest._replace(dots=(zero, one, *rest.dots))


def _next_dots(shape: WireShape, site: Site, is_in_pair: bool) -> list[Site]:
    return [shifted(each, site[:2]) for each in _offsets_ahead(shape, site[2], is_in_pair)]


@functools.cache
def _offsets_ahead(shape: WireShape, l: int, is_in_pair: bool) -> list[Site]:
    pair_nm, gap_nm = (
        math.dist(*SI_100.positions_am(ends)) / AM_PER_NM
        for ends in (shape.first_pair, (shape.first_pair.one, shape.pair(1, 1).zero))
    )
    span_nm = GAP_SHARES[0] * gap_nm, GAP_SHARES[1] * gap_nm
    if is_in_pair:
        span_nm = max(PAIR_NM[0], PAIR_SHARES[0] * pair_nm), min(PAIR_NM[1], PAIR_SHARES[1] * pair_nm)
    return sites_ahead((0, 0, l), shape.pitch_nm, span_nm, MOST_TURN_DEG)


def _figures_ev(stretches: list[Stretch], shape: WireShape, tile_set: TileSet) -> Floats:
    """Gives for each stretch its bias, the least cost of a flaw, and how firmly its pairs keep an electron.

    The stretches must have the same number of pairs.
    """
    (eps_r, lambda_tf, mu), inner_count = tile_set.material, len(stretches[0].dots) // 2
    above, below = shape.dots(range(-COUNTED_PAIRS, 1), 1), shape.dots(range(COUNTED_PAIRS + 1), 1)
    sites = np.array([[*above, *each.dots, *below] for each in stretches])
    sites[:, -len(below) :, :2] += np.array([each.step for each in stretches])[:, None]
    places_nm = (SI_100.places_am(sites) / AM_PER_NM) @ np.array([1, 1j])
    distances_nm = abs(places_nm[:, :, None] - places_nm[:, None])
    couplings_ev = physics.screened_potential(
        np.where(distances_nm > 0, distances_nm, math.inf), eps_r, lambda_tf
    )

    first, last, pairs = COUNTED_PAIRS, COUNTED_PAIRS + inner_count + 1, np.arange(sites.shape[1] // 2)
    is_far = (pairs < first - SWITCHING_PAIRS) | (pairs > last + SWITCHING_PAIRS)

    def electrons(place: int, before: int, after: int, own: tuple[int, int] | None = None) -> Floats:
        values = np.where(is_far, 0.5, np.where(pairs < place, before, after))
        by_pair = np.column_stack([1 - values, values])
        by_pair[place] = own or by_pair[place]
        return by_pair.ravel()

    rated = range(first - RATED_PAIRS, last + RATED_PAIRS + 1)
    flaws = [electrons(place, value, 1 - value) for place in rated for value in (0, 1)]
    if tile_set.grade.at_equilibrium:
        flaws += itertools.starmap(electrons, itertools.product(rated, (0, 1), (0, 1), ((0, 0), (1, 1))))
    states = np.column_stack([electrons(0, 0, 0), electrons(0, 1, 1), *flaws])
    free_ev = ((couplings_ev @ states) * states).sum(axis=1) / 2 + mu * states.sum(axis=0)
    # The neighbours of a pair that has lost its electron move towards it.
    holes_v = [
        (couplings_ev[:, 2 * place : 2 * place + 2] @ electrons(place, 1, 0, (0, 0))).min(axis=1)
        for place in rated
    ]
    gap_ev = free_ev[:, 2:].min(axis=1) - free_ev[:, :2].max(axis=1)
    return np.column_stack([abs(free_ev[:, 1] - free_ev[:, 0]), gap_ev, -mu - np.max(holes_v, axis=0)])
