"""Distances and angles between a layout's dots. Moving or mirroring it changes none."""

import math
from collections.abc import Collection

import numpy as np

from sidbsim.lattice import AM_PER_NM, Site
from sidbsim.layout import Layout


class Geometry:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._am = dict(zip(layout.dots, (layout.positions_am @ (1, 1j)).tolist(), strict=True))
        self._all_am = layout.positions_am @ np.array((1, 1j))
        self._near: dict[tuple[Site, float], list[Site]] = {}

    def step_nm(self, start: Site, end: Site) -> complex:
        """Gives the step from one dot to another as x + iy."""
        step: complex = (self._am[end] - self._am[start]) / AM_PER_NM
        return step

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
