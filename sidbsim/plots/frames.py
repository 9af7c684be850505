"""The part of the surface that a picture shows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.model.defects import Defects
from sidbsim.model.lattice import AM_PER_NM, Lattice, Site
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Flags, Floats

MARGIN_NM = 1.2
LEAST_SIDE_SHARE = 0.4  # The shorter side is at least this share of the longer, to have room for labels.
MANY_DEFECTS, SCAN_INCHES = 200, 10.0  # A scan without dots is drawn this large.
# Charged defects within this distance of the dots widen the frame, unless there are more than this many.
NEAR_DEFECT_NM, MOST_FRAMED_DEFECTS = 6.0, 8


class Frame(NamedTuple):
    low_nm: Floats
    high_nm: Floats

    @property
    def size_nm(self) -> Floats:
        return self.high_nm - self.low_nm

    def widened(self, by_nm: float) -> "Frame":
        return Frame(self.low_nm - by_nm, self.high_nm + by_nm)

    def holds(self, places_nm: Floats) -> Flags:
        return np.asarray(((places_nm >= self.low_nm) & (places_nm <= self.high_nm)).all(axis=1))

    def inches(self, longest: float) -> tuple[float, float]:
        width, height = np.maximum(self.size_nm / self.size_nm.max(), LEAST_SIDE_SHARE) * longest
        return float(width), float(height)


def defect_places_nm(defects: Defects) -> Floats:
    return np.column_stack([defects.columns.x_nm, defects.columns.y_nm])


def frame_of(layout: Layout) -> Frame:
    """Frames the dots. A layout without any is framed around its defects."""
    places_nm, defects_nm = layout.positions_nm, defect_places_nm(layout.defects)
    if not len(layout):
        places_nm = defects_nm if layout.defects else np.zeros((1, 2))
    is_near = _box(places_nm).widened(NEAR_DEFECT_NM).holds(defects_nm) & (layout.defects.columns.charge != 0)
    if is_near.sum() <= MOST_FRAMED_DEFECTS:
        places_nm = np.vstack([places_nm, defects_nm[is_near]])
    box = _box(places_nm)
    frame = box.widened(max(MARGIN_NM, 0.03 * box.size_nm.max()))
    more_nm = np.maximum(LEAST_SIDE_SHARE * frame.size_nm.max() - frame.size_nm, 0) / 2
    return Frame(frame.low_nm - more_nm, frame.high_nm + more_nm)


def frame_around(corners: Sequence[Site], lattice: Lattice) -> Frame:
    return _box(lattice.positions_am(corners) / AM_PER_NM).widened(MARGIN_NM)


def _box(places_nm: Floats) -> Frame:
    return Frame(places_nm.min(axis=0), places_nm.max(axis=0))


def omissions(layout: Layout, frame: Frame) -> list[str]:
    """Gives a sentence for each thing that a picture of this layout leaves out."""
    notes = [layout._origin.note] if layout._origin else []
    if outside := int((~frame.holds(defect_places_nm(layout.defects))).sum()):
        notes.append(f"Defects outside the picture: {outside:,} of {len(layout.defects):,}.")
    return notes


def longest_side_inches(layout: Layout) -> float:
    if not len(layout) and len(layout.defects) > MANY_DEFECTS:
        return SCAN_INCHES
    return min(16.0, max(4.5, 0.6 * len(layout) ** 0.5))
