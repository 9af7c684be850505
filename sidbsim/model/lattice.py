"""Surface lattices: where a site (n, m, l) lies."""

import functools
import math
import struct
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.memo import Memo

Site = tuple[int, int, int]
Sites = NDArray[np.int64]  # Its last axis is (n, m, l).
Vector = tuple[float, float]

MAX_COORDINATE = 10_000_000
# Positions are whole attometres, so that distances are the same to the last bit wherever a layout lies.
AM_PER_NM = 1e9
AM_PER_ANGSTROM = 1e8
ANGSTROM_PER_NM = 10


@dataclass(frozen=True)
class Lattice:
    """A site (n, m, l) lies at n * a1 + m * a2 + basis[l]. Vectors are in ångström, as in SiQAD's files."""

    a1: Vector
    a2: Vector
    basis: tuple[Vector, ...]
    name: str = field(default="custom lattice", compare=False)

    def __post_init__(self) -> None:
        a1, a2, *basis = (
            (validation.finite("A lattice vector's x", x), validation.finite("A lattice vector's y", y))
            for x, y in (self.a1, self.a2, *self.basis)
        )
        if not basis:
            raise InputError("A lattice needs at least one basis vector.")
        if max(abs(value) for vector in (a1, a2, *basis) for value in vector) > 1e6:
            raise InputError("A lattice vector is longer than 1,000,000 ångström. Check its unit.")
        if abs(a1[0] * a2[1] - a1[1] * a2[0]) < 1e-6:
            raise InputError(f"The lattice vectors a1={a1} and a2={a2} span no area.")
        object.__setattr__(self, "a1", a1)
        object.__setattr__(self, "a2", a2)
        object.__setattr__(self, "basis", tuple(basis))

    def site(self, coordinates: Sequence[float]) -> Site:
        """Check that the coordinates name a site of this lattice."""
        try:
            n, m, l = coordinates
        except (TypeError, ValueError):
            raise InputError(f"A site is three whole numbers (n, m, l), not {coordinates!r}.") from None
        if not (type(n) is type(m) is type(l) is int):
            n, m, l = validation.whole("n", n), validation.whole("m", m), validation.whole("l", l)
        if not 0 <= l < len(self.basis):
            allowed = " and ".join(f"l={index}" for index in range(len(self.basis)))
            raise InputError(f'Site ({n}, {m}, {l}) has l="{l}", but {self.name} has only {allowed}.')
        if not (-MAX_COORDINATE <= n <= MAX_COORDINATE and -MAX_COORDINATE <= m <= MAX_COORDINATE):
            raise InputError(f"Site ({n}, {m}, {l}) is too far out: n and m end at ±{MAX_COORDINATE:,}.")
        return n, m, l

    def sites(self, dots: Iterable[Any]) -> list[Site]:
        """Checks each site as `site` does, with a fast path for the usual case."""
        most, count = MAX_COORDINATE, len(self.basis)
        return [
            dot
            if type(dot) is tuple
            and len(dot) == 3
            and type(dot[0]) is type(dot[1]) is type(dot[2]) is int
            and -most <= dot[0] <= most
            and -most <= dot[1] <= most
            and 0 <= dot[2] < count
            else self.site(dot)
            for dot in dots
        ]

    def position_angstrom(self, site: Site) -> Vector:
        """Users' scripts compare positions with this very expression for exact equality."""
        n, m, l = site
        return (
            n * self.a1[0] + m * self.a2[0] + self.basis[l][0],
            n * self.a1[1] + m * self.a2[1] + self.basis[l][1],
        )

    @functools.cached_property
    def _vectors_am(self) -> list[NDArray[np.float64]]:
        return np.split(np.rint(np.array([self.a1, self.a2, *self.basis]) * AM_PER_ANGSTROM), [2])

    def positions_am(self, sites: Sequence[Site]) -> NDArray[np.float64]:
        if len(sites) < 100:
            return np.frombuffer(b"".join(map(self._packed_am, sites))).reshape(-1, 2)
        return self.places_am(np.array(sites, np.int64))

    @functools.cached_property
    def _packed_am(self) -> Callable[[Site], bytes]:
        (a1, a2), basis = (vectors.tolist() for vectors in self._vectors_am)

        def packed(site: Site) -> bytes:
            n, m, l = site
            return struct.pack("dd", *(n * a1[axis] + m * a2[axis] + basis[l][axis] for axis in (0, 1)))

        return Memo(packed).__getitem__

    def __reduce__(self) -> tuple[Any, ...]:
        return Lattice, (self.a1, self.a2, self.basis, self.name)

    def places_am(self, sites: NDArray[np.int64]) -> NDArray[np.float64]:
        """Gives the positions for an array whose last axis is (n, m, l)."""
        cell_am, basis_am = self._vectors_am
        places: NDArray[np.float64] = basis_am.take(sites[..., 2], axis=0)
        for axis in (0, 1):  # A matrix product would wake the threads of BLAS, which then spin on our cores.
            places[..., axis] += sites[..., 0] * cell_am[0, axis] + sites[..., 1] * cell_am[1, axis]
        return places

    def nearest_site(self, x_angstrom: float, y_angstrom: float) -> Site:
        (ax, ay), (bx, by) = self.a1, self.a2
        area = ax * by - ay * bx
        candidates = []
        for l, (offset_x, offset_y) in enumerate(self.basis):
            x, y = x_angstrom - offset_x, y_angstrom - offset_y
            n = math.floor(validation.finite("n", (x * by - y * bx) / area))
            m = math.floor(validation.finite("m", (y * ax - x * ay) / area))
            candidates += [(n + dn, m + dm, l) for dn in (0, 1) for dm in (0, 1)]
        return self.site(
            min(candidates, key=lambda s: math.dist(self.position_angstrom(s), (x_angstrom, y_angstrom)))
        )


def pin_text(pin: Sequence[Sequence[int] | None]) -> str:
    """Writes one site, or several, as the flags take them: n,m,l:n,m,l."""
    return ":".join(",".join(map(str, site)) for site in pin if site)


def cell_size_nm(lattice: Lattice) -> tuple[float, float]:
    """Gives the mean distances between columns and between rows."""
    column_nm, cell_nm = (math.hypot(*vector) / ANGSTROM_PER_NM for vector in (lattice.a1, lattice.a2))
    return column_nm, cell_nm / len(lattice.basis)


SI_100 = Lattice((3.84, 0.0), (0.0, 7.68), ((0.0, 0.0), (0.0, 2.25)), "Si(100) 2x1")
SI_111 = Lattice((6.65, 0.0), (0.0, 3.84), ((0.0, 0.0), (3.3255, 1.92)), "Si(111) 1x1")
