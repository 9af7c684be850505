"""A node of the search by regions: a tiling of the core, and the split that it proposes."""

import struct
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sidbsim.native import core

ANY_CHARGE = struct.pack("bb", -1, 1)
# Each Decision of the core moves one end of a dot's range to a charge, which is given as a byte.
_NARROWING = ((1, 255), (0, 0), (1, 0), (0, 1))


class Node(NamedTuple):
    tiling: "core.Tiling"
    size_bytes: int
    base_ev: float  # All costs are relative to this energy.
    bound_ev: float
    split_dot: int
    likelier_decision: int
    open_dots: int
    # The number of open dots when the costs last were exact, or 0 if they still are.
    relaxed_at_dots: int
    region_count: int

    def halves(self, within: bytes) -> list[bytes]:
        """Divides these ranges of charges at the node's split. The likelier half comes last."""
        halves = []
        for decision in (self.likelier_decision ^ 1, self.likelier_decision):
            end, charge = _NARROWING[decision]
            ranges = bytearray(within)
            ranges[2 * self.split_dot + end] = charge
            halves.append(bytes(ranges))
        return halves
