"""An edit adds, removes or moves one dot."""

import dataclasses
import itertools
from collections.abc import Collection, Sequence
from typing import Annotated, NamedTuple

from sidbsim.gates.gate import Gate, read_again
from sidbsim.gates.interface import transformed_naming
from sidbsim.gates.pins.finder import Naming
from sidbsim.model import physics
from sidbsim.model.annotations import Key
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout, dot_order
from sidbsim.model.transforms import Motion, shift


class Edit(NamedTuple):
    """Adds a dot if it has no old site, removes one if it has no new site, and otherwise moves one."""

    old: Annotated[Site | None, Key("from")]
    new: Annotated[Site | None, Key("to")]


def old_and_new_sites(edits: Sequence[Edit]) -> tuple[list[Site], list[Site]]:
    return [edit.old for edit in edits if edit.old], [edit.new for edit in edits if edit.new]


def edits_between(layout: Layout, dots: Collection[Site]) -> tuple[Edit, ...]:
    """Gives the fewest edits that turn the layout into these dots.

    A removed and an added site that are nearest to each other become one move.
    """
    old = sorted(set(layout.dots).difference(dots), key=dot_order)
    new = sorted(set(dots).difference(layout.dots), key=dot_order)
    distances_nm = physics.distances_nm(layout.lattice.positions_am(old), layout.lattice.positions_am(new))
    moves: dict[Site, Site] = {}
    for i, j in sorted(itertools.product(range(len(old)), range(len(new))), key=distances_nm.__getitem__):
        if old[i] not in moves and new[j] not in moves.values():
            moves[old[i]] = new[j]
    edits = [Edit(site, moves.get(site)) for site in old]
    edits += [Edit(None, site) for site in new if site not in moves.values()]
    return tuple(edits)


def edited_layout(layout: Layout, edits: Sequence[Edit]) -> Layout:
    """A moved dot keeps its tag. A new site takes the local potential of the nearest old dot."""
    tags = {edit.new: layout.tags[edit.old] for edit in edits if edit.new and edit.old in layout.tags}
    with_new = layout.with_dots(edit.new for edit in edits if edit.new)
    changed = with_new.without(edit.old for edit in edits if edit.old)
    changed.tags |= tags
    return changed


def edited_naming(naming: Naming, edits: Sequence[Edit]) -> Naming:
    """Updates the named pins and wires, so that each follows its dot when that moves."""
    new_site = {edit.old: edit.new for edit in edits}
    logic = [new_site.get(site, site) for site in naming.logic]
    wires = [(pair, values) for pair, values in naming.wires if new_site.keys().isdisjoint(pair)]
    return dataclasses.replace(naming, logic=tuple(filter(None, logic)), wires=tuple(wires))


def edited_gate(gate: Gate, edits: Sequence[Edit], motion: Motion | None = None) -> Gate:
    """The motion follows the edits."""
    layout, naming = edited_layout(gate.layout, edits), edited_naming(gate.naming, edits)
    if motion and motion != shift(layout.lattice, 0, 0):
        layout, naming = layout._transformed(motion), transformed_naming(naming, motion)
    return read_again(gate, layout, naming)
