"""Distances and angles between a layout's dots. Moving or mirroring it changes none."""

import functools
import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.defects import Defect
from sidbsim.model.lattice import AM_PER_NM, Site
from sidbsim.model.layout import Layout


class DefectAhead(NamedTuple):
    defect: Defect
    distance_nm: float


class Geometry:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._am = dict(zip(layout.dots, (layout.positions_am @ (1, 1j)).tolist(), strict=True))
        self._all_am = layout.positions_am @ np.array((1, 1j))
        self._near: dict[tuple[Site, float], list[Site]] = {}
        self._to_the_centre_nm: dict[Site, complex] = {}

    def step_nm(self, start: Site, end: Site) -> complex:
        """Gives the step from one dot to another as x + iy."""
        step: complex = (self._am[end] - self._am[start]) / AM_PER_NM
        return step

    def centre_nm(self, sites: Iterable[Site], origin: Site) -> complex:
        """Gives the step from `origin` to the mean of these dots."""
        steps_nm = [self.step_nm(origin, site) for site in sites]
        return sum(steps_nm) / len(steps_nm)

    def to_the_centre_nm(self, origin: Site) -> complex:
        """Gives the step from `origin` to the mean of all dots."""
        if origin not in self._to_the_centre_nm:
            self._to_the_centre_nm[origin] = self.centre_nm(self.layout.dots, origin)
        return self._to_the_centre_nm[origin]

    @functools.cached_property
    def out_nm(self) -> dict[Site, float]:
        """Tells how far each dot lies from the mean of all."""
        offsets_am = self._all_am - self._all_am[0]
        distances_nm = np.abs(offsets_am - offsets_am.mean()) / AM_PER_NM
        return dict(zip(self.layout.dots, distances_nm.round(6).tolist(), strict=True))

    def distance_nm(self, first: Site, second: Site) -> float:
        return round(abs(self.step_nm(first, second)), 8)

    def turn_deg(self, first: Site, second: Site, third: Site) -> float:
        """Tells how far a path through these three turns at the second."""
        return angle_deg(self.step_nm(first, second), self.step_nm(second, third))

    def near(self, site: Site, most_nm: float) -> list[Site]:
        """Gives the other dots within that distance, the nearest first."""
        if (site, most_nm) not in self._near:
            close = np.flatnonzero(np.abs(self._all_am - self._am[site]) <= most_nm * AM_PER_NM + 1).tolist()
            others = [self.layout.dots[index] for index in close if self.layout.dots[index] != site]
            self._near[site, most_nm] = sorted(others, key=lambda other: self.distance_nm(site, other))
        return self._near[site, most_nm]

    def ahead(self, back: Site, front: Site, most_nm: float, most_deg: float) -> list[Site]:
        """Gives the dots in a cone beyond `front`, the nearest first."""
        return [dot for dot in self.near(front, most_nm) if self.turn_deg(back, front, dot) <= most_deg]

    def defects_ahead(self, back: Site, front: Site, most_nm: float, most_deg: float) -> list[DefectAhead]:
        """Gives the defects in a cone beyond `front`, the nearest first."""
        steps_nm = self._defects_nm - self._am[front] / AM_PER_NM
        heading, found = self.step_nm(back, front), []
        for index in np.flatnonzero(np.abs(steps_nm) <= most_nm).tolist():
            defect, step_nm = self.layout.defects[index], complex(steps_nm[index])
            distance_nm = round(math.hypot(abs(step_nm), defect.z_nm), 6)
            if distance_nm <= most_nm and angle_deg(heading, step_nm) <= most_deg:
                found.append(DefectAhead(defect, distance_nm))
        return sorted(found, key=lambda each: each.distance_nm)

    def has_defect_near(self, site: Site, limit_nm: float) -> bool:
        """Tells whether a defect lies nearer than this to a site, which need not hold a dot."""
        place_nm = complex(*self.layout.lattice.position_angstrom(site)) / 10
        aside_nm = np.abs(self._defects_nm - place_nm)
        close = np.flatnonzero(aside_nm < limit_nm).tolist()
        return any(math.hypot(aside_nm[index], self.layout.defects[index].z_nm) < limit_nm for index in close)

    @functools.cached_property
    def _defects_nm(self) -> NDArray[np.complex128]:
        columns = self.layout.defects.columns
        return np.asarray(columns.x_nm + 1j * columns.y_nm, np.complex128)

    def room_nm(self, site: Site, own: Collection[Site], skipped: int) -> float:
        """Gives the distance to the nearest dot that is not in `own`, ignoring the `skipped` nearest ones."""
        distances_nm = np.abs(self._all_am - self._am[site]) / AM_PER_NM
        order = np.argsort(distances_nm)[: len(own) + skipped + 1].tolist()
        others = [index for index in order if self.layout.dots[index] not in own]
        return round(float(distances_nm[others[skipped]]), 6) if len(others) > skipped else math.inf

    def depths(self, sources: Collection[Site]) -> dict[Site, float]:
        """Tells how far each dot lies from the sources along the wires: the least sum of squared steps."""
        depths = np.array([0 if site in sources else np.inf for site in self.layout.dots])
        settled = np.zeros(len(depths))
        for _ in range(len(depths)):
            index = (depths + settled).argmin()
            settled[index] = np.inf
            steps_nm = np.abs(self._all_am - self._all_am[index]) / AM_PER_NM
            np.minimum(depths, depths[index] + steps_nm * steps_nm, out=depths)
        return dict(zip(self.layout.dots, depths.round(6).tolist(), strict=True))


def angle_deg(first: complex, second: complex) -> float:
    product = second * first.conjugate()
    return round(abs(math.degrees(math.atan2(product.imag, product.real))), 6)
