"""Lays the wires of a floor plan on the surface, and puts a body in the middle of each tile that
needs one.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan, Link, Tile
from sidbsim.building.logic.networks import Network
from sidbsim.building.signals import Signal, WiredJunction
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.kinds import Kind, OrientedKind
from sidbsim.building.tiles.polarities import Polarities, links_of
from sidbsim.building.tiles.stock import Bodies
from sidbsim.building.tiles.tile_test_bench import TileBody, wire_ends
from sidbsim.building.tiles.wires import WireShape, mirrored, shifted
from sidbsim.gates.pins.wires import Bit
from sidbsim.model.lattice import Site


class BodySlot(NamedTuple):
    """The middle of a tile that needs a body."""

    oriented: OrientedKind
    centre: Site
    inputs: tuple[Signal, ...]
    outputs: tuple[Signal, ...]
    own_body: TileBody | None = None  # It was designed for this place, and replaces that of the kind.

    def body(self, bodies: Bodies) -> TileBody | None:
        return self.own_body or bodies.get(self.oriented.kind)

    def dots(self, bodies: Bodies) -> tuple[Site, ...]:
        return self.placed(body.dots if (body := self.body(bodies)) else ())

    def ends(self, bodies: Bodies) -> tuple[Site, ...]:
        return self.placed(body.ends if (body := self.body(bodies)) else ())

    def placed(self, sites: Iterable[Site]) -> tuple[Site, ...]:
        """Takes sites from the kind's own coordinates to the surface's."""
        return _placed(sites, self.centre, self.oriented.side)


class Skeleton(NamedTuple):
    input_pins: tuple[Bit, ...]
    output_pins: tuple[Bit, ...]
    perturbers: tuple[Site, ...]  # A constant signal also has a perturber at its source.
    wires: tuple[Signal, ...]  # The outputs' pairs are among these.
    slots: tuple[BodySlot, ...]  # They come row by row.

    @property
    def dots(self) -> list[Site]:
        pairs = [*self.input_pins, *(pair for wire in self.wires for pair in wire.pairs)]
        return [*(site for pair in pairs for site in pair), *self.perturbers]

    @property
    def kinds(self) -> list[Kind]:
        return list(dict.fromkeys(slot.oriented.kind for slot in self.slots))

    @property
    def has_a_crossing(self) -> bool:
        return kinds.CROSSING in self.kinds

    def body_dots(self, bodies: Bodies) -> list[Site]:
        return [site for slot in self.slots for site in slot.dots(bodies)]

    def with_wire_ends(self, bodies: Bodies, shape: WireShape) -> "Skeleton":
        """Moves the pairs next to each body to where that body needs them."""
        moved: dict[Site, Site] = {}
        for slot in self.slots:
            ends = slot.ends(bodies)
            moved |= zip(slot.placed(wire_ends(slot.oriented.kind, shape, len(ends))), ends, strict=True)

        def changed(wires: Iterable[Signal]) -> tuple[Signal, ...]:
            return tuple(
                wire._replace(
                    pairs=tuple(Bit(*(moved.get(site, site) for site in pair)) for pair in wire.pairs)
                )
                for wire in wires
            )

        slots = tuple(
            slot._replace(inputs=changed(slot.inputs), outputs=changed(slot.outputs)) for slot in self.slots
        )
        return self._replace(wires=changed(self.wires), slots=slots)

    def junctions(self, bodies: Bodies) -> list[WiredJunction]:
        return [WiredJunction(slot.dots(bodies), slot.inputs, slot.outputs) for slot in self.slots]


def _placed(sites: Iterable[Site], centre: Site, side: int) -> tuple[Site, ...]:
    return tuple(shifted(mirrored(site, side), centre[:2]) for site in sites)


def lay_out(
    network: Network,
    plan: FloorPlan,
    polarities: Polarities,
    shape: WireShape,
    pitches: int,
    output_pitches: int | None = None,
) -> Skeleton:
    """`pitches` is the length of a wire from one tile's centre to the next, and `output_pitches` that of the
    last one.

    The tiles' bodies take up two of them. If two inputs share a tile, all inputs lie a little further down.
    """
    saved_pitches = pitches - (output_pitches or pitches)
    inset = kinds.INSET_PITCHES if plan.has_shared_inputs else 0
    first_row, oriented_kinds = plan.inputs[0].row, polarities.oriented_kinds
    first_column = min(
        tile.column for tile in (*plan.inputs, *(tile for link in plan.links for tile in link))
    )

    output_sides = {link.lower: link.side for link in plan.links if link.lower in plan.outputs}

    def centre(tile: Tile) -> Site:
        across, down = pitches * (tile.column - first_column + 1), pitches * (tile.row - first_row)
        if tile in output_sides:
            across, down = across - output_sides[tile] * saved_pitches, down - saved_pitches
        return across * shape.pitch[0], down * shape.pitch[1], 0

    def pair_at(tile: Tile, pair: Bit, side: int) -> Bit:
        return Bit(*_placed(pair, centre(tile), side))

    def runs_through(tile: Tile) -> bool:
        return tile in oriented_kinds and oriented_kinds[tile].kind == kinds.WIRE

    leaving: dict[Tile, list[Signal]] = defaultdict(list)
    arriving: dict[Link, Signal] = {}
    for link in sorted(link for link in plan.links if not runs_through(link.upper)):
        last, side = link, link.side
        while runs_through(last.lower):
            last = Link(last.lower, last.lower.below(side))
        is_at_a_source = link.upper not in oriented_kinds
        length = pitches * (last.lower.row - link.upper.row) - saved_pitches * (last.lower in plan.outputs)
        numbers = range(1 + inset * is_at_a_source, length - 1)
        pairs = [pair_at(link.upper, shape.pair(number, 1), side) for number in numbers]
        if last.lower in plan.outputs:
            pairs.append(pair_at(last.lower, shape.output_pair, side))
        arriving[last] = Signal(tuple(pairs), network.bits(polarities.signals[link]), "named")
        leaving[link.upper].append(arriving[last])

    slots: list[BodySlot] = []
    perturbers: list[Site] = []
    # An unused input points towards the other inputs.
    input_pins = {
        signal: pair_at(tile, shape.pair(inset, 1), -1)
        for signal, tile in zip(network.inputs, plan.inputs, strict=True)
    }
    output_pins: dict[Tile, Bit] = {}
    for tile in sorted({tile for link in plan.links for tile in link if not runs_through(tile)}):
        links = list(links_of(plan, tile).values())
        inputs, side = tuple(arriving[link] for link in links if link.lower == tile), links[0].side
        slot = BodySlot(OrientedKind(kinds.SINK, side), centre(tile), inputs, tuple(leaving[tile]))
        if tile in oriented_kinds:
            slot = slot._replace(oriented=oriented_kinds[tile])
        elif inputs:
            output_pins[tile] = inputs[0].pairs[-1]
            perturbers += _placed([shape.perturber], centre(tile), side)
        elif len(links) > 1:
            slot = slot._replace(oriented=OrientedKind(kinds.DOUBLE_SOURCE, 1))
        else:
            step = side * inset * shape.pitch[0], inset * shape.pitch[1]
            slot = slot._replace(oriented=OrientedKind(kinds.SOURCE, side), centre=shifted(slot.centre, step))
        slots.append(slot)
        for link, wire in zip(() if inputs else links, slot.outputs, strict=False):
            pin = pair_at(tile, shape.pair(inset, 1), link.side)
            if tile in plan.inputs:
                input_pins[plan.links[link]] = pin
            else:
                perturbers.append(pin[int(wire.values[0])])
    return Skeleton(
        tuple(input_pins.values()),
        tuple(map(output_pins.__getitem__, plan.outputs)),
        tuple(perturbers),
        tuple(arriving.values()),
        tuple(slots),
    )
