"""Reads the defects of a design or problem file, in the dialects of fiction and of SimAnneal."""

from sidbsim.defects import Defect
from sidbsim.errors import InputError
from sidbsim.formats.siqad.xml_input import Document, Element, local_name
from sidbsim.lattice import ANGSTROM_PER_NM, Lattice

_Place = tuple[float, float, float]  # These are x, y and z in ångström.
_Parts = dict[str, list[Element]]  # These are an element's children, by local name.


def read_defects(document: Document, design: Element, lattice: Lattice) -> list[Defect]:
    defects = []
    # A surface has few kinds of defect, and each is read once.
    kinds: dict[object, tuple[float, float, float]] = {}
    for element in design.iter("{*}defect"):
        parts = _parts_of(element)
        coulomb = parts["coulomb"][0] if "coulomb" in parts else None
        kind = None if coulomb is None else tuple(coulomb.items())
        if kind not in kinds:
            kinds[kind] = _charge_and_screening(document, coulomb)
        charge, eps_r, lambda_tf = kinds[kind]
        for x, y, z in _places(document, element, parts, lattice):
            x_nm, y_nm, z_nm = x / ANGSTROM_PER_NM, y / ANGSTROM_PER_NM, z / ANGSTROM_PER_NM
            try:
                defects.append(Defect(x_nm, y_nm, charge, eps_r, lambda_tf, z_nm))
            except InputError as error:
                raise document.error(element if coulomb is None else coulomb, str(error)) from None
    return defects


def _parts_of(element: Element) -> _Parts:
    """One walk through the children is several times quicker than a search for each name."""
    parts: _Parts = {}
    for child in element:
        parts.setdefault(local_name(child), []).append(child)
    return parts


def _charge_and_screening(document: Document, coulomb: Element | None) -> tuple[float, float, float]:
    if coulomb is None or not (charge := document.number(coulomb, "charge")):
        return 0.0, Defect.eps_r, Defect.lambda_tf
    return charge, document.number(coulomb, "eps_r"), document.number(coulomb, "lambda_tf")


def _places(document: Document, element: Element, parts: _Parts, lattice: Lattice) -> list[_Place]:
    covered = [
        (*lattice.position_angstrom(document.site(latcoord, lattice)), 0.0)
        for sites in parts.get("incl_coords", ())
        for latcoord in sites
        if local_name(latcoord) == "latcoord"
    ]
    if covered:  # This is fiction's dialect.
        return covered
    if "latcoord" in parts:
        return [_middle_of_box(document, element, parts, lattice)]
    if "physloc" not in parts:
        raise document.error(element, "<defect> has no position. Give it a <latcoord>, or remove it.")
    physloc = parts["physloc"][0]
    return [
        (document.number(physloc, "x"), document.number(physloc, "y"), document.number(physloc, "z", 0.0))
    ]


def _middle_of_box(document: Document, element: Element, parts: _Parts, lattice: Lattice) -> _Place:
    n, m, l = corner = document.site(parts["latcoord"][0], lattice)
    w, h = (document.integer(parts["latdim"][0], side) for side in "wh") if "latdim" in parts else (1, 1)
    if not w == h == 1:
        with document.at(element):
            corner = lattice.site((n + w, m + (h - l) // 2, (h - l) % 2))
    (x1, y1), (x2, y2) = lattice.position_angstrom((n, m, l)), lattice.position_angstrom(corner)
    return (x1 + x2) / 2, (y1 + y2) / 2, 0.0
