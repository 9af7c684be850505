"""Where one more defect breaks a gate."""

import functools
import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from sidbsim.errors import TooLargeError
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import DefectKind
from sidbsim.gates.spec import FAILS
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model import physics
from sidbsim.model.annotations import Stored
from sidbsim.model.lattice import AM_PER_NM, ANGSTROM_PER_NM, Sites
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Floats
from sidbsim.running.ranges import call_in_time
from sidbsim.running.resources import Resources

MAX_SITES = 3_000_000
# Sites are judged in square tiles, the nearest first, because neighbouring sites share the relevant states.
TILE_CELLS = 8


@dataclass(frozen=True, eq=False)
class DefectMap:
    """Where one kind of defect breaks a gate. The last four fields are None if it has no margin.

    Attributes:
        clearance_nm: the largest distance from a breaking site to the gate's nearest dot.
        breaking_sites: their number. `sites` has a row (n, m, l) for each.
        proved_beyond_nm: every site up to this distance was judged, and none further out can matter.
    """

    name: str
    charge: float
    eps_r: float
    lambda_tf: float
    clearance_nm: float | None = None
    breaking_sites: int | None = None
    proved_beyond_nm: float | None = None
    sites: Annotated[Sites | None, Stored.NEVER] = field(default=None, repr=False)


def map_defect(gate: Gate, kind: DefectKind, harmless_v: float, resources: Resources) -> DefectMap:
    """Finds the sites at which this defect breaks the gate. Raises TimeIsUpError."""
    radius_nm = reach_nm(kind, harmless_v)
    sites, nearest_nm = call_in_time(lambda: sites_around(gate.layout, radius_nm), resources)
    make = functools.partial(_with_defect, gate.layout, physics.fixed_potentials(gate.layout), kind, sites)
    breaks = VariantJudge(gate, make, only_shifts=True).statuses(len(sites), resources) == FAILS
    breaking = sites[breaks]
    breaking = breaking[np.lexsort(breaking.T[[0, 2, 1]])]
    return DefectMap(*kind, float(nearest_nm[breaks].max(initial=0)), len(breaking), radius_nm, breaking)


def reach_nm(kind: DefectKind, harmless_v: float) -> float:
    """Gives the distance beyond which the defect's potential is weaker than `harmless_v`."""
    at_1_nm = abs(kind.charge) * physics.COULOMB_EV_NM / kind.eps_r
    near, far = 0.0, at_1_nm / harmless_v
    while far - near > 1e-6 * (1 + far):
        middle = (near + far) / 2
        is_weak = at_1_nm * math.exp(-middle / kind.lambda_tf) / middle < 0.999 * harmless_v
        near, far = (near, middle) if is_weak else (middle, far)
    return far


def sites_around(layout: Layout, radius_nm: float) -> tuple[Sites, Floats]:
    """Gives the free sites around the layout, and the distance of each from the nearest dot."""
    lattice, dots = layout.lattice, np.array(layout.dots)
    per_nm = np.hypot(*np.linalg.inv(np.array([lattice.a1, lattice.a2]) / ANGSTROM_PER_NM))
    spread_nm = np.hypot(*np.ptp(lattice.basis, axis=0)) / ANGSTROM_PER_NM
    cells = np.ceil((radius_nm + spread_nm) * per_nm)
    low = dots[:, :2].min(axis=0) - cells
    tiles = np.ceil((dots[:, :2].max(axis=0) + cells + 1 - low) / TILE_CELLS)
    if not (count := tiles.prod() * TILE_CELLS**2 * len(lattice.basis)) <= MAX_SITES:
        raise TooLargeError(
            f"The defect can matter up to {radius_nm:,.0f} nm away, on {count:.2g} sites; the limit is "
            f"{MAX_SITES:,}. Give a defect with a shorter lambda_tf, or leave defects out of --figures."
        )
    tile = _tile_sites(len(lattice.basis))
    corners = np.indices((*tiles.astype(int), 1)).reshape(3, -1).T * TILE_CELLS + (*low.astype(int), 0)
    tile_am = lattice.places_am(tile)
    middles_am, slant_nm = (
        lattice.places_am(corners) + tile_am.mean(axis=0),
        np.hypot(*np.ptp(tile_am, axis=0)) / AM_PER_NM,
    )
    away_nm = _nearest_nm(middles_am, layout)
    order = np.argsort(away_nm, kind="stable")[: np.count_nonzero(away_nm <= radius_nm + slant_nm)]
    sites = (corners[order, None] + tile).reshape(-1, 3)
    nearest_nm = _nearest_nm(lattice.places_am(sites), layout)
    inside = (nearest_nm <= radius_nm) & (nearest_nm > physics.SAME_PLACE_NM)
    return sites[inside], nearest_nm[inside]


def _tile_sites(atoms: int) -> Sites:
    """They come in Z-order, so that any run of them lies close together."""
    sites = np.indices((TILE_CELLS, TILE_CELLS, atoms)).reshape(3, -1).T
    bits = range((TILE_CELLS - 1).bit_length())
    return np.asarray(sites[np.lexsort([sites[:, axis] >> bit & 1 for bit in bits for axis in (0, 1)])])


def _nearest_nm(places_am: Floats, layout: Layout) -> Floats:
    x, y = np.ascontiguousarray(places_am.T)
    squares = np.full(len(x), math.inf)
    for dot_x, dot_y in layout.positions_am.tolist():
        np.minimum(squares, (x - dot_x) ** 2 + (y - dot_y) ** 2, out=squares)
    return np.asarray(np.sqrt(squares) / AM_PER_NM)


def _with_defect(layout: Layout, fixed_v: Floats, kind: DefectKind, sites: Sites, numbers: range) -> Variants:
    distances_nm = physics.distances_nm(
        layout.lattice.places_am(sites[numbers.start : numbers.stop]), layout.positions_am
    )
    return Variants(
        fixed_v=fixed_v + kind.charge * physics.screened_potential(distances_nm, kind.eps_r, kind.lambda_tf)
    )
