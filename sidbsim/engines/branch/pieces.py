"""Narrows a large tiling by searching pieces of it separately. docs/branch.md says why that is exact.

A large layout has many places at which the bound falls short. Splitting the whole search at each of them
would multiply the work, whereas the searches of separate pieces only add up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.engines.branch.nodes import ANY_CHARGE, Node
from sidbsim.model.physics import Flags
from sidbsim.native import core


class Cut(NamedTuple):
    """A way to divide a tiling. A lower `power` gives many weak couplings more weight than one strong one."""

    most_dots: int
    power: float


# These were found by trial, and decide only the speed.
CUTS = Cut(500, 0.5), Cut(800, 0.25), Cut(1300, 0.25)
MOST_STATES, MOST_NODES = 2000, 150  # Each search of a piece has these limits.
FIRST_CEILING_EV, MOST_STEP_EV, LAST_CEILING_EV, PRECISION_EV = 0.01, 0.05, 2.0, 0.001
# The pieces narrow a tiling only if their costs add up to this share of the room that they leave.
WORTHWHILE_SHARE = 0.25
NEARLY_SHARE = 0.2  # A bound is near enough to the least cost if it lacks this share of the room.


class _Piece(NamedTuple):
    tiling: "core.Tiling"
    dots: Flags


def bound_by_pieces_ev(node: Node, cut: Cut) -> float:
    """Gives a lower bound on the energy of the node's states."""
    costs_ev = (_least_cost_ev(piece, LAST_CEILING_EV) for piece in _pieces_of(node, cut))
    return node.base_ev + sum(min(cost_ev, LAST_CEILING_EV) for cost_ev in costs_ev)


def narrowed_by_pieces(node: Node, cut: Cut, within: bytes, ceiling_ev: float) -> bytes | None:
    """Gives ranges of charges that hold all the node's states up to the ceiling, or None if it has none.

    They are `within` itself if the pieces show little.
    """
    pieces, room_ev, least_ev = list(_pieces_of(node, cut)), ceiling_ev - node.base_ev, []
    for piece in pieces:
        least_ev.append(_least_cost_ev(piece, room_ev))
        room_ev -= least_ev[-1]
        if room_ev < 0:
            return None
    if sum(least_ev) < WORTHWHILE_SHARE * room_ev:
        return within
    ranges = _living_ranges(node.tiling).copy()
    for piece, own_ev in zip(pieces, least_ev, strict=True):
        ranges[piece.dots] = _ranges_below(piece, own_ev, room_ev)[piece.dots]
    return ranges.tobytes() if (ranges[:, 0] <= ranges[:, 1]).all() else None


def _living_ranges(tiling: "core.Tiling") -> NDArray[np.int8]:
    return np.frombuffer(core.living_ranges(tiling), np.int8).reshape(-1, 2)


def _pieces_of(node: Node, cut: Cut) -> Iterator[_Piece]:
    """Merges the most strongly coupled groups of regions, for as long as they stay small enough."""
    packed_owners, packed_affinities = core.region_graph(node.tiling)
    owners, count = np.frombuffer(packed_owners, np.int32), node.region_count
    couplings = np.triu(np.frombuffer(packed_affinities).reshape(count, count), 1) ** cut.power
    couplings = couplings + couplings.T
    low, high = _living_ranges(node.tiling).T
    sizes, groups = np.bincount(owners[low < high], minlength=count), np.arange(count)
    while (fitting := couplings * (sizes[:, None] + sizes <= cut.most_dots)).any():
        kept, merged = divmod(int(fitting.argmax()), count)
        couplings[kept] = couplings[:, kept] = couplings[kept] + couplings[merged]
        couplings[merged] = couplings[:, merged] = couplings[kept, kept] = 0
        sizes[kept] += sizes[merged]
        groups[groups == merged] = kept
    for group in np.unique(groups):
        is_chosen = groups == group
        yield _Piece(core.cut_piece(node.tiling, is_chosen.tobytes()), is_chosen[owners] & (owners >= 0))


def _refined(tiling: "core.Tiling", within: bytes, ceiling_ev: float) -> Node | None:
    """Refines a piece until it has one region, or must be split."""
    while step := core.refine_tiling(tiling, within, ceiling_ev, MOST_STATES, 0, True)[3]:
        node = Node(*step)
        if node.region_count <= 1 or node.split_dot >= 0:
            return node
        tiling = node.tiling
    return None


def _least_cost_ev(piece: _Piece, most_ev: float) -> float:
    """Gives a lower bound on the piece's cost. It is infinite if the cost exceeds `most_ev`."""
    cleared_ev, nodes_left = 0.0, MOST_NODES
    while True:
        trial_ev = ceiling_ev = min(
            most_ev, cleared_ev + min(max(cleared_ev, FIRST_CEILING_EV), MOST_STEP_EV)
        )
        stack = [(piece.tiling, ANY_CHARGE * len(piece.dots))]
        while stack:
            if (nodes_left := nodes_left - 1) < 0:
                return cleared_ev
            tiling, within = stack.pop()
            node = _refined(tiling, within, ceiling_ev)
            if node and node.region_count > 1:
                stack += [(node.tiling, half) for half in node.halves(within)]
            elif node:
                ceiling_ev = node.base_ev - PRECISION_EV
        if ceiling_ev < trial_ev:
            return max(cleared_ev, ceiling_ev)
        if trial_ev >= most_ev:
            return math.inf
        cleared_ev = trial_ev


def _ranges_below(piece: _Piece, least_ev: float, room_ev: float) -> NDArray[np.int8]:
    """Gives ranges that hold each configuration of the piece that costs at most `room_ev` more than the
    least.

    A node is split only while its bound lies well below that least cost.
    """
    ranges = np.tile(np.array([1, -1], np.int8), (len(piece.dots), 1))
    waiting = [(piece.tiling, ANY_CHARGE * len(piece.dots))]
    for tiling, within in waiting:
        if not (node := _refined(tiling, within, least_ev + room_ev)):
            continue
        if (
            node.region_count > 1
            and node.bound_ev < least_ev - NEARLY_SHARE * room_ev
            and len(waiting) < MOST_NODES
        ):
            waiting += [(node.tiling, half) for half in node.halves(within)]
            continue
        low, high = _living_ranges(node.tiling).T
        ranges[:, 0], ranges[:, 1] = np.minimum(ranges[:, 0], low), np.maximum(ranges[:, 1], high)
    return ranges
