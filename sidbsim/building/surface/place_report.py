"""What the report of `circuit` says about the surface."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.model.annotations import Count
from sidbsim.model.lattice import AM_PER_NM, Site, cell_size_nm, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Corners, Rectangle
from sidbsim.model.site_rules import describe_closed, describe_defect
from sidbsim.model.surface import Surface

NAMED_DOTS = 3
NEAR_CHARGE_NM = 15  # A charge further than this from a failing tile is not blamed.


class SurfaceReport(NamedTuple):
    """The surface on which a circuit was sought, and its place there."""

    file: str | None
    extent: Annotated[Corners, "Two corners of the whole surface."]
    extent_inferred: Annotated[
        bool, "True if the file has no size, so that this is the box around its defects."
    ]
    region: Annotated[Corners, "The part that was searched."]
    defect_distance_nm: float
    defect_count: Count
    place: Annotated[Corners | None, "The box around the circuit, or around the best draft."]
    closed_dots: Annotated[tuple[Site, ...], "The draft's dots that lie where none can be made."]
    blocked_by: Annotated[str | None, "If no circuit was built: what on the surface stood in the way."]


def surface_report(
    surface: Surface,
    draft: Layout | None,
    closed_dots: Sequence[Site],
    failing_site: Site | None,
    needed: Rectangle | None,
) -> SurfaceReport:
    """`needed` is the size of a circuit that is larger than the surface."""
    lattice, rules = surface.layout.lattice, surface.rules
    own = set(draft.dots if draft else ()).difference(rules.existing_dots)
    blocked_by = None
    if needed:
        blocked_by = _describe_size(surface, needed)
    elif closed_dots:
        blocked_by = _describe_closed(surface, closed_dots)
    elif failing_site:
        blocked_by = _describe_charge(surface.layout, failing_site)
    return SurfaceReport(
        file=surface.layout.file,
        extent=surface.extent,
        extent_inferred=surface.is_extent_inferred,
        region=rules.region,
        defect_distance_nm=rules.defect_distance_nm,
        defect_count=len(surface.layout.defects),
        place=Rectangle.around(list(own), lattice).corners(lattice) if own else None,
        closed_dots=tuple(closed_dots),
        blocked_by=blocked_by,
    )


def _describe_size(surface: Surface, needed: Rectangle) -> str:
    def size(box: Rectangle) -> str:
        (column_nm, row_nm), (rows, columns) = cell_size_nm(surface.layout.lattice), box.shape
        return f"{columns * column_nm:.0f} x {rows * row_nm:.0f} nm"

    words = f"The circuit needs at least {size(needed)}, and the region has {size(surface.region)}."
    if surface.is_extent_inferred and not surface.layout._scanned:
        words += " That size was inferred from the defects. If the surface is larger, give it with --region."
    return words


def _describe_closed(surface: Surface, dots: Sequence[Site]) -> str:
    named = "; ".join(
        f"{pin_text([dot])} {describe_closed(surface.layout, surface.rules, dot)}"
        for dot in dots[:NAMED_DOTS]
    )
    more = f"; and {len(dots) - NAMED_DOTS:,} more" if len(dots) > NAMED_DOTS else ""
    return f"Even the best place leaves dots where none can be made: {named}{more}."


def _describe_charge(layout: Layout, site: Site) -> str | None:
    columns = layout.defects.columns
    x_nm, y_nm = layout.lattice.positions_am([site])[0] / AM_PER_NM
    distances_nm = np.where(columns.charge != 0, np.hypot(columns.x_nm - x_nm, columns.y_nm - y_nm), np.inf)
    if distances_nm.min(initial=np.inf) > NEAR_CHARGE_NM:
        return None
    nearest = layout.defects[int(distances_nm.argmin())]
    return f"The nearest charge is {describe_defect(nearest)}, {distances_nm.min():.1f} nm from there."
