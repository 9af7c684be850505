"""Runs as a program of its own, and is the only code that calls fiction. It never simulates.

Its arguments are the name of a placer, the network's file, and the file for the layout, which is JSON.
"""

import json
import sys
from typing import Any

from mnt import pyfiction

EXACT_LIMIT_MS = 10_000
_OPERATORS = ("inv", "and", "or", "nand", "nor", "xor", "xnor")


def _described(layout: Any) -> dict[str, Any]:
    def place(tile: Any) -> tuple[int, int, int]:
        return tile.x, tile.y, tile.z

    def operator(tile: Any) -> str:
        node = layout.get_node(tile)
        return next((name for name in _OPERATORS if getattr(layout, f"is_{name}")(node)), "wire")

    tiles = [*layout.gates(), *layout.wires()]
    return {
        "inputs": [(place(tile), layout.get_input_name(index)) for index, tile in enumerate(layout.pis())],
        "outputs": [(place(tile), layout.get_output_name(index)) for index, tile in enumerate(layout.pos())],
        "gates": [
            (place(tile), operator(tile), list(map(place, layout.fanins(tile))))
            for tile in tiles
            if not layout.is_pi_tile(tile)
        ],
    }


def place_exactly(path: str, fewest_crossings: bool = True) -> dict[str, Any] | None:
    options = pyfiction.exact_params()
    options.scheme, options.timeout = "ROW", EXACT_LIMIT_MS
    options.crossings = options.border_io = options.desynchronize = True
    options.minimize_crossings = fewest_crossings
    layout = pyfiction.exact_hexagonal(pyfiction.read_technology_network(path), options)
    return _described(layout) if layout else None


def place_with_any_crossings(path: str) -> dict[str, Any] | None:
    return place_exactly(path, fewest_crossings=False)


def place_quickly(path: str) -> dict[str, Any] | None:
    search = pyfiction.graph_oriented_layout_design_params()
    search.mode, search.cost = pyfiction.gold_effort_mode.HIGH_EFFORT, pyfiction.gold_cost_objective.WIRES
    search.timeout = EXACT_LIMIT_MS // 2
    layout = pyfiction.graph_oriented_layout_design(pyfiction.read_technology_network(path), search)
    turning = pyfiction.hexagonalization_params()
    turning.input_pin_extension = turning.output_pin_extension = (
        pyfiction.hexagonalization_io_pin_extension_mode.EXTEND
    )
    return _described(pyfiction.hexagonalization(layout, turning)) if layout else None


if __name__ == "__main__":
    placer, source, target = sys.argv[1:]
    placers = {each.__name__: each for each in (place_exactly, place_with_any_crossings, place_quickly)}
    answer = placers[placer](source)
    with open(target, "w", encoding="utf-8") as file:
        json.dump(answer, file)
