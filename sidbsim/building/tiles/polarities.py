"""Chooses which links carry their signal inverted, so that the tiles get kinds with good bodies."""

import functools
import itertools
import math
import operator
from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan, Link, Tile
from sidbsim.building.logic.networks import Network
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.grades import Grade
from sidbsim.building.tiles.kinds import Kind, OrientedKind
from sidbsim.building.tiles.stock import stock

MOST_CHOICES = 256  # Only this many partial choices are carried from one tile to the next.
_WEAKNESS_EV = 0.003  # A tile's cost grows by a factor of e when its body's worth falls by this much.

KindCosts = dict[Kind, float]


class Polarities(NamedTuple):
    cost: float
    signals: dict[Link, int]
    oriented_kinds: dict[Tile, OrientedKind]


class _Choice(NamedTuple):
    cost: float
    is_inverted: dict[Link, bool]
    oriented_kinds: dict[Tile, OrientedKind]


def links_of(plan: FloorPlan, tile: Tile) -> dict[str, Link]:
    """Gives a tile's links by port, in the order of kinds.PORTS."""
    around = {
        kinds.UPPER_LEFT: Link(Tile(tile.row - 1, tile.column - 1), tile),
        kinds.UPPER_RIGHT: Link(Tile(tile.row - 1, tile.column + 1), tile),
        kinds.LOWER_LEFT: Link(tile, tile.below(-1)),
        kinds.LOWER_RIGHT: Link(tile, tile.below(1)),
    }
    return {port: link for port, link in around.items() if link in plan.links}


def choose_polarities(network: Network, plan: FloorPlan, costs: KindCosts) -> Polarities | None:
    """Goes through the tiles row by row, and keeps the cheapest choice for each state of the open links."""
    wanted = dict(zip(plan.outputs, network.outputs, strict=True))
    fixed = {
        link: wanted[link.lower] != signal for link, signal in plan.links.items() if link.lower in wanted
    }
    open_links = [link for link in plan.links if link.upper in plan.inputs]
    if any(fixed.get(link) for link in open_links):
        return None
    choices = [_Choice(0, fixed | dict.fromkeys(open_links, False), {})]
    for tile in plan.inner_tiles():
        links = links_of(plan, tile)
        best_kinds = _best_kinds(network, {port: plan.links[link] for port, link in links.items()}, costs)
        leaving = [link for link in links.values() if link.upper == tile]
        ways = list(
            itertools.product(*([fixed[link]] if link in fixed else (False, True) for link in leaving))
        )
        open_links = [link for link in open_links if link.lower != tile] + leaving
        cheapest: dict[tuple[bool, ...], _Choice] = {}
        for choice, chosen in itertools.product(choices, ways):
            is_inverted = choice.is_inverted | dict(zip(leaving, chosen, strict=True))
            if not (oriented := best_kinds.get(tuple(map(is_inverted.__getitem__, links.values())))):
                continue
            state, cost = tuple(map(is_inverted.__getitem__, open_links)), choice.cost + costs[oriented.kind]
            if state not in cheapest or cost < cheapest[state].cost:
                cheapest[state] = _Choice(cost, is_inverted, choice.oriented_kinds | {tile: oriented})
        choices = sorted(cheapest.values(), key=lambda choice: choice.cost)[:MOST_CHOICES]
    if not choices:
        return None
    cost, is_inverted, oriented_kinds = choices[0]
    signals = {
        link: plan.links[link] ^ (network.always if inverts else 0) for link, inverts in is_inverted.items()
    }
    return Polarities(cost, signals, oriented_kinds)


def _best_kinds(
    network: Network, signals: dict[str, int], costs: KindCosts
) -> dict[tuple[bool, ...], OrientedKind]:
    """Takes the plain signal at each port, and gives the best kind for each choice of inverted ports that has
    one.
    """
    ways = list(itertools.product((False, True), repeat=len(signals)))

    def occurs(row: tuple[bool, ...]) -> bool:
        literals = (
            signal if value else signal ^ network.always
            for signal, value in zip(signals.values(), row, strict=True)
        )
        return functools.reduce(operator.and_, literals) != 0

    plain_rows, found = list(filter(occurs, ways)), {}
    for is_inverted in ways:
        rows = {"".join(str(int(bit)) for bit in map(operator.xor, row, is_inverted)) for row in plain_rows}
        if matching := kinds.matching_kinds(list(signals), rows):
            found[is_inverted] = min(matching, key=lambda each: costs[each.kind])
    return found


def kind_costs(grade: Grade) -> KindCosts:
    """Uses the stock's bodies, on the assumption that a kind is equally hard on every surface."""
    costs = {kind: math.exp(-body.worth_ev(grade) / _WEAKNESS_EV) for kind, body in stock(grade).items()}
    return costs | {kinds.WIRE: 0}
