"""Maps of a surface: where no dot may go, and the potential of the charges that are already there."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.tiles.wires import Material
from sidbsim.model import physics
from sidbsim.model.defects import Defect, mean_place_nm
from sidbsim.model.lattice import AM_PER_NM, SI_100, Site, cell_size_nm
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rectangles import Rectangle, columns_and_rows
from sidbsim.model.site_rules import near_defects
from sidbsim.model.surface import Surface

# The maps only guide the search, so they leave out a charge where its potential is below this.
FAINT_V, MOST_REACH_NM = 2e-5, 60
LEAST_DISTANCE_NM = 0.2
COLUMN_NM, ROW_NM = cell_size_nm(SI_100)


class Terrain(NamedTuple):
    """Both maps are indexed by row and column of `box`, whose first row has l = 0."""

    box: Rectangle
    is_closed: Flags
    potentials_v: NDArray[np.float32]

    def part(self, box: Rectangle) -> "Terrain":
        """What lies off the surface is closed."""
        shared = box.within(self.box)
        is_closed, potentials_v = np.ones(box.shape, np.bool_), np.zeros(box.shape, np.float32)
        if shared.size:
            is_closed[shared.slices_in(box)] = self.is_closed[shared.slices_in(self.box)]
            potentials_v[shared.slices_in(box)] = self.potentials_v[shared.slices_in(self.box)]
        return Terrain(box, is_closed, potentials_v)

    def at(self, sites: Sequence[Site] | NDArray[np.int64]) -> tuple[Flags, Floats]:
        """Tells whether each site is closed, and gives its potential."""
        columns, rows = columns_and_rows(np.asarray(sites), SI_100)
        index = (
            (rows - self.box.top).clip(0, self.box.shape[0] - 1),
            (columns - self.box.left).clip(0, self.box.shape[1] - 1),
        )
        is_inside = self.box.holds_each(np.asarray(sites), SI_100)
        return self.is_closed[index] | ~is_inside, self.potentials_v[index].astype(np.float64)


def terrain_of(surface: Surface, material: Material) -> Terrain:
    """The surface's own dots count as negative. It takes time in proportion to the sites and the charges."""
    layout, region = surface.layout, surface.region
    box = region._replace(top=region.top - region.top % 2)
    is_closed = near_defects(layout, surface.rules.defect_distance_nm, box)
    is_closed[: region.top - box.top] = True
    own = np.array(layout.dots, np.int64).reshape(-1, 3)
    columns, rows = columns_and_rows(own[box.holds_each(own, SI_100)], SI_100)
    is_closed[rows - box.top, columns - box.left] = True
    potentials_v = np.zeros(box.shape, np.float32)
    dots = [Defect(*mean_place_nm([dot], SI_100), -1.0, *material[:2]) for dot in layout.dots]
    for charge in (*dots, *(defect for defect in layout.defects if defect.charge)):
        _add_potential(potentials_v, box, charge)
    return Terrain(box, is_closed, potentials_v)


def axes_nm(box: Rectangle) -> tuple[Floats, Floats]:
    """Gives the x of each column, and the y of each row."""
    rows = np.arange(box.top, box.bottom + 1)
    ys_nm = SI_100.places_am(np.column_stack([0 * rows, *np.divmod(rows, 2)]))[:, 1] / AM_PER_NM
    return np.arange(box.left, box.right + 1, dtype=np.float64) * COLUMN_NM, ys_nm


def places_nm(sites: Any) -> NDArray[np.complex128]:
    """Gives x + iy for each site."""
    places_am = SI_100.places_am(np.asarray(sites, np.int64))
    return np.asarray((places_am[..., 0] + 1j * places_am[..., 1]) / AM_PER_NM)


def _add_potential(potentials_v: NDArray[np.float32], box: Rectangle, charge: Defect) -> None:
    at_10_nm_v = abs(charge.charge) * physics.COULOMB_EV_NM / charge.eps_r / 10
    reach_nm = min(MOST_REACH_NM, max(10, charge.lambda_tf * math.log(at_10_nm_v / FAINT_V)))
    column, row = round(charge.x_nm / COLUMN_NM), round(charge.y_nm / ROW_NM)
    near = (
        Rectangle(column, column, row, row)
        .widened(int(reach_nm / COLUMN_NM), int(reach_nm / ROW_NM))
        .within(box)
    )
    if near.size:
        xs_nm, ys_nm = axes_nm(near)
        distances_nm = np.sqrt(
            (xs_nm - charge.x_nm) ** 2 + ((ys_nm - charge.y_nm) ** 2 + charge.z_nm**2)[:, None]
        )
        own_v = physics.screened_potential(
            distances_nm.clip(LEAST_DISTANCE_NM), charge.eps_r, charge.lambda_tf
        )
        potentials_v[near.slices_in(box)] += charge.charge * own_v
