"""What ExGS and QuickExact share.

A part is a prefix of fixed charges. A block is a part that is small enough to enumerate in one call.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from sidbsim.engines.search import Part, SliceResult, TreeSearch
from sidbsim.model.physics import Floats


def all_configurations(radices: Sequence[int]) -> Floats:
    """Gives one row for each way to charge dots with these numbers of states."""
    return np.indices(radices, np.float64).reshape(len(radices), math.prod(radices)).T - 1


def dots_that_fit(radices: Sequence[int], most_configurations: int) -> int:
    """Tells how many of the first dots together have at most `most_configurations` configurations."""
    product = 1
    for count, radix in enumerate(radices):
        product *= radix
        if product > most_configurations:
            return count
    return len(radices)


class Enumeration(TreeSearch):
    prefix_radices: list[int]  # The numbers of charges of the dots that a prefix may fix, in that order.
    block_prefix_length: int

    @abstractmethod
    def enumerate_block(self, prefix: Floats, ceiling_ev: float) -> SliceResult | None:
        """Gives all valid states that begin with these charges, or None to have the block split."""

    def parts(self) -> list[Part]:
        return [Part(1.0, b"")]

    def expand(self, where: bytes, ceiling_ev: float) -> tuple[SliceResult | None, list[bytes]]:
        found = None
        if len(where) >= self.block_prefix_length:
            found = self.enumerate_block(np.frombuffer(where, np.int8).astype(np.float64) - 1, ceiling_ev)
        digits = range(0 if found else self.prefix_radices[len(where)])
        return found, [where + bytes([digit]) for digit in digits]
