"""The Pareto front of some designs, and a histogram of all designs to draw behind it."""

import math
from dataclasses import dataclass, field
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.annotations import Count
from sidbsim.model.physics import Flags, Floats

BINS = 128


def is_unbeaten(goodness: Floats) -> Flags:
    """Marks each row that no other beats, by being as high in all columns and higher in one.

    >>> is_unbeaten(np.array([[1, 3], [2, 2], [2, 2], [1, 2], [3, 0]])).tolist()
    [True, True, True, False, True]
    """
    on_front = np.zeros(len(goodness), np.bool_)
    left = np.lexsort(-goodness.T)
    while len(left):  # In this order, nothing that is left can beat the first.
        rows = goodness[left]
        on_front[left[(rows == rows[0]).all(axis=1)]] = True
        left = left[(rows > rows[0]).any(axis=1)]
    return on_front


class Histogram(NamedTuple):
    """How many designs have two figures in each cell of a grid that begins at 0."""

    figures: tuple[str, str]
    cell_sizes: Annotated[tuple[float, float], "They are in the table's units."]
    cells: Annotated[tuple[tuple[Count, Count, Count], ...], "Each has its column, its row and its count."]


@dataclass
class GrowingHistogram:
    """A cell's size is a power of two, and doubles when needed. So the designs may come in any order."""

    counts: NDArray[np.int64] = field(default_factory=lambda: np.zeros((BINS, BINS), np.int64))
    cell_sizes: Floats = field(default_factory=lambda: np.full(2, 2.0**-16))

    def add(self, points: Floats) -> None:
        points = points[np.isfinite(points).all(axis=1)].clip(0)
        for axis, highest in enumerate(points.max(axis=0, initial=0)):
            if highest >= BINS * self.cell_sizes[axis]:
                factor = 2 ** (1 + math.floor(math.log2(highest / (BINS * self.cell_sizes[axis]))))
                merged = np.zeros_like(self.counts)
                np.add.at(merged.swapaxes(0, axis), np.arange(BINS) // factor, self.counts.swapaxes(0, axis))
                self.counts, self.cell_sizes[axis] = merged, self.cell_sizes[axis] * factor
        columns, rows = (points // self.cell_sizes).astype(np.intp).T
        np.add.at(self.counts, (columns, rows), 1)

    def frozen(self, figures: tuple[str, str]) -> Histogram:
        cells = np.column_stack([np.argwhere(self.counts), self.counts[self.counts > 0]])
        width, height = self.cell_sizes.tolist()
        return Histogram(figures, (width, height), tuple(map(tuple, cells.tolist())))
