"""The branch engine's tree of tilings (native/branch/regions/), kept within a bound on memory."""

import itertools
import math
import os
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sidbsim.engines.branch import pieces
from sidbsim.engines.branch.nodes import ANY_CHARGE, Node
from sidbsim.errors import TooLargeError
from sidbsim.model.physics import Problem
from sidbsim.model.tail import Spectrum
from sidbsim.native import core

# Each dot has hop rules with this many neighbours, if their coupling in eV is at least this.
HOP_RULES = (8, 0.02)
# The limit on the states in all regions of a tiling, plus an allowance for each open dot. A step's time grows
# with the square of that number.
MOST_STATES, MORE_STATES_A_DOT = 2000, 2
# If states that are a little invalid count too, each region has more. A large layout then needs this limit,
# or its regions stay too small for a tight bound.
MOST_STATES_WITH_SLACK, SLACK_EV, LARGE_DOTS = 6000, 0.001, 400
BLOCK_DOTS = 256  # With more open dots, the first tiling is built block by block.
LEAST_LINK_EV = 2e-5  # Regions with a weaker coupling keep no pair costs.
MOST_BYTES = 300e6  # If a first tiling needs more, nothing can be proved.
EXACT_BYTES = 12e6  # A tiling of up to this size keeps pair costs between all of its regions.
MULTIPLIERS_FROM_DOTS = 100
# Without stored couplings, a state's full test takes milliseconds. So the ceiling is updated after this many.
MOST_TESTED = 32
KEPT_BYTES = 96 << 20
# Pieces narrow a tiling again and again, until they leave more than this share of its dots open.
STILL_OPEN_SHARE = 0.9

PackedStates = tuple[bytes, bytes, int]


class Subtree(NamedTuple):
    """An independent piece of the search: the configurations within ranges of charges."""

    within: bytes
    # The key of the parent's tiling. If that is still in memory, it saves starting from the root.
    parent: int | None = None


class TooWideError(TooLargeError):
    """Even the first tiling would take too much memory."""


