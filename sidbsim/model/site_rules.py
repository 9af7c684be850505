"""Tells on which sites of a surface a dot may be made."""

import math

import numpy as np

from sidbsim.model import physics
from sidbsim.model.defects import Defect
from sidbsim.model.designed_for import SiteRules
from sidbsim.model.lattice import Lattice, Site, Sites, cell_size_nm, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Flags
from sidbsim.model.rectangles import Rectangle, columns_and_rows


def open_sites(layout: Layout, rules: SiteRules | None, sites: Sites) -> Flags:
    """Without rules, only the sites that a defect covers are closed."""
    lattice = layout.lattice
    if rules is None:
        taken = layout.defects.by_site(lattice)
        if not taken:
            return np.ones(len(sites), np.bool_)
        return np.array([(n, m, l) not in taken for n, m, l in sites.tolist()], np.bool_)
    is_open = Rectangle.around(rules.region, lattice).holds_each(sites, lattice)
    if is_open.any():
        inside = sites[is_open]
        box, (columns, rows) = Rectangle.around(inside, lattice), columns_and_rows(inside, lattice)
        is_open[is_open] = ~near_defects(layout, rules.defect_distance_nm, box)[
            rows - box.top, columns - box.left
        ]
    return is_open


def dots_near_defects(layout: Layout, rules: SiteRules) -> list[Site]:
    """Gives the dots that lie too near a defect. Those that the surface already has do not count."""
    dots = [dot for dot in layout.dots if dot not in rules.existing_dots]
    anywhere = rules._replace(region=Rectangle.around(dots, layout.lattice).corners(layout.lattice))
    is_open = open_sites(layout, anywhere, np.array(dots, np.int64))
    return [dot for dot, may_stay in zip(dots, is_open, strict=True) if not may_stay]


def describe_closed(layout: Layout, rules: SiteRules, dot: Site) -> str:
    """Says why no dot can be made there, in words that follow the site."""
    lattice, covered = layout.lattice, layout.defects.covered_sites(layout.lattice)
    if dot in rules.existing_dots:
        return "already has a dot"
    if not near_defects(layout, rules.defect_distance_nm, Rectangle.around([dot], lattice)).any():
        return "lies outside the region"
    (n, m, l), by_site = dot, layout.defects.by_site(lattice)
    nearest = covered[physics.distances_nm(lattice.positions_am([dot]), lattice.places_am(covered)).argmin()]
    site = next(
        each for each in (dot, (n - 1, m, l), (n + 1, m, l), tuple(nearest.tolist())) if each in by_site
    )
    name = describe_defect(by_site[site])
    return f"lies on {name}" if site == dot else f"is too near {name} at {pin_text([site])}"


def describe_defect(defect: Defect) -> str:
    return f"a defect ({defect.type})" if defect.type else "a defect"


def near_defects(layout: Layout, distance_nm: float, box: Rectangle) -> Flags:
    """Marks by row and column each site on a defect, in the next column, or nearer to one than this."""
    lattice, covered = layout.lattice, layout.defects.covered_sites(layout.lattice)
    column_nm, row_nm = cell_size_nm(lattice)
    reach = math.ceil(distance_nm / column_nm) + 1, math.ceil(distance_nm / row_nm) + len(lattice.basis)
    wider = box.widened(*reach)
    covered = covered[wider.holds_each(covered, lattice)]
    outer = wider.widened(*reach)
    is_near = np.zeros(outer.shape, np.bool_)
    for l in range(len(lattice.basis)):
        columns, rows = columns_and_rows(covered[covered[:, 2] == l], lattice)
        nearer = sites_within(lattice, (0, 0, l), distance_nm - physics.SAME_PLACE_NM)
        around = np.concatenate([nearer, [(step, 0, l) for step in (-1, 0, 1)]])
        for column, row in zip(*columns_and_rows(around, lattice), strict=True):
            is_near[rows + (row - l - outer.top), columns + (column - outer.left)] = True
    return is_near[box.slices_in(outer)]


def sites_within(lattice: Lattice, centre: Site, most_nm: float) -> Sites:
    """Gives the sites within `most_nm` of the centre, including the centre."""
    column_nm, row_nm = cell_size_nm(lattice)
    atoms = len(lattice.basis)
    columns, cells = math.ceil(most_nm / column_nm) + 1, math.ceil(most_nm / (row_nm * atoms)) + 1
    steps = np.mgrid[-columns : columns + 1, -cells : cells + 1, :atoms].reshape(3, -1).T
    sites: Sites = steps + np.array((centre[0], centre[1], 0))
    distances_nm = physics.distances_nm(lattice.positions_am([centre]), lattice.places_am(sites))[0]
    return np.asarray(sites[distances_nm <= most_nm])
