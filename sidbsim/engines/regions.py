"""The branch engine's tree of tilings (native/regions.h): its nodes, kept within a bound on memory."""

import itertools
import math
import os
import struct
import threading
from typing import NamedTuple

from sidbsim.engines.native import core
from sidbsim.errors import TooLargeError
from sidbsim.physics import Problem

MAX_OPEN_DOTS = 2000  # memory grows with the square of this
HOP_RULES = (8, 0.02)  # neighbours a dot, and their least coupling in eV
# In all regions of a tiling together, and more for each open dot. A step's time grows with its square.
MOST_STATES, MORE_STATES_A_DOT = 2000, 2
KEPT_BYTES = 96 << 20
_ANY_CHARGE = struct.pack("bb", -1, 1)
# For each Step of native/kernels.h: which end of a dot's range it moves, and to what charge, as a byte.
_NARROWING = ((1, 255), (0, 0), (1, 0), (0, 1))

Found = tuple[bytes, bytes, int]


class Subtree(NamedTuple):
    """An independent piece of the search: the configurations within ranges of charges."""

    within: bytes
    parent: int | None = None  # names a tiling that saves starting from the root, if it is still at hand


class _Node(NamedTuple):
    tiling: "core.Tiling"
    size_bytes: int
    bound_ev: float
    split_dot: int
    likelier_step: int


class TilingTree:
    def __init__(self, problem: Problem) -> None:
        rules, open_count = core.build_rules(problem, HOP_RULES, MAX_OPEN_DOTS)
        if open_count > MAX_OPEN_DOTS:
            raise TooLargeError(
                f"branch takes up to {MAX_OPEN_DOTS:,} dots whose charge is in doubt, and this layout has "
                f"{open_count:,}. Use --engine simanneal, a heuristic."
            )
        self.whole = Subtree(_ANY_CHARGE * open_count)
        self._root, self._root_states = _refine([core.tile_by_dots(rules)], self.whole.within, math.inf)
        self._lock = threading.Lock()
        self._kept: dict[int, _Node] = {}  # oldest first; one entry for each child that is still to come
        self._kept_bytes = 0
        self._names = itertools.count(int.from_bytes(os.urandom(8)) << 64)  # unlike any other process's

    @property
    def bound_ev(self) -> float | None:
        """No valid state lies lower. None if the root alone has listed them all."""
        return self._root.bound_ev if self._root else None

    def expand(self, subtree: Subtree, ceiling_ev: float) -> tuple[Found, list[Subtree]]:
        """The subtree's states, or else its two halves, the likelier last."""
        if not self._root:
            return self._root_states, []
        node: _Node | None = self._root
        found: Found = b"", b"", 0
        if subtree != self.whole or ceiling_ev < math.inf:
            node, found = _refine([self._take(subtree.parent, self._root).tiling], subtree.within, ceiling_ev)
        if not node:
            return found, []
        steps = node.likelier_step ^ 1, node.likelier_step
        return found, [
            Subtree(_narrowed(subtree.within, node.split_dot, step), self._keep(node)) for step in steps
        ]

    def _keep(self, node: _Node) -> int:
        with self._lock:
            name = next(self._names)
            self._kept[name] = node
            self._kept_bytes += node.size_bytes // 2
            # The oldest are nearest the root, where starting again costs least beside their subtrees.
            while self._kept_bytes > KEPT_BYTES and len(self._kept) > 4:
                self._kept_bytes -= self._kept.pop(next(iter(self._kept))).size_bytes // 2
            return name

    def _take(self, name: int | None, otherwise: _Node) -> _Node:
        with self._lock:
            if name not in self._kept:
                return otherwise
            self._kept_bytes -= self._kept[name].size_bytes // 2
            return self._kept.pop(name)


def _refine(start: list["core.Tiling"], within: bytes, ceiling_ev: float) -> tuple[_Node | None, Found]:
    """Refine a tiling until it is used up or must be split. It comes in a list so that it can be let go."""
    most_states = MOST_STATES + MORE_STATES_A_DOT * (len(within) // len(_ANY_CHARGE))
    while True:
        charges, energies, total, step = core.refine_tiling(start.pop(), within, ceiling_ev, most_states)
        node = _Node(*step) if step else None
        if not node or node.split_dot >= 0:
            return node, (charges, energies, total)
        start.append(node.tiling)


def _narrowed(within: bytes, open_dot: int, step: int) -> bytes:
    end, charge = _NARROWING[step]
    ranges = bytearray(within)
    ranges[2 * open_dot + end] = charge
    return bytes(ranges)
