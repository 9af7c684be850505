"""A canvas: the rectangle of sites on which a design's dots may go."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate, read_again
from sidbsim.model import physics
from sidbsim.model.lattice import Site, Sites, cell_size_nm, pin_text
from sidbsim.model.rectangles import Rectangle
from sidbsim.model.site_rules import describe_closed, dots_near_defects, open_sites

MAX_SITES = 2000
# The least extent of an inferred canvas, and its least distance from a wire.
LEAST_SPAN_NM, CLEAR_NM = 3.0, 0.7


class Canvas(NamedTuple):
    first: Site
    last: Site
    inferred: bool = False

    def __str__(self) -> str:
        return ":".join(",".join(map(str, corner)) for corner in self[:2])


def settle_canvas(gate: Gate, corners: Sequence[Sequence[int]] | None) -> tuple[Canvas, Sites]:
    """Gives the canvas and its free sites, in the order of a layout's dots."""
    layout, lattice = gate.layout, gate.layout.lattice
    box = _box_of(gate, corners)
    canvas = Canvas(*box.corners(lattice), inferred=corners is None)
    if box.size > MAX_SITES:
        raise InputError(
            f"The canvas {canvas} has {box.size:,} sites; the limit is {MAX_SITES:,}. "
            "Give a smaller --canvas."
        )
    if gate.site_rules and (closed := dots_near_defects(layout, gate.site_rules)):
        where = describe_closed(layout, gate.site_rules, closed[0])
        raise InputError(
            f"The skeleton's dot at {pin_text(closed[:1])} {where}. Move the skeleton, or that dot."
        )
    sites = box.sites(lattice)
    places_am = lattice.places_am(sites)
    free = physics.distances_nm(places_am, layout.positions_am).min(axis=1) > physics.SAME_PLACE_NM
    return canvas, sites[free & open_sites(layout, gate.site_rules, sites)]


def with_empty_canvas(gate: Gate, corners: Sequence[Sequence[int]] | None) -> Gate:
    """Removes all dots except the pins from the canvas.

    With an inferred canvas, dots tagged as logic are removed too.
    """
    box, lattice, pins = _box_of(gate, corners), gate.layout.lattice, gate.pins.reading().dots
    body = gate.naming.logic if corners is None else ()
    gone = [
        site for site in gate.layout.dots if site not in pins and (box.holds(site, lattice) or site in body)
    ]
    logic = tuple(site for site in gate.naming.logic if site not in gone)
    emptied = read_again(gate, gate.layout.without(gone), dataclasses.replace(gate.naming, logic=logic))
    warnings = [*gate.warnings, *emptied.warnings]
    if gone:
        sites = " ".join(pin_text([site]) for site in gone)
        warnings.append(f"Clearing the canvas removed the dots at {sites}.")
    return dataclasses.replace(
        emptied,
        pins=emptied.pins._replace(source=gate.pins.source),
        added_perturbers=gate.added_perturbers + emptied.added_perturbers,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _box_of(gate: Gate, corners: Sequence[Sequence[int]] | None) -> Rectangle:
    if corners is None:
        return _between_wires(gate)
    if not (isinstance(corners, Sequence) and len(corners) == 2):
        raise InputError(f"A canvas is two corners, such as ((14, 6, 0), (24, 10, 0)), not {corners!r}.")
    return Rectangle.around(gate.layout.lattice.sites(corners), gate.layout.lattice)


def _between_wires(gate: Gate) -> Rectangle:
    """Gives the box around the wires' inner ends, widened if narrow, and cut back to be clear of them."""
    lattice, pins = gate.layout.lattice, gate.pins
    ends = [pin.wire[-1].one if pin.wire else pin.near for pin in pins.inputs]
    box = Rectangle.around(ends + [pin.wire[0].zero for pin in pins.outputs], lattice)
    column_nm, row_nm = cell_size_nm(lattice)
    wider = max(0, math.ceil((LEAST_SPAN_NM / column_nm - box.right + box.left) / 2))
    higher = max(0, math.ceil((LEAST_SPAN_NM / row_nm - box.bottom + box.top) / 2))
    box = box.widened(wider, higher)
    wires = [pin.wire for pin in pins.inputs] + [pin.wire for pin in pins.outputs]
    wired = {site for wire in wires for bit in wire for site in bit}
    wired |= pins.reading().input_dots
    for place_am in lattice.positions_am(sorted(wired)) if box.size < 10 * MAX_SITES else ():
        sites = box.sites(lattice)
        near = physics.distances_nm(place_am[None], lattice.places_am(sites))[0] < CLEAR_NM
        if near.any():
            gone = Rectangle.around(sites[near].tolist(), lattice)
            box = max(
                box._replace(top=gone.bottom + 1),
                box._replace(bottom=gone.top - 1),
                box._replace(left=gone.right + 1),
                box._replace(right=gone.left - 1),
                key=lambda cut: cut.size,
            )
        if not box.size:
            raise InputError("There is no free area between the wire ends. Give --canvas n,m,l:n,m,l.")
    return box
