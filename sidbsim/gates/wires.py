"""Pairs of dots, and the wires that they form, as fiction defines them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.lattice import ANGSTROM_PER_NM, Site
from sidbsim.layout import Layout, dot_order

PAIR_RANGE_NM = (0.75, 1.5)
LINK_NM = 2.0


class Pair(NamedTuple):
    upper: Site  # the earlier in (m, l, n) order
    lower: Site


def pair_order(pair: Pair) -> tuple[Site, Site]:
    return dot_order(pair.upper), dot_order(pair.lower)


def make_pair(first: Site, second: Site) -> Pair:
    return Pair(*sorted((first, second), key=dot_order))


def distance_nm(layout: Layout, first: Site, second: Site) -> float:
    """Rounded, so that equal distances are equal wherever they lie."""
    place = layout.lattice.position_angstrom
    return round(math.dist(place(first), place(second)) / ANGSTROM_PER_NM, 8)


def find_pairs(layout: Layout, sites: Iterable[Site]) -> list[Pair]:
    """The closest couples first, each dot in at most one."""
    ordered = sorted(sites, key=dot_order)
    places = np.array([layout.lattice.position_angstrom(site) for site in ordered]) / ANGSTROM_PER_NM
    couples = []
    for index, upper in enumerate(ordered):
        near = np.hypot(*(places[index + 1 :] - places[index]).T) < LINK_NM
        for lower in (ordered[index + 1 + offset] for offset in near.nonzero()[0]):
            if PAIR_RANGE_NM[0] <= (distance := distance_nm(layout, upper, lower)) <= PAIR_RANGE_NM[1]:
                couples.append((distance, Pair(upper, lower)))
    used: set[Site] = set()
    pairs = []
    for _, pair in sorted(couples, key=lambda couple: couple[0]):
        if used.isdisjoint(pair):
            used.update(pair)
            pairs.append(pair)
    return sorted(pairs, key=pair_order)


def find_wires(layout: Layout, pairs: Iterable[Pair]) -> list[list[Pair]]:
    unused = sorted(pairs, key=pair_order)
    wires = []
    while unused:
        wire = [unused.pop(0)]
        while following := _next_pair(layout, wire[-1], unused):
            unused.remove(following)
            wire.append(following)
        wires.append(wire)
    return wires


def _next_pair(layout: Layout, current: Pair, unused: Sequence[Pair]) -> Pair | None:
    behind = [pair for pair in unused if distance_nm(layout, current.upper, pair.lower) < LINK_NM]
    for pair in unused:
        is_ahead = distance_nm(layout, current.lower, pair.upper) < LINK_NM
        if is_ahead or (pair in behind and pair_order(pair) > pair_order(current)):
            return pair
    return behind[0] if behind else None


def farthest_pair(layout: Layout, wire: Sequence[Pair], start: Pair) -> Pair:
    return max(wire, key=lambda pair: distance_nm(layout, start.upper, pair.upper))
