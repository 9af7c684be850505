"""Names pins, and finds room for labels. Lengths are in points, and y grows downwards."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from sidbsim.model.lattice import Site
from sidbsim.model.physics import Floats

Pins = Sequence[Sequence[Site]]
Names = tuple[Sequence[str], Sequence[str]]  # These are the names of the inputs and of the outputs.

FONT_POINTS = 7.5
LETTER_POINTS, LINE_POINTS = 0.6 * FONT_POINTS, 1.25 * FONT_POINTS
PADDING_POINTS = 1.5
GAPS_POINTS = (8.0, 16.0, 28.0, 44.0)
_DIRECTIONS = ((1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1), (0, -1), (0, 1))


def named_pins(inputs: Pins, outputs: Pins, names: Names) -> Iterator[tuple[str, str, Sequence[Site]]]:
    """Yields "in" or "out", the name and the sites of each pin. Without names, the pins are numbered."""
    for kind, pins, own_names in zip(("in", "out"), (inputs, outputs), names, strict=True):
        for number, pin in enumerate(pins):
            yield kind, own_names[number] if own_names else f"{kind} {number + 1}", pin


class LabelPlacer:
    """Gives each label the nearest place that covers no dot and no earlier label, or else the place that
    covers least.
    """

    def __init__(self, dots: Floats, diameter: float, size: Floats) -> None:
        self._taken = np.hstack([dots - diameter / 2, dots + diameter / 2])  # A row has two corners.
        self._size = size

    def place(self, anchor: Floats, text: str) -> Floats:
        """Gives the offset of the label's middle from its anchor."""
        lines = text.split("\n")
        half = np.array([LETTER_POINTS * max(map(len, lines)), LINE_POINTS * len(lines)]) / 2 + PADDING_POINTS
        offsets = np.array([way * (half + gap) for gap, way in itertools.product(GAPS_POINTS, _DIRECTIONS)])
        low, high = anchor + offsets - half, anchor + offsets + half
        covered = _overlaps(low, high, self._taken).sum(axis=1)
        outside = 4 * half.prod() - _overlaps(low, high, np.array([[0, 0, *self._size]]))[:, 0]
        best = np.round(covered + outside).argmin()
        self._taken = np.vstack([self._taken, [*low[best], *high[best]]])
        return np.asarray(offsets[best])


def _overlaps(low: Floats, high: Floats, boxes: Floats) -> Floats:
    """Gives the area that each candidate shares with each box."""
    sides = np.minimum(high[:, None], boxes[:, 2:]) - np.maximum(low[:, None], boxes[:, :2])
    return np.asarray(sides.clip(0).prod(axis=2))
