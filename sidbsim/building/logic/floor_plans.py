"""A floor plan has hexagonal tiles in rows, and tells which signal runs on each link between two of them.

Signals run downwards. A tile has no type: what it must do follows from the signals on its links.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sidbsim.building.logic.fiction import Place, Wiring, place_with_fiction
from sidbsim.building.logic.networks import Network
from sidbsim.running.resources import Resources

# fiction does not report the order of a gate's operands, and would give each inverter a tile. So each gate is
# replaced by a symmetric one, written here in BLIF. Gates with the same operands get different replacements.
_STAND_INS = {"and": "11 1", "xor": "01 1\n10 1", "or": "00 0", "nor": "00 1", "nand": "11 0"}


class Tile(NamedTuple):
    """A tile's neighbours in the next row are at column + 1 and column - 1."""

    row: int
    column: int

    def below(self, side: int) -> "Tile":
        return Tile(self.row + 1, self.column + side)


class Link(NamedTuple):
    upper: Tile
    lower: Tile

    @property
    def side(self) -> int:
        """It is 1 if the link runs to the right, and else -1."""
        return self.lower.column - self.upper.column


class FloorPlan(NamedTuple):
    """The inputs' tiles are in the first row, and the outputs' in the last. An input may have no link, and
    two inputs may share a tile.

    A link that comes from no tile holds a constant.
    """

    links: dict[Link, int]  # Each signal is in the plain form of networks.py.
    inputs: tuple[Tile, ...]
    outputs: tuple[Tile, ...]

    @property
    def has_shared_inputs(self) -> bool:
        return len(set(self.inputs)) < len(self.inputs)

    def inner_tiles(self) -> list[Tile]:
        return sorted({link.upper for link in self.links} & {link.lower for link in self.links})

    def count_crossings(self) -> int:
        def runs_straight_through(link: Link) -> bool:
            return self.links.get(Link(link.lower, link.lower.below(link.side))) == self.links[link]

        tiles = [link.lower for link in self.links if runs_straight_through(link)]
        return len(tiles) - len(set(tiles))

    def with_longer_outputs(self) -> "FloorPlan":
        """Extends each output by one tile. All extend to the same side, so that they cannot collide."""
        signals = {link.lower: signal for link, signal in self.links.items()}
        more = {Link(tile, tile.below(1)): signals[tile] for tile in self.outputs}
        return FloorPlan(self.links | more, self.inputs, tuple(tile.below(1) for tile in self.outputs))


def place(networks: Sequence[Network], placer: str, resources: Resources) -> list[FloorPlan | None]:
    """The networks must have one function. `placer` names one of fiction's placers.

    Gives None for a network for which it has found no usable layout.
    """
    if not any(map(networks[0].plain, networks[0].outputs)):
        return [floor_plan(network, {}, {}, []) for network in networks]
    wirings = place_with_fiction(placer, list(map(_blif_of, networks)), resources)
    return [
        wiring and _plan_of_stand_ins(network, wiring)
        for network, wiring in zip(networks, wirings, strict=True)
    ]


def _stand_ins(network: Network) -> dict[tuple[str, frozenset[int]], int]:
    """Gives each gate's signal by the operator that replaces it and its operands."""
    stand_ins: dict[tuple[str, frozenset[int]], int] = {}
    for signal, operands in network.gates.items():
        operator = next(name for name in _STAND_INS if (name, frozenset(operands)) not in stand_ins)
        stand_ins[operator, frozenset(operands)] = signal
    return stand_ins


def _blif_of(network: Network) -> str:
    live = [signal for signal in map(network.plain, network.outputs) if signal]
    numbers = {signal: number for number, signal in enumerate([*network.inputs, *network.gates])}
    used = {*live, *itertools.chain(*network.gates.values())}
    lines = [
        ".model top",
        ".inputs " + " ".join(f"n{numbers[signal]}" for signal in network.inputs if signal in used),
        ".outputs " + " ".join(f"y{number}" for number in range(len(live))),
    ]
    for (operator, _), signal in _stand_ins(network).items():
        names = " ".join(f"n{numbers[each]}" for each in (*network.gates[signal], signal))
        lines += [f".names {names}", _STAND_INS[operator]]
    lines += [f".names n{numbers[signal]} y{number}\n1 1" for number, signal in enumerate(live)]
    return "\n".join([*lines, ".end\n"])


def _plan_of_stand_ins(network: Network, wiring: Wiring) -> FloorPlan | None:
    stand_ins = _stand_ins(network)
    signals = {node: network.inputs[int(name[1:])] for node, name in wiring.inputs}
    for node, (kind, nodes) in sorted(wiring.gates.items(), key=lambda gate: gate[0][1]):
        taken = frozenset(signals[each] for each in nodes)
        signals[node] = signals[nodes[0]] if kind == "wire" else stand_ins[kind, taken]
    return floor_plan_of(network, wiring, signals)


def floor_plan_of(network: Network, wiring: Wiring, signals: Mapping[Place, int]) -> FloorPlan | None:
    """Converts fiction's layout.

    `signals` has the signal of each node. Gives None unless every link runs down to a neighbouring tile, with
    the inputs in the first row and the outputs in the last.
    """
    ends = [(each, node) for node, (_, nodes) in wiring.gates.items() for each in nodes]
    links = {Link(_tile_at(upper), _tile_at(lower)): network.plain(signals[upper]) for upper, lower in ends}
    inputs = {signals[node]: _tile_at(node) for node, _ in wiring.inputs}
    outputs = [_tile_at(node) for node, _ in wiring.outputs]
    uppers, lowers = [link.upper for link in links], [link.lower for link in links]
    inputs = {signal: tile for signal, tile in inputs.items() if tile in uppers}
    is_regular = (
        len(links) == len(ends) > 0
        and all(
            link.lower in (link.upper.below(-1), link.upper.below(1)) and signal
            for link, signal in links.items()
        )
        and set(uppers) - set(lowers) == set(inputs.values())
        and set(lowers) - set(uppers) == set(outputs)
        and all(tile.row == min(uppers).row and uppers.count(tile) == 1 for tile in inputs.values())
        and all(tile.row == max(lowers).row and lowers.count(tile) == 1 for tile in outputs)
    )
    return floor_plan(network, links, inputs, outputs) if is_regular else None


def _tile_at(place: Place) -> Tile:
    """fiction shifts its even rows to the right. The third number is a layer for crossings."""
    x, y, _ = place
    return Tile(y, 2 * x + 1 - y % 2)


def floor_plan(
    network: Network, links: dict[Link, int], inputs: dict[int, Tile], ends: list[Tile]
) -> FloorPlan:
    """Matches each output to an end that carries its signal.

    Unused inputs and constant outputs get tiles on the right.
    """
    top, bottom = min(inputs.values(), default=Tile(0, 0)).row, max(ends, default=Tile(1, 0)).row
    columns = itertools.count(2 + max((tile.column for link in links for tile in link), default=0), 2)
    all_inputs = tuple(inputs.get(signal) or Tile(top, next(columns)) for signal in network.inputs)
    free = {link.lower: signal for link, signal in links.items() if link.lower in ends}
    links, outputs = dict(links), []
    for signal in map(network.plain, network.outputs):
        if signal:
            outputs.append(next(tile for tile in free if free[tile] == signal))
            del free[outputs[-1]]
        else:
            source = Tile(bottom - 1, next(columns))
            outputs.append(source.below(1))
            links[Link(source, outputs[-1])] = 0
    return FloorPlan(links, all_inputs, tuple(outputs))
