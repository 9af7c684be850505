"""On a surface, a dot that lies too near a defect must move, whether the layout works or not."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from sidbsim.building.edits import Edit, edited_layout, edited_naming
from sidbsim.building.listed_edits import MOVE_NM
from sidbsim.building.sites import Box, site_table
from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate, read_again
from sidbsim.gates.pins.wires import Bit
from sidbsim.model import physics
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.site_rules import describe_closed, dots_near_defects


def misplaced_dots(gate: Gate) -> list[Site]:
    return dots_near_defects(gate.layout, gate.site_rules) if gate.site_rules else []


def describe_misplaced(gate: Gate, dots: Sequence[Site]) -> str:
    assert gate.site_rules
    more = f", and {len(dots) - 1:,} more are too near one" if len(dots) > 1 else ""
    return f"the dot at {pin_text(dots[:1])} {describe_closed(gate.layout, gate.site_rules, dots[0])}{more}"


def forced_moves(gate: Gate, dots: Sequence[Site], keep: Sequence[Box]) -> tuple[Edit, ...]:
    """Moves each dot to the nearest open site, or removes it if none is near."""
    table = site_table(gate, keep)
    if held := set(dots).difference(table.sites_of(table.movable)):
        raise InputError(
            f"No repair can work: {describe_misplaced(gate, sorted(held))}. It belongs to a pin, is an "
            "added perturber, or lies within --keep. Move it yourself, or build the circuit again."
        )
    free, edits = table.free, []
    for dot in dots:
        distances_nm = physics.distances_nm(gate.layout.lattice.positions_am([dot]), table.places_am[free])[0]
        if distances_nm.min(initial=np.inf) <= MOVE_NM:
            edits.append(Edit(dot, table.site(free[distances_nm.argmin()])))
            free = np.delete(free, distances_nm.argmin())
        else:
            edits.append(Edit(dot, None))
    return tuple(edits)


def after_moves(gate: Gate, moves: Sequence[Edit]) -> Gate:
    """A named wire follows its dots."""
    new_sites = {edit.old: edit.new for edit in moves}
    wires = (
        (Bit(*(new_sites.get(site) or site for site in pair)), values) for pair, values in gate.naming.wires
    )
    naming = edited_naming(dataclasses.replace(gate.naming, wires=tuple(wires)), moves)
    moved = read_again(gate, edited_layout(gate.layout, moves), naming)
    return dataclasses.replace(moved, added_perturbers=gate.added_perturbers + moved.added_perturbers)
