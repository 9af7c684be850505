"""Writes a design's layer of defects. It holds only numbers, so it can be put together as text."""

import numpy as np

from sidbsim.defects import Defect
from sidbsim.lattice import ANGSTROM_PER_NM, MAX_COORDINATE, Site
from sidbsim.layout import Layout

ON_A_SITE_ANGSTROM = 1e-6
_EMPTY_LAYER = b'<layer type="Defects"/>'


def defect_layer(layout: Layout) -> bytes:
    """It is indented as a child of <design>."""
    defects = map(_defect_text, layout.defects, _sites_of_defects(layout))
    return f'<layer type="Defects">\n{"".join(defects)}    </layer>'.encode()


def with_defect_layer(design: bytes, layer: bytes) -> bytes:
    """Many designs on one surface can share its layer, which is nearly all of their bytes."""
    return design.replace(_EMPTY_LAYER, layer)


def _defect_text(defect: Defect, site: Site | None) -> str:
    x, y, z = defect.x_nm * ANGSTROM_PER_NM, defect.y_nm * ANGSTROM_PER_NM, defect.z_nm * ANGSTROM_PER_NM
    is_whole = defect.charge.is_integer()
    charge = int(defect.charge) if is_whole else defect.charge
    covered = ""
    if is_whole and not z and site:  # fiction reads only this dialect.
        covered = (
            "        <incl_coords>\n"
            f'          <latcoord n="{site[0]}" m="{site[1]}" l="{site[2]}"/>\n'
            "        </incl_coords>\n"
        )
    return (
        f"      <defect>\n{covered}"
        f'        <physloc x="{x}" y="{y}" z="{z}"/>\n'
        f'        <coulomb charge="{charge}" eps_r="{defect.eps_r}" lambda_tf="{defect.lambda_tf}"/>\n'
        "      </defect>\n"
    )


def _sites_of_defects(layout: Layout) -> list[Site | None]:
    lattice, columns = layout.lattice, layout.defects.columns
    (ax, ay), (bx, by) = lattice.a1, lattice.a2
    sites: list[Site | None] = [None] * len(layout.defects)
    for l, (offset_x, offset_y) in reversed(list(enumerate(lattice.basis))):
        with np.errstate(all="ignore"):  # A defect that is too far out lies on no site.
            x, y = columns.x_nm * ANGSTROM_PER_NM - offset_x, columns.y_nm * ANGSTROM_PER_NM - offset_y
            n, m = np.rint(np.array([x * by - y * bx, y * ax - x * ay]) / (ax * by - ay * bx))
            is_on_it = np.hypot(n * ax + m * bx - x, n * ay + m * by - y) < ON_A_SITE_ANGSTROM
        for index in np.flatnonzero(is_on_it & (np.maximum(abs(n), abs(m)) <= MAX_COORDINATE)).tolist():
            sites[index] = int(n[index]), int(m[index]), l
    return sites
