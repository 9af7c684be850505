"""The kinds of tile. A kind has ports, and rows: the values that its ports may hold together."""

import functools
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sidbsim.gates.truth_tables import name_of

# A tile's links leave through its corners. A circuit's input and output pins count as ports too.
CORNERS = UPPER_LEFT, UPPER_RIGHT, LOWER_LEFT, LOWER_RIGHT = "nw", "ne", "sw", "se"
INPUTS = INPUT, LEFT_INPUT, RIGHT_INPUT = "in", "left in", "right in"
OUTPUT = "out"
PORTS = (*INPUTS, *CORNERS, OUTPUT)
_MIRRORED = {
    UPPER_LEFT: UPPER_RIGHT,
    UPPER_RIGHT: UPPER_LEFT,
    LOWER_LEFT: LOWER_RIGHT,
    LOWER_RIGHT: LOWER_LEFT,
}


class Kind(NamedTuple):
    name: str
    ports: tuple[str, ...]
    rows: tuple[str, ...]  # Each has a character for each port.


class OrientedKind(NamedTuple):
    kind: Kind
    side: int  # It is -1 for the kind's mirror image, and else 1.


def _gate(table: str) -> Kind:
    rows = tuple(f"{pattern:02b}{value}" for pattern, value in enumerate(table))
    return Kind(name_of((table,)) or f"gate {table}", (UPPER_LEFT, UPPER_RIGHT, LOWER_RIGHT), rows)


_FORK = UPPER_LEFT, LOWER_LEFT, LOWER_RIGHT
WIRE = Kind("wire", (UPPER_LEFT, LOWER_RIGHT), ("00", "11"))
SOURCE = Kind("input", (INPUT, LOWER_RIGHT), ("00", "11"))
# Two inputs share this tile. Each pin lies this many pitches down its wire, to keep clear of the other.
INSET_PITCHES = 2
DOUBLE_SOURCE = Kind(
    "double input", (LEFT_INPUT, RIGHT_INPUT, LOWER_LEFT, LOWER_RIGHT), ("0000", "0101", "1010", "1111")
)
SOURCES = SOURCE, DOUBLE_SOURCE
SINK = Kind("output", (UPPER_LEFT, OUTPUT), ("00", "11"))
CROSSING = Kind("crossing", CORNERS, ("0000", "0110", "1001", "1111"))
# No body was found for a crossing or a double wire that inverts, or for a fan-out that inverts both ways.
KINDS = (
    WIRE,
    *SOURCES,
    SINK,
    Kind("inverter", (UPPER_LEFT, LOWER_RIGHT), ("01", "10")),
    Kind("bend", (UPPER_LEFT, LOWER_LEFT), ("00", "11")),
    Kind("inverting bend", (UPPER_LEFT, LOWER_LEFT), ("01", "10")),
    Kind("fan-out", _FORK, ("000", "111")),
    Kind("fan-out, inverting ahead", _FORK, ("001", "110")),
    Kind("fan-out, inverting aside", _FORK, ("010", "101")),
    CROSSING,
    Kind("double wire", CORNERS, ("0000", "0101", "1010", "1111")),
    *map(_gate, ("0001", "0111", "0010", "0100", "1011", "1101", "1000", "1110", "0110", "1001")),
)


@functools.cache
def _placed_ports(oriented: OrientedKind) -> list[tuple[str, int]]:
    """Gives the ports after mirroring, in the order of PORTS, each with its index in the kind."""
    ports = [port if oriented.side == 1 else _MIRRORED.get(port, port) for port in oriented.kind.ports]
    return [(port, ports.index(port)) for port in PORTS if port in ports]


@functools.cache
def placed_rows(oriented: OrientedKind) -> frozenset[str]:
    """The ports are in the order of PORTS, so the inputs come first."""
    return frozenset(
        "".join(row[number] for _, number in _placed_ports(oriented)) for row in oriented.kind.rows
    )


def matching_kinds(ports: Sequence[str], rows: Collection[str]) -> list[OrientedKind]:
    """Gives the kinds that allow all these rows. The ports are in the order of PORTS."""
    candidates = (
        OrientedKind(kind, side) for kind in KINDS if len(kind.ports) == len(ports) for side in (1, -1)
    )
    return [
        oriented
        for oriented in candidates
        if [port for port, _ in _placed_ports(oriented)] == list(ports)
        and placed_rows(oriented).issuperset(rows)
    ]
