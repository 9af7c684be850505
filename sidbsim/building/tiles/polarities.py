"""Chooses which links carry their signal inverted, so that the tiles get kinds with good bodies."""

import itertools
import math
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
    ways = {
        link: [wanted[link.lower]] if link.lower in wanted else [signal, signal ^ network.always]
        for link, signal in plan.links.items()
    }
    open_links = [link for link in plan.links if link.upper in plan.inputs]
    if any(plan.links[link] not in ways[link] for link in open_links):
        return None
    fixed = {link: signals[0] for link, signals in ways.items() if link.lower in wanted}
    choices = [Polarities(0, fixed | {link: plan.links[link] for link in open_links}, {})]
    for tile in plan.inner_tiles():
        links = links_of(plan, tile)
        leaving = [link for link in links.values() if link.upper == tile]
        open_links = [link for link in open_links if link.lower != tile] + leaving
        cheapest: dict[tuple[int, ...], Polarities] = {}
        for choice, chosen in itertools.product(choices, itertools.product(*map(ways.__getitem__, leaving))):
            signals = choice.signals | dict(zip(leaving, chosen, strict=True))
            rows = set(
                map("".join, zip(*(network.bits(signals[link]) for link in links.values()), strict=True))
            )
            if not (
                oriented := min(
                    kinds.matching_kinds(list(links), rows), key=lambda each: costs[each.kind], default=None
                )
            ):
                continue
            state, cost = tuple(signals[link] for link in open_links), choice.cost + costs[oriented.kind]
            if state not in cheapest or cost < cheapest[state].cost:
                cheapest[state] = Polarities(cost, signals, choice.oriented_kinds | {tile: oriented})
        choices = sorted(cheapest.values(), key=lambda choice: choice.cost)[:MOST_CHOICES]
    return choices[0] if choices else None


def kind_costs(grade: Grade) -> KindCosts:
    """Uses the stock's bodies, on the assumption that a kind is equally hard on every surface."""
    costs = {kind: math.exp(-body.worth_ev(grade) / _WEAKNESS_EV) for kind, body in stock(grade).items()}
    return costs | {kinds.WIRE: 0}
