"""A rectangle of lattice sites."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.lattice import Lattice, Site, Sites

Corners = tuple[Site, Site]


class Rectangle(NamedTuple):
    """Rows count each atom of a cell, so that they are 2 m + l on Si(100)."""

    left: int
    right: int
    top: int
    bottom: int

    @classmethod
    def around(cls, sites: Sequence[Site] | Sites, lattice: Lattice) -> "Rectangle":
        columns, rows = columns_and_rows(np.asarray(sites), lattice)
        return cls(int(columns.min()), int(columns.max()), int(rows.min()), int(rows.max()))

    @property
    def size(self) -> int:
        return max(0, self.right - self.left + 1) * max(0, self.bottom - self.top + 1)

    def holds(self, site: Site, lattice: Lattice) -> bool:
        n, m, l = site
        return self.left <= n <= self.right and self.top <= m * len(lattice.basis) + l <= self.bottom

    def sites(self, lattice: Lattice) -> Sites:
        rows, columns = np.mgrid[self.top : self.bottom + 1, self.left : self.right + 1].reshape(2, -1)
        return np.stack([columns, *np.divmod(rows, len(lattice.basis))], axis=1).astype(np.int64)

    def corners(self, lattice: Lattice) -> Corners:
        atoms = len(lattice.basis)
        return (self.left, *divmod(self.top, atoms)), (self.right, *divmod(self.bottom, atoms))

    @property
    def shape(self) -> tuple[int, int]:
        """Gives its numbers of rows and of columns."""
        return max(0, self.bottom - self.top + 1), max(0, self.right - self.left + 1)

    def holds_each(self, sites: Sites, lattice: Lattice) -> NDArray[np.bool_]:
        columns, rows = columns_and_rows(sites, lattice)
        return (self.left <= columns) & (columns <= self.right) & (self.top <= rows) & (rows <= self.bottom)

    def within(self, other: "Rectangle") -> "Rectangle":
        left, top = max(self.left, other.left), max(self.top, other.top)
        return Rectangle(left, min(self.right, other.right), top, min(self.bottom, other.bottom))

    def widened(self, columns: int, rows: int) -> "Rectangle":
        return Rectangle(self.left - columns, self.right + columns, self.top - rows, self.bottom + rows)

    def slices_in(self, outer: "Rectangle") -> tuple[slice, slice]:
        """Gives its part of an array with the rows and columns of `outer`, which must contain it."""
        top, left, (height, width) = self.top - outer.top, self.left - outer.left, self.shape
        return slice(top, top + height), slice(left, left + width)


def columns_and_rows(sites: Sites, lattice: Lattice) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    return sites[..., 0], sites[..., 1] * len(lattice.basis) + sites[..., 2]
