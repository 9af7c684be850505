"""A surface to build on: its defects, the dots that it already has, and where new ones may go."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sidbsim.errors import InputError, TooLargeError
from sidbsim.model import validation
from sidbsim.model.defects import Defect, Defects
from sidbsim.model.designed_for import SiteRules
from sidbsim.model.lattice import Lattice, Site, cell_size_nm, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Corners, Rectangle

MAX_SITES = 40_000_000
MAX_DEFECT_DISTANCE_NM = 10.0
# A design keeps the neutral defects up to this far from its dots, which is enough for any later repair.
KEPT_NM = 20.0


@dataclass(frozen=True, eq=False)
class Surface:
    layout: Layout
    rules: SiteRules
    extent: Corners  # These are the corners of the whole scan.
    is_extent_inferred: bool
    warnings: tuple[str, ...]

    @property
    def region(self) -> Rectangle:
        return Rectangle.around(self.rules.region, self.layout.lattice)

    def near(self, dots: Sequence[Site]) -> tuple[Defects, SiteRules]:
        """Gives the defects that matter to these dots, and rules for the part in which all are known.

        They are the neutral defects nearby, and every charged one.
        """
        lattice, defects = self.layout.lattice, self.layout.defects
        around = _widened(Rectangle.around(dots, lattice), KEPT_NM, lattice)
        known = around.within(self.region)
        if not known.size:
            raise InputError(
                f"The region {pin_text(self.rules.region)} lies far from the layout. Give another."
            )
        reach = _widened(around, self.rules.defect_distance_nm + 1, lattice)
        covered, by_site = defects.covered_sites(lattice), defects.by_site(lattice)
        nearby = {id(by_site[n, m, l]) for n, m, l in covered[reach.holds_each(covered, lattice)].tolist()}
        kept = Defects(defect for defect in defects if defect.charge or id(defect) in nearby)
        kept.is_per_site = defects.is_per_site
        return kept, self.rules._replace(region=known.corners(lattice))


def checked_distance_nm(distance_nm: float) -> float:
    if not 0 <= validation.finite("defect_distance", distance_nm) <= MAX_DEFECT_DISTANCE_NM:
        raise InputError(f"defect_distance is from 0 to {MAX_DEFECT_DISTANCE_NM:g} nm, not {distance_nm}.")
    return float(distance_nm)


def check_surface_is_given(surface: object, region: object, defect_distance_nm: object) -> None:
    if surface is None and not (region is None and defect_distance_nm is None):
        raise InputError("region and defect_distance need a surface.")


def checked_region(region: object, lattice: Lattice) -> Rectangle:
    if not (isinstance(region, Sequence) and len(region) == 2):
        raise InputError(f"A region is two corners, such as ((0, 0, 0), (300, 200, 1)), not {region!r}.")
    return Rectangle.around(lattice.sites(region), lattice)


def surface_of(
    layout: Layout, region: object = None, defect_distance_nm: float = 0.0, under: Layout | None = None
) -> Surface:
    """A region is cut to a scan. A design has no edge, so there it may reach beyond the defects.

    Such a surface also reaches around a layout that it lies `under`.
    """
    if not isinstance(layout, Layout):
        raise InputError(
            f"The surface must be a Layout, not {type(layout).__name__}. Read it with sidbsim.load."
        )
    lattice, name, scanned = layout.lattice, layout.file or "The surface", layout._scanned
    wanted = None if region is None else checked_region(region, lattice)
    stored = layout._designed_for and layout._designed_for.site_rules
    stated = (scanned.extent if scanned else None) or (stored.region if stored else None)
    extent = Rectangle.around(stated, lattice) if stated else _around_all(layout)
    if under and not (scanned or stated):
        extent = _widened(Rectangle.around(under.dots, lattice), KEPT_NM, lattice)
    elif wanted and not (scanned or stated):
        extent, stated = wanted, wanted.corners(lattice)
    if extent is None:
        raise InputError(f"{name} has no defect and no dot, so its size is unknown. Give it with --region.")
    allowed, warnings = wanted.within(extent) if wanted else extent, list(layout.warnings)
    extent_text = pin_text(extent.corners(lattice))
    if not allowed.size:
        raise InputError(f"The region lies off {name}, which covers {extent_text}. Give another --region.")
    if wanted and allowed != wanted:
        warnings.append(f"The region was cut to the surface, which covers {extent_text}.")
    if allowed.size > MAX_SITES:
        raise TooLargeError(
            f"{name} has {allowed.size:,} sites; the limit is {MAX_SITES:,}. Choose a part with --region."
        )
    rules = SiteRules(allowed.corners(lattice), checked_distance_nm(defect_distance_nm), tuple(layout.dots))
    return Surface(layout, rules, extent.corners(lattice), not stated, tuple(warnings))


def merged_defects(own: Defects, more: Defects, lattice: Lattice) -> Defects:
    """A defect that both have counts once, as `more` has it, also if one of them has it split by site."""

    def key(defect: Defect) -> tuple[object, ...]:
        return round(defect.x_nm, 4), round(defect.y_nm, 4), round(defect.z_nm, 4), bool(defect.charge)

    known, covered = set(map(key, more)), more.by_site(lattice)

    def is_repeated(defect: Defect) -> bool:
        is_covered = bool(defect.sites) and all(site in covered for site in defect.sites)
        return key(defect) in known or (
            is_covered and (not defect.charge or bool(covered[defect.sites[0]].charge))
        )

    merged = Defects([*more, *(defect for defect in own if not is_repeated(defect))])
    merged.is_per_site = more.is_per_site
    return merged


def _around_all(layout: Layout) -> Rectangle | None:
    lattice, defects = layout.lattice, layout.defects
    between = [lattice.nearest_site(10 * each.x_nm, 10 * each.y_nm) for each in defects if not each.sites]
    sites = np.concatenate(
        [defects.covered_sites(lattice), np.array([*layout.dots, *between], np.int64).reshape(-1, 3)]
    )
    return Rectangle.around(sites, lattice) if len(sites) else None


def _widened(box: Rectangle, by_nm: float, lattice: Lattice) -> Rectangle:
    return box.widened(*(int(by_nm / size_nm) + 1 for size_nm in cell_size_nm(lattice)))
