"""Fixed charges on the surface."""

import functools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.annotations import Stored
from sidbsim.model.lattice import ANGSTROM_PER_NM, MAX_COORDINATE, Lattice, Site, Sites

DEFECT_CHARGES = WHOLE, PER_SITE = "whole", "per-site"
ROUNDING_NM = 1e-7  # Two positions this near to each other differ only by rounding.
ON_A_DEFECT_NM = 0.05  # A defect that lists no sites occupies a site within this distance.


@dataclass(frozen=True)
class Defect:
    """A fixed point charge, in elementary charges, with its own screening. z_nm is its height.

    Attributes:
        sites: the lattice sites that it covers, on which no dot can be made. It still has one charge.
        type: its label in the file, such as "vacancy".
    """

    x_nm: float
    y_nm: float
    charge: float = 0.0
    eps_r: float = 5.6
    lambda_tf: float = 5.0
    z_nm: float = 0.0
    sites: Annotated[tuple[Site, ...], Stored.IF_SET] = field(default=(), repr=False, compare=False)
    type: Annotated[str | None, Stored.IF_SET] = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.type, str | None):
            raise InputError(f"A defect's type must be a text, not {self.type!r}.")
        if self.sites != ():
            object.__setattr__(self, "sites", _checked_sites(self.sites))
        if self._is_plainly_right():
            return
        for name in DefectColumns._fields:
            # Screening means nothing without a charge, and fiction writes zeros there.
            check = (
                validation.positive if name in ("eps_r", "lambda_tf") and self.charge else validation.finite
            )
            object.__setattr__(self, name, check(f"A defect's {name}", getattr(self, name)))

    def _is_plainly_right(self) -> bool:
        """A fast test for the usual case.

        A surface has tens of thousands of defects, and the full check is several times slower.
        """
        x, y, z, charge, eps_r, tf = self.x_nm, self.y_nm, self.z_nm, self.charge, self.eps_r, self.lambda_tf
        are_floats = type(x) is type(y) is type(z) is type(charge) is type(eps_r) is type(tf) is float
        return are_floats and math.isfinite(x + y + z + charge + eps_r + tf) and eps_r > 0 and tf > 0


def _checked_sites(sites: Any) -> tuple[Site, ...]:
    try:
        return tuple((operator.index(n), operator.index(m), operator.index(l)) for n, m, l in sites)
    except (TypeError, ValueError):
        raise InputError(
            f"A defect's sites are each three whole numbers (n, m, l), not {sites!r:.60}."
        ) from None


def mean_place_nm(sites: Sequence[Site], lattice: Lattice) -> tuple[float, float]:
    xs, ys = zip(*map(lattice.position_angstrom, sites), strict=True)
    return math.fsum(xs) / len(sites) / ANGSTROM_PER_NM, math.fsum(ys) / len(sites) / ANGSTROM_PER_NM


def is_at_mean(defect: Defect, sites: Sequence[Site], lattice: Lattice) -> bool:
    """The defect's height does not count."""
    return math.dist((defect.x_nm, defect.y_nm), mean_place_nm(sites, lattice)) <= ROUNDING_NM


def split_by_site(defect: Defect, lattice: Lattice, charge: float) -> list[Defect]:
    """Gives a defect with this charge for each of its sites."""
    screening = (defect.eps_r, defect.lambda_tf) if charge else (Defect.eps_r, Defect.lambda_tf)
    return [
        Defect(*mean_place_nm([site], lattice), charge, *screening, 0.0, (site,), defect.type)
        for site in defect.sites
    ]


class DefectColumns(NamedTuple):
    """The numeric fields of `Defect`, as arrays for many defects."""

    x_nm: NDArray[np.float64]
    y_nm: NDArray[np.float64]
    charge: NDArray[np.float64]
    eps_r: NDArray[np.float64]
    lambda_tf: NDArray[np.float64]
    z_nm: NDArray[np.float64]


class Defects(tuple[Defect, ...]):
    """A layout's defects. Layouts derived from it share this object, and so share its cached values."""

    is_per_site = False  # If set, a file's defects were split, with the whole charge on each of their sites.

    @functools.cached_property
    def columns(self) -> DefectColumns:
        values = [[getattr(defect, name) for defect in self] for name in DefectColumns._fields]
        return DefectColumns(*np.array(values, np.float64))

    @functools.cached_property
    def known_potentials_v(self) -> dict[tuple[float, float], float]:
        """`physics.defect_potentials` keeps its results here, by place in attometres."""
        return {}

    def as_points(self, lattice: Lattice) -> "Defects":
        """Gives the same charges, and a neutral defect on each site that a larger defect covers."""
        if lattice not in self._points:
            points: list[Defect] = []
            for defect in self:
                if defect.charge or len(defect.sites) < 2:
                    points.append(defect)
                if len(defect.sites) > 1:
                    points += split_by_site(defect, lattice, charge=0.0)
            self._points[lattice] = Defects(points)
        return self._points[lattice]

    def by_site(self, lattice: Lattice) -> dict[Site, Defect]:
        """Maps each site on which no dot can be made to the defect that occupies it."""
        if lattice not in self._by_site:
            nearest = zip(self.sites_under(lattice, ON_A_DEFECT_NM), self, strict=True)
            taken = {site: defect for site, defect in nearest if site and (defect.charge or not defect.sites)}
            self._by_site[lattice] = taken | {site: defect for defect in self for site in defect.sites}
        return self._by_site[lattice]

    def covered_sites(self, lattice: Lattice) -> Sites:
        """Gives the sites of `by_site` as an array."""
        if lattice not in self._covered:
            self._covered[lattice] = np.array(list(self.by_site(lattice)), np.int64).reshape(-1, 3)
        return self._covered[lattice]

    def sites_under(self, lattice: Lattice, within_nm: float) -> list[Site | None]:
        """Gives for each defect the site within `within_nm` of its charge, if there is one."""
        columns, (ax, ay), (bx, by) = self.columns, lattice.a1, lattice.a2
        sites: list[Site | None] = [None] * len(self)
        for l, (offset_x, offset_y) in reversed(list(enumerate(lattice.basis))):
            with np.errstate(all="ignore"):  # A defect that is too far out lies on no site.
                x, y = columns.x_nm * ANGSTROM_PER_NM - offset_x, columns.y_nm * ANGSTROM_PER_NM - offset_y
                n, m = np.rint(np.array([x * by - y * bx, y * ax - x * ay]) / (ax * by - ay * bx))
                aside_nm = np.hypot(n * ax + m * bx - x, n * ay + m * by - y) / ANGSTROM_PER_NM
                is_on_it = np.hypot(aside_nm, columns.z_nm) <= within_nm
            for index in np.flatnonzero(is_on_it & (np.maximum(abs(n), abs(m)) <= MAX_COORDINATE)).tolist():
                sites[index] = int(n[index]), int(m[index]), l
        return sites

    @functools.cached_property
    def _points(self) -> dict[Lattice, "Defects"]:
        return {}

    @functools.cached_property
    def _by_site(self) -> dict[Lattice, dict[Site, Defect]]:
        return {}

    @functools.cached_property
    def _covered(self) -> dict[Lattice, Sites]:
        return {}
