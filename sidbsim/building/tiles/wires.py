"""The shape of a circuit's wires, which is chosen to suit the surface.

Wires run straight along the two diagonals, and cross at the tiles' centres. The pairs of a wire are numbered
from a centre: pair 0 is the first below it, and pair -1 the last above.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.building.tiles.grades import Grade
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.straight_wires import COUNTED_PAIRS, wire_figures
from sidbsim.model import physics
from sidbsim.model.lattice import AM_PER_NM, SI_100, Site
from sidbsim.model.layout import PAIR_NM
from sidbsim.model.physics import Floats
from sidbsim.model.site_rules import sites_within

_SLANTS_DEG, _MOST_SKEW_DEG = (30, 60), 20
# The perturber's range of distances from the output pair. It is too far away to be read as part of a pair.
_PERTURBER_NM = (1.55, 2.6)
_AMPLE_NEUTRAL_EV = 0.015  # By the energy, an output's neutral dot needs no wider margin than this.

Material = tuple[float, float, float]  # These are eps_r, lambda_tf and mu.


class TileSet(NamedTuple):
    """What a circuit's wires and bodies are made for."""

    material: Material
    grade: Grade


class WireShape(NamedTuple):
    """This is the wire that runs to the right. The other is its mirror image."""

    pitch: tuple[int, int]  # It is in columns and dimer rows.
    first_pair: Bit
    output_pair: Bit  # It replaces pair -1 at an output.
    perturber: Site

    @property
    def pitch_nm(self) -> complex:
        return _offset_nm((0, 0, 0), (*self.pitch, 0))

    def pair(self, number: int, side: int) -> Bit:
        step = (number * self.pitch[0], number * self.pitch[1])
        return Bit(*(mirrored(shifted(site, step), side) for site in self.first_pair))

    def dots(self, numbers: Sequence[int], side: int) -> list[Site]:
        return [site for number in numbers for site in self.pair(number, side)]


def shifted(site: Site, step: tuple[int, int]) -> Site:
    return site[0] + step[0], site[1] + step[1], site[2]


def mirrored(site: Site, side: int) -> Site:
    return side * site[0], site[1], site[2]


def couplings_ev(first: Sequence[Site], second: Sequence[Site], material: Material) -> Floats:
    """A site does not couple to itself."""
    distances_nm = physics.distances_nm(SI_100.positions_am(first), SI_100.positions_am(second))
    return physics.screened_potential(np.where(distances_nm > 0, distances_nm, math.inf), *material[:2])


@functools.cache
def wire_shape(tile_set: TileSet) -> WireShape:
    return max(_ended_wires(_best_wire(tile_set)), key=lambda shape: _end_quality(shape, tile_set))


def holds_a_bit(tile_set: TileSet) -> bool:
    return _quality(_best_wire(tile_set), tile_set) > 0


@functools.cache
def _best_wire(tile_set: TileSet) -> WireShape:
    return max(_straight_wires(), key=lambda shape: _quality(shape, tile_set))


def _offset_nm(start: Site, end: Site) -> complex:
    ((x_am, y_am),) = np.diff(SI_100.positions_am([start, end]), axis=0).tolist()
    return complex(x_am, y_am) / AM_PER_NM


def sites_ahead(
    start: Site, along_nm: complex, span_nm: tuple[float, float], most_skew_deg: float = _MOST_SKEW_DEG
) -> list[Site]:
    sites = sites_within(SI_100, start, span_nm[1])
    offsets_nm = (SI_100.places_am(sites) - SI_100.positions_am([start])) @ np.array([1, 1j]) / AM_PER_NM
    is_ahead = (abs(offsets_nm) >= span_nm[0]) & (
        abs(np.angle(offsets_nm / along_nm, deg=True)) <= most_skew_deg
    )
    return [(n, m, l) for n, m, l in sites[is_ahead].tolist()]


def _straight_wires() -> Iterator[WireShape]:
    """Yields the candidate shapes. In each, the origin lies between two pairs."""
    for columns, rows, l in itertools.product(range(2, 11), range(1, 6), (0, 1)):
        pitch_nm = _offset_nm((0, 0, 0), (columns, rows, 0))
        if not _SLANTS_DEG[0] <= np.angle(pitch_nm, deg=True) <= _SLANTS_DEG[1]:
            continue
        for one in sites_ahead((0, 0, l), pitch_nm, (PAIR_NM[0], min(PAIR_NM[1], abs(pitch_nm) / 2 + 0.01))):
            step = ((columns - one[0]) // 2, (rows - one[1]) // 2)
            pair = Bit(shifted((0, 0, l), step), shifted(one, step))
            yield WireShape((columns, rows), pair, pair, pair.one)


def _quality(shape: WireShape, tile_set: TileSet) -> float:
    pair_am, pitch_am = SI_100.positions_am(shape.first_pair), SI_100.positions_am([(*shape.pitch, 0)])
    kink_ev, neutral_ev, refill_ev, gained_ev = wire_figures(pair_am, pitch_am, tile_set.material)
    figures_ev = kink_ev, gained_ev if tile_set.grade.at_equilibrium else neutral_ev, refill_ev
    return float((np.array(figures_ev) / tile_set.grade.wire_figures_ev).min())


def _ended_wires(shape: WireShape) -> Iterator[WireShape]:
    zero = shape.pair(-1, 1).zero
    for one in sites_ahead(zero, shape.pitch_nm, PAIR_NM):
        for perturber in sites_ahead(one, _offset_nm(zero, one), _PERTURBER_NM):
            if perturber[1:] > one[1:] > zero[1:]:
                yield shape._replace(output_pair=Bit(zero, one), perturber=perturber)


def _end_quality(shape: WireShape, tile_set: TileSet) -> float:
    """Rates an output. Its neutral dot must stay neutral, and its perturber should favour neither value."""
    wire = [*shape.dots(range(-COUNTED_PAIRS, -1), 1), *shape.output_pair]
    material, energies_ev, margins_ev = tile_set.material, [], []
    for value in (0, 1):
        electrons = [*wire[value::2], shape.perturber]
        beyond = shape.dots(range(-2 * COUNTED_PAIRS, -COUNTED_PAIRS), 1)
        own_ev = couplings_ev(electrons, electrons, material).sum()
        energies_ev.append((own_ev + couplings_ev(electrons, beyond, material).sum()) / 2)
        margins_ev.append(
            couplings_ev([shape.output_pair[1 - value]], electrons, material).sum() + material[2]
        )
    ample_ev = tile_set.grade.wire_figures_ev[1] if tile_set.grade.at_equilibrium else _AMPLE_NEUTRAL_EV
    return float(min(*margins_ev, ample_ev) - abs(energies_ev[1] - energies_ev[0]))
