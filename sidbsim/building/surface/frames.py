"""A frame is a skeleton taken apart: rigid tiles, and the links along which wires may take any route."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.building.signals import Signal
from sidbsim.building.surface.terrain import places_nm
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.assembly import BodySlot, Skeleton, lay_out
from sidbsim.building.tiles.blueprints import Blueprint
from sidbsim.building.tiles.stock import Bodies
from sidbsim.building.tiles.wires import TileSet, WireShape, shifted, wire_shape
from sidbsim.gates.pins.wires import Bit
from sidbsim.model.lattice import SI_100, Site, Sites
from sidbsim.model.physics import Flags
from sidbsim.model.rectangles import Rectangle

# The first pairs of each wire move with their tile. Where there is room, a regular pair follows those that
# the body has moved, because a body is designed next to a regular wire.
LEAST_RIGID_PAIRS, ROOMY_PITCHES = 2, 11
LEAST_PITCHES = 2 * LEAST_RIGID_PAIRS + 2

Cell = tuple[int, int]  # A column and a row of dimers.


class RigidTile(NamedTuple):
    """A slot with the first pairs of its wires, or the pin of an unused input."""

    centre: Cell
    dots: Sites  # They count from the centre. The pairs come first.
    pair_count: int
    is_movable: Flags  # Marks the dots that a new design of the body may move.
    gap_ev: float

    def dots_at(self, centre: Cell) -> Sites:
        return np.add(self.dots, (*centre, 0))


class Link(NamedTuple):
    upper: int  # `upper` and `lower` are indices of tiles.
    lower: int
    side: int


class Placement(NamedTuple):
    """Where a frame's tiles and wires lie on the surface."""

    is_mirrored: bool
    pitches: int
    centres: tuple[Cell, ...]
    routes: tuple[tuple[Site, ...], ...]  # For each link, the dots between its tiles' rigid pairs.
    cost: float


