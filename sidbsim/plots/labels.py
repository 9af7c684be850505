"""Names pins, and finds room for labels. Lengths are in points."""

from collections.abc import Iterator, Sequence

import numpy as np

from sidbsim.model.lattice import Site
from sidbsim.model.physics import Flags, Floats

Pins = Sequence[Sequence[Site]]
Names = tuple[Sequence[str], Sequence[str]]  # These are the names of the inputs and of the outputs.

PADDING_POINTS = 2.0
NEAR_GAPS_POINTS, FAR_GAPS_POINTS = (5.0, 9.0, 14.0, 21.0, 30.0), (42.0, 56.0, 75.0)
# The directions to the sides come first. Each leads to a point on a square around the anchor.
_SIDES = [(1, 0), (1, -1), (1, 1), (1, -0.5), (1, 0.5), (0.5, -1), (0.5, 1)]
_DIRECTIONS = np.array([*((side * x, y) for x, y in _SIDES for side in (1, -1)), (0, -1), (0, 1)])


def named_pins(inputs: Pins, outputs: Pins, names: Names) -> Iterator[tuple[str, str, Sequence[Site]]]:
    """Yields "in" or "out", the name and the sites of each pin. Without names, the pins are numbered."""
    for kind, pins, own_names in zip(("in", "out"), (inputs, outputs), names, strict=True):
        for number, pin in enumerate(pins):
            yield kind, own_names[number] if own_names else f"{kind} {number + 1}", pin


class LabelPlacer:
    """Gives each label the nearest place within the panel that covers no dot and no earlier label."""

    def __init__(self, centres: Floats, radii: Floats, size: Floats) -> None:
        # A row has two corners.
        self._taken = np.hstack([centres - radii[:, None], centres + radii[:, None]])
        self._size = size

    def place(self, anchor: Floats, text_size: Floats, gaps: Sequence[float]) -> Floats | None:
        """Gives the offset of the label's middle from its anchor, or None if there is no room."""
        half = text_size / 2 + PADDING_POINTS
        if (2 * half > self._size).any():
            return None
        middles = np.vstack([anchor + _DIRECTIONS * (half + gap) for gap in gaps]).clip(
            half, self._size - half
        )
        low, high = middles - half, middles + half
        near = self._taken[_overlap(low.min(axis=0)[None], high.max(axis=0)[None], self._taken)[0]]
        free = np.flatnonzero(~_overlap(low, high, near).any(axis=1))
        if not len(free):
            return None
        self._taken = np.vstack([self._taken, [*low[free[0]], *high[free[0]]]])
        return np.asarray(middles[free[0]] - anchor)


def _overlap(low: Floats, high: Floats, boxes: Floats) -> Flags:
    """Tells for each candidate and each box whether they share some area."""
    return np.asarray(((low[:, None] < boxes[:, 2:]) & (high[:, None] > boxes[:, :2])).all(axis=2))