class TilingTree:
    def __init__(
        self,
        problem: Problem,
        by_energy: bool,
        on_bound: Callable[[float], None],
        ceiling_ev: float = math.inf,
    ) -> None:
        """No state above `ceiling_ev` will ever be wanted."""
        rules, open_count = core.build_rules(problem, HOP_RULES)
        is_loose = problem.limits.hop_at_least < -SLACK_EV and open_count >= LARGE_DOTS
        self._most_states = (
            MOST_STATES_WITH_SLACK if is_loose else MOST_STATES
        ) + MORE_STATES_A_DOT * open_count
        self._most_tested = MOST_TESTED if by_energy and problem.rounding_offset else 1 << 30
        self._uses_multipliers = by_energy and open_count >= MULTIPLIERS_FROM_DOTS
        self.whole = Subtree(ANY_CHARGE * problem.size)
        first = [core.first_tiling(rules, (BLOCK_DOTS, LEAST_LINK_EV, MOST_BYTES))]
        if not first[0]:
            raise TooWideError(
                f"{open_count:,} dots whose charge is still open are too many for an exact search."
            )
        self._on_bound, self._ceiling_ev = on_bound, ceiling_ev
        self._root, self._root_states = self._refine(
            first, self.whole.within, ceiling_ev, self._uses_multipliers
        )
        self._cut = self._choose_cut() if self._uses_multipliers else None
        self._lead = self._root
        self._lock = threading.Lock()
        # One entry for each child that is still to be expanded, the oldest first.
        self._kept: dict[int, Node] = {}
        self._kept_bytes = 0
        # The keys start at a random number, so that no other process uses the same ones.
        self._names = itertools.count(int.from_bytes(os.urandom(8)) << 64)

    @property
    def bound_ev(self) -> float | None:
        """A lower bound on the energy of any valid state.

        It is None if the root has already listed them all.
        """
        return self._root.bound_ev if self._root else None

    def take_lead(self) -> bytes | None:
        """Gives promising charges for the LNS: first those at the root, and later those where the search last
        was, if it has moved.
        """
        node, self._lead = self._lead, None
        return core.cheapest_charges(node.tiling) if node else None

    def spectrum(self) -> Spectrum | None:
        if not self._root:
            return listed_spectrum(self._root_states[1])
        costs, counts = map(np.frombuffer, core.list_costs(self._root.tiling))
        return Spectrum(self._root.base_ev, costs, (counts.cumsum() - counts).astype(np.intp))

    def expand(
        self, subtree: Subtree, ceiling_ev: float, multipliers: bool
    ) -> tuple[PackedStates, list[Subtree]]:
        """Gives the subtree's states; or its two halves, the likelier last, and perhaps a low state."""
        if not self._root:
            return self._root_states, []
        node: Node | None = self._root
        found: PackedStates = b"", b"", 0
        if subtree != self.whole or ceiling_ev < math.inf:
            start = [self._take(subtree.parent, self._root).tiling]
            node, found = self._refine(
                start, subtree.within, ceiling_ev, multipliers and self._uses_multipliers
            )
        within = subtree.within
        if node and multipliers and ceiling_ev < math.inf:
            node, within, found = self._narrow_by_pieces(node, within, found, ceiling_ev)
        if not node:
            return found, []
        if self._lead is not self._root:
            self._lead = node
        return found, [Subtree(half, self._keep(node)) for half in node.halves(within)]

    def _choose_cut(self) -> pieces.Cut | None:
        """Gives the cut whose pieces prove the highest bound, and raises the root's bound to that."""
        bounds_ev = {}
        for cut in pieces.CUTS:
            if self._root and self._root.open_dots > cut.most_dots:
                bounds_ev[cut] = pieces.bound_by_pieces_ev(self._root, cut)
                self._root = self._root._replace(bound_ev=max(self._root.bound_ev, bounds_ev[cut]))
                self._on_bound(min(self._root.bound_ev, self._ceiling_ev))
        return max(bounds_ev, key=bounds_ev.__getitem__, default=None)

    def _narrow_by_pieces(
        self, node: Node, within: bytes, found: PackedStates, ceiling_ev: float
    ) -> tuple[Node | None, bytes, PackedStates]:
        while self._cut and node.open_dots > self._cut.most_dots:
            narrower = pieces.narrowed_by_pieces(node, self._cut, within, ceiling_ev)
            if narrower == within:
                break
            if not narrower:
                return None, within, found
            refined, more = self._refine([node.tiling], narrower, ceiling_ev, True)
            within, found = narrower, _joined(found, more)
            if not refined or refined.open_dots > STILL_OPEN_SHARE * node.open_dots:
                return refined, within, found
            node = refined
        return node, within, found

    def _refine(
        self, start: list[Any], within: bytes, ceiling_ev: float, multipliers: bool
    ) -> tuple[Node | None, PackedStates]:
        """Refines a tiling until it is solved or must be split.

        It is passed in a list, so that it can be freed early.
        """
        is_first, found = within == self.whole.within, (b"", b"", 0)
        while True:
            charges, energies, total, step = core.refine_tiling(
                start.pop(), within, ceiling_ev, self._most_states, self._most_tested, multipliers
            )
            node, found = Node(*step) if step else None, _joined(found, (charges, energies, total))
            if not node:
                return None, found
            if within == self.whole.within:
                self._on_bound(min(node.bound_ev, ceiling_ev))
            tiling = node.tiling
            if node.split_dot >= 0:
                is_rough = node.relaxed_at_dots > 0 and len(within) > 2 * BLOCK_DOTS
                if not (
                    (is_first and is_rough)
                    or (node.relaxed_at_dots and 2 * node.open_dots <= node.relaxed_at_dots)
                ):
                    return node, found
                is_first, tiling = False, _renewed(node)
            start.append(tiling)
            del tiling, node, step

    def _keep(self, node: Node) -> int:
        with self._lock:
            name = next(self._names)
            self._kept[name] = node
            self._kept_bytes += node.size_bytes // 2
            # Drop the oldest. They are nearest the root, so rebuilding them costs least compared with their
            # subtrees.
            while self._kept_bytes > KEPT_BYTES and len(self._kept) > 4:
                self._kept_bytes -= self._kept.pop(next(iter(self._kept))).size_bytes // 2
            return name

    def _take(self, name: int | None, otherwise: Node) -> Node:
        with self._lock:
            if name not in self._kept:
                return otherwise
            self._kept_bytes -= self._kept[name].size_bytes // 2
            return self._kept.pop(name)


def _joined(first: PackedStates, second: PackedStates) -> PackedStates:
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]


def _renewed(node: Node) -> Any:
    """Rebuilds a tiling, with all couplings if memory allows.

    Far couplings decide whether a marginal state is valid.
    """
    exact = core.renew_tiling(
        node.tiling, (BLOCK_DOTS, 0, EXACT_BYTES if node.open_dots > BLOCK_DOTS else math.inf)
    )
    return exact or core.renew_tiling(node.tiling, (BLOCK_DOTS, LEAST_LINK_EV, math.inf))


def listed_spectrum(packed_energies: bytes) -> Spectrum | None:
    """Gives the spectrum of a search that has visited every state."""
    energies = np.frombuffer(packed_energies)
    return (
        Spectrum(energies.min(), energies - energies.min(), np.zeros(1, np.intp)) if len(energies) else None
    )
