"""Runs as a program of its own, and is the only code that calls fiction. It never simulates.

Its arguments are the name of a placer, the file for the layouts, which is JSON, and the networks' files.
"""

import contextlib
import json
import sys
from typing import Any

from mnt import pyfiction

EXACT_LIMIT_MS, FIRST_PLAN_LIMIT_MS = 10_000, 300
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
    return _on_hexagons(
        pyfiction.graph_oriented_layout_design(pyfiction.read_technology_network(path), search)
    )


def place_at_once(path: str) -> dict[str, Any] | None:
    """The search gives the smaller layout, but fails on some networks. The orthogonal placer takes any."""
    search = pyfiction.graph_oriented_layout_design_params()
    search.mode, search.cost = (
        pyfiction.gold_effort_mode.HIGH_EFFICIENCY,
        pyfiction.gold_cost_objective.CROSSINGS,
    )
    search.return_first, search.timeout = True, FIRST_PLAN_LIMIT_MS
    network = pyfiction.read_technology_network(path)
    return _on_hexagons(pyfiction.graph_oriented_layout_design(network, search)) or _on_hexagons(
        pyfiction.orthogonal(network)
    )


def _on_hexagons(layout: Any) -> dict[str, Any] | None:
    turning = pyfiction.hexagonalization_params()
    turning.input_pin_extension = turning.output_pin_extension = (
        pyfiction.hexagonalization_io_pin_extension_mode.EXTEND
    )
    with contextlib.suppress(pyfiction.hexagonalization_io_pin_routing_error):
        return _described(pyfiction.hexagonalization(layout, turning)) if layout else None
    return None


if __name__ == "__main__":
    placer, target, *sources = sys.argv[1:]
    placers = place_at_once, place_exactly, place_with_any_crossings, place_quickly
    place = next(each for each in placers if each.__name__ == placer)
    answers = list(map(place, sources))
    with open(target, "w", encoding="utf-8") as file:
        json.dump(answers, file)
