"""The mirrorings that map a skeleton onto itself, and so turn each design into an equally good one."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.gates.design.placements import NO_SITE, DesignRecords
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import output_bits
from sidbsim.model.defects import Defect, Defects
from sidbsim.model.lattice import Sites
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Flags
from sidbsim.model.transforms import Motion, mirror, moved_by, moved_defects, shift

OFF_THE_CANVAS = -2


class Symmetry(NamedTuple):
    """For each site, input pattern and value of the outputs, it has the one in the mirror image."""

    sites: NDArray[np.int16]  # One more entry at the end maps NO_SITE to itself.
    patterns: NDArray[np.intp]
    output_masks: tuple[tuple[int, int], ...]

    def repeats_an_earlier(self, found: DesignRecords) -> Flags:
        """Marks each design whose mirror image has the same function, and comes earlier on the canvas."""
        own, images = found["sites"], np.sort(self.sites[found["sites"]], axis=1)
        shown = found["shown"][:, self.patterns]
        mirrored = np.sum([np.where(shown & before, after, 0) for before, after in self.output_masks], axis=0)
        rows, first_difference = np.arange(len(found)), (own != images).argmax(axis=1)
        is_earlier = images[rows, first_difference] < own[rows, first_difference]
        is_a_design = (images[:, 0] != OFF_THE_CANVAS) & (mirrored == found["shown"]).all(axis=1)
        return np.asarray(is_earlier & is_a_design)


def symmetries_of(gate: Gate, sites: Sites) -> list[Symmetry]:
    index_of = {(n, m, l): index for index, (n, m, l) in enumerate(sites.tolist())}
    found = []
    for motions in _self_mirrorings(gate.layout):
        pins, mirrored = gate.pins, gate.pins.moved({dot: moved_by(dot, motions) for dot in gate.layout.dots})
        if not gate.reject_kinks:  # The wires then decide nothing.
            pins, mirrored = (each.without(gate.layout.dots) for each in (pins, mirrored))
        if set(pins.inputs) != set(mirrored.inputs) or set(pins.outputs) != set(mirrored.outputs):
            continue
        places = [pins.inputs.index(pin) for pin in mirrored.inputs]
        bits = itertools.product("01", repeat=len(places))
        masks = [output_bits("0" * index + "1") for index in range(len(pins.outputs))]
        found.append(
            Symmetry(
                np.array(
                    [*(index_of.get(moved_by(site, motions), OFF_THE_CANVAS) for site in index_of), NO_SITE],
                    np.int16,
                ),
                np.array([int("".join(pattern[place] for place in places), 2) for pattern in bits]),
                tuple(
                    (mask, masks[pins.outputs.index(pin)])
                    for mask, pin in zip(masks, mirrored.outputs, strict=True)
                ),
            )
        )
    return found


def _self_mirrorings(layout: Layout) -> Iterator[list[Motion]]:
    """An added dot takes its external potential from a neighbour, which need not be symmetric."""
    if layout.local_potentials is not None:
        return
    for axes in ("x", "y", "xy"):
        with contextlib.suppress(InputError):  # The lattice may have no such mirror image.
            motions = [mirror(layout.lattice, axis) for axis in axes]
            least, least_image = min(layout.dots), min(moved_by(dot, motions) for dot in layout.dots)
            motions.append(shift(layout.lattice, least[0] - least_image[0], least[1] - least_image[1]))
            if {moved_by(dot, motions) for dot in layout.dots} == set(layout.dots):
                charged = [defect for defect in layout.defects if defect.charge]
                if _as_set(charged) == _as_set(moved_defects(charged, motions)):
                    yield motions


def _as_set(defects: Sequence[Defect]) -> set[tuple[float, ...]]:
    return set(map(tuple, np.column_stack(Defects(defects).columns).round(9).tolist())) if defects else set()