class Frame:
    def __init__(
        self, blueprint: Blueprint, tile_set: TileSet, bodies: Bodies, pitches: int, is_mirrored: bool
    ) -> None:
        self.tile_set, self.pitches, self.is_mirrored = tile_set, pitches, is_mirrored
        self.rigid_pairs = LEAST_RIGID_PAIRS + (pitches >= ROOMY_PITCHES)
        self.shape: WireShape = wire_shape(tile_set)
        blueprint = blueprint.mirrored() if is_mirrored else blueprint
        self._skeleton = skeleton = lay_out(*blueprint, self.shape, pitches)
        slots = skeleton.slots
        uppers = {wire: number for number, slot in enumerate(slots) for wire in slot.outputs}
        lowers = {wire: number for number, slot in enumerate(slots) for wire in slot.inputs}
        sides = {wire: 1 if wire.pairs[1].zero > wire.pairs[0].zero else -1 for wire in skeleton.wires}
        self.links = [Link(uppers[wire], lowers[wire], sides[wire]) for wire in skeleton.wires]
        self.tiles = [self._rigid(slot, bodies) for slot in skeleton.with_wire_ends(bodies, self.shape).slots]
        for pin in skeleton.input_pins:
            if self._tile_of(pin.zero) is None:
                dots = np.array([shifted(site, (-pin.zero[0], -pin.zero[1])) for site in pin])
                self.tiles.append(RigidTile(pin.zero[:2], dots, 1, np.zeros(2, np.bool_), np.inf))

    @property
    def box(self) -> Rectangle:
        """Gives the rectangle around the regular skeleton."""
        return Rectangle.around(np.concatenate([tile.dots_at(tile.centre) for tile in self.tiles]), SI_100)

    def _tile_of(self, site: Site) -> int | None:
        """Gives the slot to which a pin or a perturber belongs."""
        distances_nm = abs(places_nm([slot.centre for slot in self._skeleton.slots]) - places_nm(site))
        return int(distances_nm.argmin()) if distances_nm.min() < 2 * abs(self.shape.pitch_nm) else None

    def _rigid(self, slot: BodySlot, bodies: Bodies) -> RigidTile:
        skeleton, body = self._skeleton, bodies.get(slot.oriented.kind)
        pairs = [pair for wire in slot.outputs for pair in wire.pairs[: self.rigid_pairs]]
        pairs += [pair for wire in slot.inputs for pair in wire.pairs[-self._lower_pair_count(slot) :]]
        number = [each.centre for each in skeleton.slots].index(slot.centre)
        pairs += [pin for pin in skeleton.input_pins if self._tile_of(pin.zero) == number]
        perturbers = [site for site in skeleton.perturbers if self._tile_of(site) == number]
        own = slot.dots(bodies)
        sites, movable = [*itertools.chain(*pairs), *perturbers, *own], {*own, *slot.ends(bodies)}
        dots, is_movable = np.subtract(sites, slot.centre), np.array([site in movable for site in sites])
        return RigidTile(slot.centre[:2], dots, len(pairs), is_movable, body.gap_ev if body else np.inf)

    def ports(self, link: Link) -> tuple[Cell, Cell]:
        """Gives the steps from the two tiles' centres to the places of their outermost rigid pairs."""
        columns, rows = link.side * self.shape.pitch[0], self.shape.pitch[1]
        below, above = self.rigid_pairs, -self.rigid_pairs - 1
        return (below * columns, below * rows), (above * columns, above * rows)

    def shifted(self, step: Cell) -> Placement:
        """Gives the regular skeleton at another place, not yet rated."""
        slots = self._skeleton.slots
        routes = (
            wire.pairs[self.rigid_pairs : -self._lower_pair_count(slots[link.lower])]
            for link, wire in zip(self.links, self._skeleton.wires, strict=True)
        )
        return Placement(
            self.is_mirrored,
            self.pitches,
            tuple((tile.centre[0] + step[0], tile.centre[1] + step[1]) for tile in self.tiles),
            tuple(tuple(shifted(site, step) for pair in route for site in pair) for route in routes),
            np.inf,
        )

    def fixed_dots(self, placement: Placement) -> Sites:
        """Gives the dots that no design of a body can move."""
        rigid = (
            tile.dots_at(centre)[~tile.is_movable]
            for tile, centre in zip(self.tiles, placement.centres, strict=True)
        )
        return np.concatenate(
            [*rigid, *(np.array(route, np.int64).reshape(-1, 3) for route in placement.routes)]
        )

    def skeleton(self, placement: Placement) -> Skeleton:
        """The pairs next to the bodies are still regular."""
        old = self._skeleton
        steps = [
            (n - tile.centre[0], m - tile.centre[1])
            for tile, (n, m) in zip(self.tiles, placement.centres, strict=True)
        ]

        def moved(pairs: Sequence[Bit], tile: int) -> list[Bit]:
            return [Bit(*(shifted(site, steps[tile]) for site in pair)) for pair in pairs]

        def with_its_tile(site: Site) -> Site:
            distances_nm = abs(places_nm([(*tile.centre, 0) for tile in self.tiles]) - places_nm(site))
            return shifted(site, steps[distances_nm.argmin()])

        wires: dict[Signal, Signal] = {}
        for wire, link, route in zip(old.wires, self.links, placement.routes, strict=True):
            first = moved(wire.pairs[: self.rigid_pairs], link.upper)
            last = moved(wire.pairs[-self._lower_pair_count(old.slots[link.lower]) :], link.lower)
            wires[wire] = wire._replace(pairs=(*first, *map(Bit, route[::2], route[1::2]), *last))
        slots = (
            slot._replace(
                centre=shifted(slot.centre, step),
                inputs=tuple(map(wires.__getitem__, slot.inputs)),
                outputs=tuple(map(wires.__getitem__, slot.outputs)),
            )
            for slot, step in zip(old.slots, steps, strict=False)
        )
        input_pins, output_pins = (
            tuple(Bit(*map(with_its_tile, pin)) for pin in pins) for pins in (old.input_pins, old.output_pins)
        )
        return Skeleton(
            input_pins,
            output_pins,
            tuple(map(with_its_tile, old.perturbers)),
            tuple(wires.values()),
            tuple(slots),
        )

    def _lower_pair_count(self, slot: BodySlot) -> int:
        """A wire that ends at an output also has the output's pair."""
        return self.rigid_pairs + (slot.oriented.kind == kinds.SINK)
