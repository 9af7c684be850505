"""Writes a design's layer of defects. It is put together as text, since there can be 100,000 of them."""

import html

from sidbsim.formats.siqad.defect_input import COVERED_SITES
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.model.defects import ROUNDING_NM, Defect, is_at_mean
from sidbsim.model.lattice import ANGSTROM_PER_NM, Lattice, Site
from sidbsim.model.layout import Layout

_EMPTY_LAYER = b'<layer type="Defects"/>'


def defect_layer(layout: Layout) -> bytes:
    """It is indented as a child of <design>."""
    under = zip(layout.defects, layout.defects.sites_under(layout.lattice, ROUNDING_NM), strict=True)
    defects = (_defect_text(defect, site, layout.lattice) for defect, site in under)
    return f'<layer type="Defects">\n{"".join(defects)}    </layer>'.encode()


def with_defect_layer(design: bytes, layer: bytes) -> bytes:
    """Many designs on one surface can share its layer, which is nearly all of their bytes."""
    return design.replace(_EMPTY_LAYER, layer)


def _defect_text(defect: Defect, site_under: Site | None, lattice: Lattice) -> str:
    """fiction reads only <incl_coords> and whole charges, and SimAnneal reads <physloc>."""
    x, y, z = defect.x_nm * ANGSTROM_PER_NM, defect.y_nm * ANGSTROM_PER_NM, defect.z_nm * ANGSTROM_PER_NM
    is_whole = defect.charge.is_integer()
    charge = int(defect.charge) if is_whole else defect.charge
    sites = defect.sites or ((site_under,) if site_under and is_whole else ())
    covered = label = ""
    if sites:
        is_at_their_mean = not z and is_at_mean(defect, sites, lattice)
        tag = "incl_coords" if is_whole and is_at_their_mean else COVERED_SITES
        latcoords = "".join(f'          <latcoord n="{n}" m="{m}" l="{l}"/>\n' for n, m, l in sites)
        covered = f"        <{tag}>\n{latcoords}        </{tag}>\n"
    if defect.type:
        text = html.escape(xml_safe(defect.type))
        label = f"        <property_map><type_label><val>{text}</val></type_label></property_map>\n"
    return (
        f"      <defect>\n{covered}"
        f'        <physloc x="{x}" y="{y}" z="{z}"/>\n'
        f'        <coulomb charge="{charge}" eps_r="{defect.eps_r}" lambda_tf="{defect.lambda_tf}"/>\n'
        f"{label}      </defect>\n"
    )
