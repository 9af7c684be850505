"""Puts a gate on a surface, for `design` and `repair`. Both must be in the same coordinates."""

import dataclasses

from sidbsim.errors import InputError
from sidbsim.gates.gate import Gate, read_again
from sidbsim.model.designed_for import PinKnowledge
from sidbsim.model.lattice import pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Rectangle
from sidbsim.model.surface import check_surface_is_given, merged_defects, surface_of


def on_surface(gate: Gate, scan: Layout | None, region: object, defect_distance_nm: float | None) -> Gate:
    """Gives the gate with the surface's defects and dots, and with the rules for any new dot.

    The rules that it was designed for still hold, unless the region or the distance is given.
    """
    check_surface_is_given(scan, region, defect_distance_nm)
    if scan is None:
        return gate
    own, stored = gate.layout, gate.site_rules
    if defect_distance_nm is None:
        defect_distance_nm = stored.defect_distance_nm if stored else 0.0
    surface = surface_of(scan, region, defect_distance_nm, under=own)
    lattice, name = own.lattice, scan.file or "the surface"
    if scan.lattice != lattice:
        raise InputError(f"The layout is on {lattice.name}, but {name} is {scan.lattice.name}.")
    extent = Rectangle.around(surface.extent, lattice)
    if off := [dot for dot in own.dots if not extent.holds(dot, lattice)]:
        raise InputError(
            f"The dot at {pin_text(off[:1])} lies off {name}, which covers {pin_text(surface.extent)}. "
            "Move the layout to its place on the surface."
        )
    defects, rules = surface.near(own.dots)
    added = [dot for dot in scan.dots if dot not in own.dots]
    rules = rules._replace(existing_dots=(*gate.existing_dots, *added))
    if stored and region is None and not scan._scanned:
        rules = rules._replace(region=stored.region)
    with_dots = own.with_dots(added)
    layout = Layout(
        with_dots.dots,
        lattice,
        defects=merged_defects(own.defects, defects, lattice),
        local_potentials=with_dots.local_potentials,
        tags=own.tags,
        parameters=own.parameters,
        file=own.file,
    )
    layout._pass_on(PinKnowledge(own._designed_for, own._design_file, own._transforms))
    naming = dataclasses.replace(gate.naming, has_fixed_pair_order=True)
    placed = read_again(dataclasses.replace(gate, site_rules=rules), layout, naming)
    return dataclasses.replace(
        placed,
        pins=placed.pins._replace(source=gate.pins.source),
        added_perturbers=gate.added_perturbers + placed.added_perturbers,
        warnings=tuple(dict.fromkeys((*gate.warnings, *surface.warnings, *placed.warnings))),
        expected_from=gate.expected_from,
        document=gate.document,
    )
