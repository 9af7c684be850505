"""Closes the gaps in a floor plan, and removes its needless crossings. native/building/compaction/ does the
work.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.building.logic.floor_plans import FloorPlan, Link, Tile, floor_plan
from sidbsim.building.logic.networks import Network

# These must equal their namesakes in native/building/compaction/floor.h.
AT_A_PIN, MOST_FLOOR_ROWS = -1, 128
_SPARE_ROWS, _SPARE_COLUMNS = 6, 8
_STEP_BYTES = MOST_FLOOR_ROWS // 8


class FloorCosts(NamedTuple):
    """Each is in units of one link. `area` is for each row times each column, of which a tile has two."""

    bend: float
    crossing: float
    double_input: float
    area: float


class Schedule(NamedTuple):
    first_heat: float
    last_heat: float
    move_count: int


class _Wire(NamedTuple):
    """It runs from a pin, a gate or a fan-out to the next."""

    signal: int
    links: list[Link]


def compacted(
    network: Network, plan: FloorPlan, costs: FloorCosts, schedule: Schedule, seed: int
) -> tuple[float, FloorPlan]:
    """Gives the cheapest plan found, and its cost. The plan stays as it is unless a cheaper one is found.

    A plan with too many rows to be compacted has an infinite cost.
    """
    links = {link: signal for link, signal in plan.links.items() if signal}
    tiles = {tile for link in links for tile in link}
    leaving, arriving = _links_by_tile(links)
    nodes = sorted(tile for tile in tiles if len(leaving[tile]) * len(arriving[tile]) == 2)
    first_row = plan.inputs[0].row
    row_count = max((tile.row for tile in tiles), default=first_row) - first_row + 1
    if not nodes or row_count > MOST_FLOOR_ROWS:
        return math.inf if nodes else len(links), plan

    # The core wants the sum of each tile's row and column to be even.
    first_column = min(tile.column for tile in tiles) - _SPARE_COLUMNS
    origin = Tile(first_row, first_column - (first_column + first_row + sum(nodes[0])) % 2)
    size = (
        min(MOST_FLOOR_ROWS, row_count + _SPARE_ROWS),
        max(tile.column for tile in tiles) - origin.column + 1 + _SPARE_COLUMNS,
    )
    signals = list(dict.fromkeys(links.values()))
    numbers = {tile: number for number, tile in enumerate(nodes)}
    wire_rows = np.array(
        [
            _wire_row(
                wire, signals.index(wire.signal), numbers, len(leaving[wire.links[-1].lower]) == 2, origin
            )
            for wire in _wires(links, nodes, leaving, arriving)
        ],
        np.int32,
    )
    node_rows, as_given = np.array(np.subtract(nodes, origin), np.int32), wire_rows.copy()
    cost = native.core.compact_floor_plan(node_rows, wire_rows, size, costs, schedule, seed)
    return cost, plan if np.array_equal(wire_rows, as_given) else _plan_of(network, wire_rows, signals)


def _links_by_tile(links: dict[Link, int]) -> tuple[dict[Tile, list[Link]], dict[Tile, list[Link]]]:
    leaving, arriving = defaultdict(list), defaultdict(list)
    for link in links:
        leaving[link.upper].append(link)
        arriving[link.lower].append(link)
    return leaving, arriving


def _wires(
    links: dict[Link, int],
    nodes: list[Tile],
    leaving: dict[Tile, list[Link]],
    arriving: dict[Tile, list[Link]],
) -> Iterator[_Wire]:
    for first in sorted(link for link in links if link.upper in nodes or not arriving[link.upper]):
        wire = _Wire(links[first], [first])
        while (last := wire.links[-1]).lower not in nodes and leaving[last.lower]:
            onward = [link for link in leaving[last.lower] if links[link] == wire.signal]
            # Where two branches of one signal meet, each keeps to its own side.
            wire.links.append(min(onward, key=lambda link: link.side * last.side))
        yield wire


def _wire_row(
    wire: _Wire, signal: int, nodes: dict[Tile, int], ends_at_fan_out: bool, origin: Tile
) -> list[int]:
    """Gives the fields of a FloorWire."""
    start, end = wire.links[0].upper, wire.links[-1].lower
    steps = sum(1 << number for number, link in enumerate(wire.links) if link.side > 0)
    return [
        signal,
        nodes.get(start, AT_A_PIN),
        nodes.get(end, AT_A_PIN),
        ends_at_fan_out,
        start.row - origin.row,
        start.column - origin.column,
        len(wire.links),
        *np.frombuffer(steps.to_bytes(_STEP_BYTES, "little"), "<i4").tolist(),
    ]


def _plan_of(network: Network, wire_rows: NDArray[np.int32], signals: list[int]) -> FloorPlan:
    links, inputs, ends = {}, {}, []
    for signal, upper, lower, _, row, column, length, *words in wire_rows.tolist():
        tile, steps = Tile(row, column), int.from_bytes(np.array(words, "<i4").tobytes(), "little")
        if upper == AT_A_PIN:
            inputs[signals[signal]] = tile
        for number in range(length):
            link = Link(tile, tile.below(1 if steps >> number & 1 else -1))
            links[link], tile = signals[signal], link.lower
        if lower == AT_A_PIN:
            ends.append(tile)
    return floor_plan(network, links, inputs, ends)
