"""Shifting, mirroring and cropping: what each does to a site and to a defect."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeGuard

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.defects import Defect, is_at_mean, mean_place_nm
from sidbsim.model.lattice import ANGSTROM_PER_NM, Lattice, Site, Vector
from sidbsim.model.rectangles import Corners, Rectangle

MIRRORS = ("x", "y")
# SiQAD's vectors for Si(111) are rounded, so its mirror image misses the lattice by 0.001 ångström.
_SYMMETRY_ANGSTROM = 0.01


class Motion(NamedTuple):
    """A shift or a mirroring that maps a lattice onto itself.

    Attributes:
        signs: a coordinate with the sign -1 is mirrored.
        origins: for each l, the image of the site (0, 0, l).
        steps: the images of the lattice vectors a1 and a2, in cells.
    """

    lattice: Lattice
    signs: tuple[int, int]
    origins: tuple[Site, ...]
    steps: tuple[tuple[int, int], ...]

    def site(self, site: Site) -> Site:
        n, m, l = site
        (origin_n, origin_m, new_l), (first, second) = self.origins[l], self.steps
        return origin_n + n * first[0] + m * second[0], origin_m + n * first[1] + m * second[1], new_l

    def defect(self, defect: Defect) -> Defect:
        sites, place_nm = tuple(map(self.site, defect.sites)), (defect.x_nm, defect.y_nm)
        if sites and is_at_mean(defect, defect.sites, self.lattice):
            x_nm, y_nm = mean_place_nm(sites, self.lattice)
        else:
            before_nm, after_nm = (
                mean_place_nm([each], self.lattice) for each in ((0, 0, 0), self.origins[0])
            )
            x_nm, y_nm = (
                after_nm[axis] + self.signs[axis] * (place_nm[axis] - before_nm[axis]) for axis in (0, 1)
            )
        return dataclasses.replace(defect, x_nm=x_nm, y_nm=y_nm, sites=sites)

    def corners(self, corners: Corners) -> Corners:
        return Rectangle.around([self.site(corner) for corner in corners], self.lattice).corners(self.lattice)


class Crop(NamedTuple):
    """Gives None for whatever lies outside its box."""

    lattice: Lattice
    box: Rectangle

    def site(self, site: Site) -> Site | None:
        return site if self.box.holds(site, self.lattice) else None

    def defect(self, defect: Defect) -> Defect | None:
        """A defect that reaches into the box stays whole."""
        place_angstrom = defect.x_nm * ANGSTROM_PER_NM, defect.y_nm * ANGSTROM_PER_NM
        sites = defect.sites or [self.lattice.nearest_site(*place_angstrom)]
        return defect if any(map(self.site, sites)) else None

    def corners(self, corners: Corners) -> Corners | None:
        common = Rectangle.around(corners, self.lattice).within(self.box)
        return common.corners(self.lattice) if common.size else None


Transform = Motion | Crop


def shift(lattice: Lattice, n: int, m: int) -> Motion:
    n, m = validation.whole("A shift's n", n), validation.whole("A shift's m", m)
    return Motion(lattice, (1, 1), tuple((n, m, l) for l in range(len(lattice.basis))), ((1, 0), (0, 1)))


def mirror(lattice: Lattice, axis: str) -> Motion:
    """Mirrors the coordinate x or y, about a line through the cell (0, 0).

    >>> from sidbsim import SI_100
    >>> mirror(SI_100, "x").site((3, 2, 0)), mirror(SI_100, "y").site((3, 2, 0))
    ((-3, 2, 0), (3, -2, 1))
    """
    validation.one_of("The axis to mirror", axis, MIRRORS)
    signs, (first_x, first_y) = (-1, 1) if axis == "x" else (1, -1), lattice.basis[0]
    probes = [(1, 0, 0), (0, 1, 0), *((0, 0, l) for l in range(len(lattice.basis)))]
    # The cell's first atom must land on one of its atoms.
    for onto_x, onto_y in lattice.basis:
        images = [
            _site_at(lattice, (onto_x + signs[0] * (x - first_x), onto_y + signs[1] * (y - first_y)))
            for x, y in map(lattice.position_angstrom, probes)
        ]
        sites = [image for image in images if image]
        if len(sites) == len(probes) and sites[0][2] == sites[1][2] == sites[2][2]:
            steps = tuple((n - sites[2][0], m - sites[2][1]) for n, m, _ in sites[:2])
            return Motion(lattice, signs, tuple(sites[2:]), steps)
    raise InputError(f"The {lattice.name} is not its own mirror image in {axis}, so no layout on it has one.")


def _site_at(lattice: Lattice, place_angstrom: Vector) -> Site | None:
    site = lattice.nearest_site(*place_angstrom)
    return site if math.dist(lattice.position_angstrom(site), place_angstrom) <= _SYMMETRY_ANGSTROM else None


def shift_to_origin(lattice: Lattice, sites: Sequence[Site]) -> Motion:
    """Gives the shift after which the least n and the least m are 0."""
    least_n, least_m = (min((site[axis] for site in sites), default=0) for axis in (0, 1))
    return shift(lattice, -least_n, -least_m)


def moved_by(site: Site, motions: Iterable[Motion]) -> Site:
    for motion in motions:
        site = motion.site(site)
    return site


def moved_defects(defects: Iterable[Defect], motions: Iterable[Motion]) -> list[Defect]:
    moved = list(defects)
    for motion in motions:
        moved = list(map(motion.defect, moved))
    return moved


def kept_sites(sites: Iterable[Site], transform: Transform) -> tuple[Site, ...]:
    return tuple(filter(None, map(transform.site, sites)))


def kept_pins(pins: Iterable[Sequence[Site]], transform: Transform) -> dict[int, tuple[Site, ...]]:
    """Gives the pins that keep all their dots, by their former index."""
    return {
        index: sites for index, pin in enumerate(pins) if len(sites := kept_sites(pin, transform)) == len(pin)
    }


def is_mirror(transform: Transform) -> TypeGuard[Motion]:
    return isinstance(transform, Motion) and -1 in transform.signs


def before_mirroring(site: Site, transforms: Sequence[Transform]) -> Site:
    """Undoes the mirrorings among these transforms, up to a shift."""
    return moved_by(site, filter(is_mirror, transforms))
