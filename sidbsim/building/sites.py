"""The sites on which a repair may put dots, or from which it may take them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.gate import Gate
from sidbsim.model import physics
from sidbsim.model.lattice import Lattice, Site, Sites
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rectangles import Rectangle, columns_and_rows
from sidbsim.model.site_rules import open_sites, sites_within

NEAR_NM = 5.0  # A dot may be placed this far from the layout's dots. Further away, it hardly affects a pair.
NO_SITE = -1

Box = Sequence[Site]  # Two opposite corners.
Cells = NDArray[np.int32]  # Each site's column n and its row, which is 2 m + l on Si(100).


class SiteTable(NamedTuple):
    """The layout's own sites and all sites near them, sorted as a layout's dots are."""

    sites: Sites
    cells: Cells
    places_am: Floats
    fixed_v: Floats  # The potential from defects and external potentials.
    is_open: Flags  # Marks the sites where a dot may be added or removed.
    homes: NDArray[np.int32]  # For each dot of the layout, the index of its site.

    @property
    def movable(self) -> NDArray[np.int32]:
        """Gives the sites of the dots that may be edited."""
        return self.homes[self.is_open[self.homes]]

    @property
    def free(self) -> NDArray[np.int32]:
        """Gives the empty sites on which a dot may go."""
        return np.setdiff1d(np.flatnonzero(self.is_open), self.homes).astype(np.int32)

    def site(self, number: int) -> Site | None:
        return None if number == NO_SITE else self.sites_of([number])[0]

    def number_of(self, site: Site) -> int:
        """Gives NO_SITE for a site that is not in the table."""
        return next(iter(np.flatnonzero((self.sites == site).all(axis=1)).tolist()), NO_SITE)

    def sites_of(self, numbers: Sequence[int] | NDArray[np.int32]) -> list[Site]:
        return [(n, m, l) for n, m, l in self.sites[numbers].tolist()]


def cells_of(sites: Sites, lattice: Lattice) -> Cells:
    return np.column_stack(columns_and_rows(sites, lattice)).astype(np.int32)


def site_table(gate: Gate, keep: Sequence[Box], add_only: bool = False) -> SiteTable:
    layout, lattice = gate.layout, gate.layout.lattice
    own = np.array(layout.dots, np.int64)
    around = np.concatenate([sites_within(lattice, dot, NEAR_NM) for dot in layout.dots])
    keys, firsts = np.unique(_keys(around, lattice), return_index=True)
    sites = around[firsts]
    homes = np.searchsorted(keys, _keys(own, lattice)).astype(np.int32)
    cells, places_am = cells_of(sites, lattice), lattice.places_am(sites)
    is_open = open_sites(layout, gate.site_rules, sites)
    is_open[homes] = not add_only
    for corners in keep:
        is_open &= ~Rectangle.around(corners, lattice).holds_each(sites, lattice)
    held = gate.pins.reading().dots | {*gate.added_perturbers, *gate.existing_dots}
    is_open[homes[[dot in held for dot in layout.dots]]] = False
    fixed_v = physics.defect_potentials(layout.defects, places_am)
    if layout.local_potentials is not None:
        fixed_v += np.concatenate(
            [layout.nearest_potentials(part) for part in np.array_split(places_am, len(own))]
        )
    return SiteTable(sites, cells, places_am, np.nan_to_num(fixed_v), is_open & np.isfinite(fixed_v), homes)


def _keys(sites: Sites, lattice: Lattice) -> NDArray[np.int64]:
    """Gives an integer for each site, which sorts as a layout's dots do."""
    cells = cells_of(sites, lattice).astype(np.int64)
    return (cells[:, 1] << 32) + cells[:, 0]
