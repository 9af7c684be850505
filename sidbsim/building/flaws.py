"""Lists the flaws of a junction's wires, which native/building/junction/rating.h rates a body against.

A port is the end of a wire, and a row gives each port a value, with port 0 as its lowest bit. A flaw is a
state of the ports other than the row's own: a kink, or a pair with no electron or with two.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.model.physics import Charges, Flags

HOLE, FULL = 0, -1  # These are the charges of both dots of a pair with no electron, and with two.


class Flaw(NamedTuple):
    port: int
    depth: int  # This is the pair at which it lies. The pair next to the body has depth 0.
    charge: int | None  # It is HOLE or FULL, or None for a kink.
    inverts: bool = True  # If set, the wire holds the other value from here outwards.


class Flaws(NamedTuple):
    """The C core reads these fields in this order."""

    charges: Charges  # Indexed by flaw, row and port dot.
    is_error: Flags  # Indexed by flaw and row.


def port_charges(ports: Sequence[int]) -> Charges:
    """Gives the charges by row and dot. `ports` has each pair's port."""
    rows = np.arange(2 << max(ports))
    values = [rows >> port & 1 for port in ports]
    return np.column_stack([charge for value in values for charge in (value - 1, -value)]).astype(np.int8)


def kinks(port: int, depths: Iterable[int]) -> list[Flaw]:
    return [Flaw(port, depth, None) for depth in depths]


def charged_pairs(port: int, depths: Iterable[int]) -> list[Flaw]:
    """Next to the body, the rows already cover both values of the wire beyond."""
    return [
        Flaw(port, depth, charge, inverts)
        for depth in depths
        for charge in (HOLE, FULL)
        for inverts in ((False, True) if depth else (False,))
    ]


def tabulated(
    flaws: Sequence[Flaw],
    ports: Sequence[int],
    depths: Sequence[int],
    is_right: Flags,
    read_port: int | None = None,
) -> Flaws:
    """`ports` and `depths` have an entry for each pair. At `read_port`, an output, any flaw is an error."""
    own, rows = port_charges(ports), np.arange(len(is_right))
    dot_ports, dot_depths = np.repeat(ports, 2), np.repeat(depths, 2)
    charges = np.tile(own, (len(flaws), 1, 1))
    is_error = np.zeros((len(flaws), len(rows)), np.bool_)
    for number, flaw in enumerate(flaws):
        is_beyond = (dot_ports == flaw.port) & (dot_depths >= flaw.depth)
        if flaw.inverts:
            charges[number][:, is_beyond] = -1 - own[:, is_beyond]
        if flaw.charge is not None:
            charges[number][:, is_beyond & (dot_depths == flaw.depth)] = flaw.charge
        is_error[number] = ~is_right[rows ^ flaw.inverts << flaw.port] | (flaw.port == read_port)
    return Flaws(charges, is_error)
