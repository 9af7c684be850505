"""Reads the defects of a design or problem file, in the dialects of fiction and of SimAnneal."""

from sidbsim.errors import InputError
from sidbsim.formats.siqad.xml_input import Document, Element, local_name, text_of
from sidbsim.model.defects import Defect, Defects, mean_place_nm, split_by_site
from sidbsim.model.lattice import ANGSTROM_PER_NM, Lattice, Site, pin_text

MAX_BOX_SITES = 10_000
COVERED_SITES = "covered_sites"  # In this element sidbsim lists the sites that neither dialect can express.

_Place = tuple[float, float, float]  # These are x, y and z in ångström.
_Parts = dict[str, list[Element]]  # These are an element's children, by local name.


def read_defects(document: Document, design: Element, lattice: Lattice, is_per_site: bool) -> Defects:
    """With `is_per_site`, a defect in fiction's dialect has its whole charge on each of its sites."""
    found: list[Defect] = []
    # A surface has few kinds of defect, and each is read once.
    kinds: dict[object, tuple[float, float, float]] = {}
    for element in design.iter("{*}defect"):
        parts = _parts_of(element)
        coulomb = parts["coulomb"][0] if "coulomb" in parts else None
        kind = None if coulomb is None else tuple(coulomb.items())
        if kind not in kinds:
            kinds[kind] = _charge_and_screening(document, coulomb)
        if included := _sites_in(document, parts.get("incl_coords", []), lattice):
            (x_nm, y_nm), z_nm, sites = mean_place_nm(included, lattice), 0.0, included
        else:
            x_nm, y_nm, z_nm = (each / ANGSTROM_PER_NM for each in _place(document, element, parts, lattice))
            sites = _other_sites(document, element, parts, lattice)
        label = parts["property_map"][0].find("{*}type_label/{*}val") if "property_map" in parts else None
        try:
            defect = Defect(x_nm, y_nm, *kinds[kind], z_nm, sites, text_of(label) or None)
        except InputError as error:
            raise document.error(element if coulomb is None else coulomb, str(error)) from None
        found += split_by_site(defect, lattice, defect.charge) if is_per_site and included else [defect]
    defects = Defects(found)
    defects.is_per_site = is_per_site
    return defects


def touching_charges(defects: Defects, lattice: Lattice) -> list[str]:
    """Gives a warning if equal charges lie on neighbouring sites, as in a defect that was saved in pieces."""
    # Tools that split defects leave none with several sites. So in a file that has one, neighbouring dangling
    # bonds are separate defects.
    exempt = ("db",) if any(len(defect.sites) > 1 for defect in defects) else ()
    singles = {
        (n, m * len(lattice.basis) + l, defect.charge, defect.eps_r, defect.lambda_tf): (n, m, l)
        for defect in defects
        if defect.charge and len(defect.sites) == 1 and (defect.type or "").lower() not in exempt
        for n, m, l in defect.sites
    }
    pairs = [
        (site, other)
        for (n, row, *kind), site in singles.items()
        for columns, rows in ((1, 0), (-1, 1), (0, 1), (1, 1))
        if (other := singles.get((n + columns, row + rows, *kind)))  # type: ignore[arg-type]
    ]
    if not pairs:
        return []
    first, second = (pin_text([site]) for site in min(pairs))
    return [
        f"{len({site for pair in pairs for site in pair}):,} defects touch another one of the same charge, "
        f"such as those at {first} and {second}. fiction and sidbsim 0.3.0 save a defect as one for each of "
        "its sites, which multiplies its charge. If these are one defect, list its sites in one "
        "<incl_coords>."
    ]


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


def _sites_in(document: Document, lists: list[Element], lattice: Lattice) -> tuple[Site, ...]:
    latcoords = (latcoord for each in lists for latcoord in each.iterchildren("{*}latcoord"))
    return tuple(dict.fromkeys(document.site(latcoord, lattice) for latcoord in latcoords))


def _other_sites(document: Document, element: Element, parts: _Parts, lattice: Lattice) -> tuple[Site, ...]:
    """Gives the covered sites of a defect whose charge has an explicit position."""
    if "latcoord" not in parts:
        return _sites_in(document, parts.get(COVERED_SITES, []), lattice)
    n, m, l = document.site(parts["latcoord"][0], lattice)
    width, height = (max(1, side) for side in _box_size(document, parts))
    if width * height > MAX_BOX_SITES:
        raise document.error(
            element, f"<latdim> covers {width * height:,} sites; the limit is {MAX_BOX_SITES:,}. Correct it."
        )
    rows = [divmod(m * len(lattice.basis) + l + step, len(lattice.basis)) for step in range(height)]
    return tuple((n + step, *row) for row in rows for step in range(width))


def _box_size(document: Document, parts: _Parts) -> tuple[int, int]:
    if "latdim" not in parts:
        return 1, 1
    return document.integer(parts["latdim"][0], "w"), document.integer(parts["latdim"][0], "h")


def _place(document: Document, element: Element, parts: _Parts, lattice: Lattice) -> _Place:
    if "latcoord" in parts:
        return _middle_of_box(document, element, parts, lattice)
    if "physloc" not in parts:
        raise document.error(element, "<defect> has no position. Give it a <latcoord>, or remove it.")
    physloc = parts["physloc"][0]
    return document.number(physloc, "x"), document.number(physloc, "y"), document.number(physloc, "z", 0.0)


def _middle_of_box(document: Document, element: Element, parts: _Parts, lattice: Lattice) -> _Place:
    n, m, l = corner = document.site(parts["latcoord"][0], lattice)
    w, h = _box_size(document, parts)
    if not w == h == 1:
        with document.at(element):
            corner = lattice.site((n + w, m + (h - l) // 2, (h - l) % 2))
    (x1, y1), (x2, y2) = lattice.position_angstrom((n, m, l)), lattice.position_angstrom(corner)
    return (x1 + x2) / 2, (y1 + y2) / 2, 0.0
