"""Runs as a program of its own, and is the only code that calls fiction. It never simulates.

Its arguments are a task, the file to work on, and the file for the answer, which is JSON. A process can be
ended at a deadline, and can crash on a bad file without taking ours along.
"""

import json
import sys
from typing import Any

from mnt import pyfiction

EXACT_LIMIT_MS = 10_000
_OPERATORS = ("inv", "and", "or", "nand", "nor", "xor", "xnor")


def _operator_of(holder: Any, node: int) -> str | None:
    return next((name for name in _OPERATORS if getattr(holder, f"is_{name}")(node)), None)


def read_network(path: str) -> dict[str, Any]:
    network = pyfiction.read_technology_network(path)
    gates = [
        (
            node,
            _operator_of(network, node) or ("wire" if network.is_buf(node) else None),
            network.fanins(node),
        )
        for node in network.gates()
    ]
    return {
        "inputs": [(node, network.get_name(node)) for node in network.pis()],
        "outputs": [
            (network.po_at(index), network.get_output_name(index)) for index in range(network.num_pos())
        ],
        "gates": gates,
    }


def _described(layout: Any) -> dict[str, Any]:
    def place(tile: Any) -> tuple[int, int, int]:
        return tile.x, tile.y, tile.z

    def operator(tile: Any) -> str | None:
        node = layout.get_node(tile)
        return _operator_of(layout, node) or ("wire" if layout.is_wire(node) else None)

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


def read_layout(path: str) -> dict[str, Any]:
    return _described(pyfiction.read_hexagonal_fgl_layout(path))


def place_exactly(path: str) -> dict[str, Any] | None:
    options = pyfiction.exact_params()
    options.scheme, options.timeout = "ROW", EXACT_LIMIT_MS
    options.crossings = options.border_io = options.desynchronize = options.minimize_crossings = True
    layout = pyfiction.exact_hexagonal(pyfiction.read_technology_network(path), options)
    return _described(layout) if layout else None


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
    task, source, target = sys.argv[1:]
    tasks = {each.__name__: each for each in (read_network, read_layout, place_exactly, place_quickly)}
    answer = tasks[task](source)
    with open(target, "w", encoding="utf-8") as file:
        json.dump(answer, file)
