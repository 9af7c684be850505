"""Reads SiQAD designs (.sqd) and problem files."""

import functools
import itertools
import math
import re
from collections.abc import Iterator

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.siqad import design_note, sim_params
from sidbsim.formats.siqad.defect_input import read_defects, touching_charges
from sidbsim.formats.siqad.xml_input import MAX_DEPTH, Document, Element, local_name, text_of
from sidbsim.model import validation
from sidbsim.model.defects import DEFECT_CHARGES, PER_SITE, WHOLE
from sidbsim.model.lattice import SI_100, SI_111, Lattice, Site
from sidbsim.model.layout import MAX_DOTS, Layout, Scanned
from sidbsim.model.memo import Memo

TAGS = ("input", "output", "logic")
OFF_LATTICE_ANGSTROM = 0.5
SCAN_PURPOSE = "lattice scan"
_UNMODELLED = {
    "electrode": "electrodes",
    "electrode_poly": "electrodes",
    "afmarea": "AFM areas",
    "afmpath": "AFM paths",
}
_PLAIN_DOT = re.compile(
    (
        r"<dbdot>~(?:<layer_id>[0-9]+</layer_id>~)?"
        r'<latcoord (n="-?[0-9]{1,7}" m="-?[0-9]{1,7}" l="[0-9]")/>~'
        r'(?:<type>(?:(input|output|logic)|normal)</type>~)?(?:<physloc x="[-+.e0-9]+" y="[-+.e0-9]+"/>~)?'
        r"(?:<color>#[0-9a-fA-F]+</color>~)?</dbdot>~"
    )
    .replace("~", r"[ \t\r\n]*+")
    .encode()
)
# Matches the date and the view, which differ between a library's files and do not affect the layout.
_VIEW = re.compile(
    rb'<date>[-0-9: ]*</date>|<gui>~<zoom>N</zoom>~<displayed_region x1="N" y1="N" x2="N" y2="N"/>~'
    rb'(?:<scroll x="N" y="N"/>~)?</gui>'.replace(b"N", b"[-+.e0-9]+").replace(b"~", rb"[ \t\r\n]*+")
)


def parse(data: bytes, name: str, defect_charge: str | None = None) -> Layout:
    if defect_charge is None:
        layout = _read_plain(data, name) or read_layout(Document(data, name))
    else:
        validation.one_of("defect_charge", defect_charge, DEFECT_CHARGES)
        layout = read_layout(Document(data, name), defect_charge)._with_given(["defect_charge"])
    layout.document = data
    return layout


def _read_plain(data: bytes, name: str) -> Layout | None:
    """A shortcut that makes a batch over many small files more than twice as fast.

    Most files list their dots in SiQAD's own spelling, between a head and a tail that a whole library shares.
    A regular expression reads the dots, and the XML parser reads the shared text once. The result is None
    for any other file, which the XML parser then reads whole.
    """
    pieces = _PLAIN_DOT.split(data) if len(data) < files.MAX_FILE_BYTES // 16 else []
    if not 3 < len(pieces) <= 3 * MAX_DOTS + 1 or any(pieces[3:-1:3]):
        return None
    frame = (
        _read_frame(_VIEW.sub(b"", pieces[0], 2), pieces[-1])
        if len(pieces[0]) + len(pieces[-1]) < 1 << 14
        else None
    )
    if frame is None:
        return None
    sites, names = list(map(_PLAIN_SITES.__getitem__, pieces[1::3])), pieces[2::3]
    tags = {site: tag.decode() for site, tag in zip(sites, names, strict=True) if tag} if any(names) else None
    try:
        layout = Layout(
            sites, frame.lattice, defects=frame.defects, tags=tags, parameters=frame.parameters, file=name
        )
    except InputError:  # Leave the error to the XML parser, which can name the line.
        return None
    layout._designed_for, layout._scanned = frame._designed_for, frame._scanned
    return layout


def _plain_site(attributes: bytes) -> Site:
    n, m, l = map(int, attributes.split(b'"')[1::2])
    return n, m, l


_PLAIN_SITES = Memo(_plain_site)


@functools.lru_cache(maxsize=16)
def _read_frame(before: bytes, after: bytes) -> Layout | None:
    if b"dbdot" in before + after or b"<!DOCTYPE" in before:
        return None
    try:
        frame = read_layout(Document(before + b'<dbdot><latcoord n="0" m="0" l="0"/></dbdot>' + after, ""))
    except InputError:
        return None
    return frame if len(frame) == 1 and not frame.warnings else None


def read_layout(document: Document, defect_charge: str | None = None) -> Layout:
    root = document.root
    designs = list(root.iterchildren("{*}design"))
    if not designs:
        if root.find("{*}elec_dist") is not None:
            raise document.error(root, "this is a result file, not a design. Open it with `sidbsim show`.")
        raise document.error(
            root, f"not a SiQAD design, as <{local_name(root)}> holds no <design>. Give a .sqd file."
        )
    design, *more = designs
    if more:
        raise document.error(more[0], "a second <design>. Keep one, or save the file again in SiQAD.")
    lattice = _lattice(document)
    dots = list(_dots_in_siqad_order(document, design))
    if len(dots) > MAX_DOTS:
        raise InputError(
            f"{document.name}: has {len(dots):,} dots; the limit is {MAX_DOTS:,}. Split the design."
        )
    layers = [layer for layer in design.iterchildren("{*}layer") if layer.find(".//{*}dbdot") is not None]
    latcoords, physlocs, types = (
        _children_by_dot(document, layers, name) for name in ("latcoord", "physloc", "type")
    )
    sites = [_dot_site(document, dot, latcoords.get(dot), physlocs.get(dot), lattice) for dot in dots]
    tags = {
        site: tag
        for dot, site in zip(dots, sites, strict=True)
        if dot in types and (tag := text_of(types[dot]).lower()) in TAGS
    }
    parameters = sim_params.read(document, root)
    designed = design_note.read(document, parameters)
    defect_charge = defect_charge or (designed.defect_charge if designed else WHOLE)
    defects = read_defects(document, design, lattice, defect_charge == PER_SITE)
    advice = _unmodelled_things(document) | sim_params.stored_differences(document, parameters, defect_charge)
    warnings = [*document.warnings, *advice.values(), *_what_is_left_out(document, dots)]
    if not defects.is_per_site:
        warnings += touching_charges(defects, lattice)
    with document.at(root):
        layout = Layout(
            sites,
            lattice,
            defects=defects,
            tags=tags,
            parameters=parameters,
            file=document.name,
            warnings=warnings,
        )
    layout._designed_for, layout._advice = designed, advice
    if text_of(root.find("{*}program/{*}file_purpose")).lower() == SCAN_PURPOSE:
        layout._scanned = Scanned(extent=None)
    return layout


def dots_with_sites(document: Document) -> list[tuple[Element, Site]]:
    """Gives each dot that `read_layout` reads. The document must be one that it accepts."""
    lattice, design = _lattice(document), next(document.root.iterchildren("{*}design"))
    return [
        (dot, _dot_site(document, dot, dot.find("{*}latcoord"), dot.find("{*}physloc"), lattice))
        for dot in _dots_in_siqad_order(document, design)
    ]


def _lattice(document: Document) -> Lattice:
    element = next(document.root.iter("{*}lat_vec"), None)
    return SI_100 if element is None else _read_lattice(document, element)


def _read_lattice(document: Document, element: Element) -> Lattice:
    name = text_of(element.find("{*}name"))
    vectors = {
        local_name(child): (document.number(child, "x"), document.number(child, "y"))
        for child in element
        if re.fullmatch(r"a[12]|b[0-9]{1,6}", local_name(child))
    }
    known = (SI_100, SI_111)
    if not vectors and name in ("", *(lattice.name for lattice in known)):
        return SI_111 if name == SI_111.name else SI_100
    if "a1" not in vectors or "a2" not in vectors:
        raise document.error(element, "<lat_vec> needs the vectors <a1>, <a2> and <b1>. Add them.")
    basis = tuple(vectors[key] for key in sorted(vectors.keys() - {"a1", "a2"}, key=lambda key: int(key[1:])))
    for lattice in known:
        if (lattice.a1, lattice.a2, lattice.basis) == (vectors["a1"], vectors["a2"], basis):
            return lattice
    own_name = name if name not in ("", *(lattice.name for lattice in known)) else "custom lattice"
    with document.at(element):
        return Lattice(vectors["a1"], vectors["a2"], basis, own_name)


def _layer_properties(document: Document) -> list[Element]:
    return list(document.root.iter("{*}layer_prop"))


def _dots_in_siqad_order(document: Document, design: Element) -> Iterator[Element]:
    """Gives the ungrouped dots of all layers, then the groups depth first, as per-dot potentials do."""
    groups: list[tuple[Element, int]] = []
    for position, layer in enumerate(design.iterchildren("{*}layer")):
        kind = layer.get("type")
        if kind is None:  # The GUI then matches layers to their properties by position.
            properties = _layer_properties(document)[position : position + 1]
            kind = text_of(properties[0].find("{*}type")) if properties else "DB"
        if kind.strip().upper() == "DB":
            yield from layer.iterchildren("{*}dbdot")
            groups += [(group, 1) for group in layer.iterchildren("{*}aggregate")]
    groups.reverse()
    while groups:
        group, depth = groups.pop()
        if depth > MAX_DEPTH:
            raise document.error(
                group, f"groups are nested deeper than the limit of {MAX_DEPTH:,}. Ungroup some."
            )
        yield from group.iterchildren("{*}dbdot")
        groups += [(inner, depth + 1) for inner in group.iterchildren("{*}aggregate", reversed=True)]


def _children_by_dot(document: Document, layers: list[Element], name: str) -> dict[Element | None, Element]:
    """One scan for all dots is several times quicker than looking into each."""
    children: dict[Element | None, Element] = {}
    for child in itertools.chain.from_iterable(layer.iter("{*}" + name) for layer in layers):
        parent = child.getparent()
        if (
            children.setdefault(parent, child) is not child
            and parent is not None
            and local_name(parent) == "dbdot"
        ):
            raise document.error(child, f"<dbdot> has a second <{name}>. Give each dot its own <dbdot>.")
    return children


def _dot_site(
    document: Document, dot: Element, latcoord: Element | None, physloc: Element | None, lattice: Lattice
) -> Site:
    if latcoord is not None and (physloc is None or document.integer(latcoord, "l") != -1):
        return document.site(latcoord, lattice)
    if physloc is None:
        raise document.error(dot, "<dbdot> has neither <latcoord> nor <physloc>. Add one, or remove the dot.")
    place = document.number(physloc, "x"), document.number(physloc, "y")
    with document.at(physloc):
        site = lattice.nearest_site(*place)
    if (
        math.dist(place, lattice.position_angstrom(site)) > OFF_LATTICE_ANGSTROM
        and len(document.warnings) < 10
    ):
        document.warnings.append(
            f"The dot on line {dot.sourceline} lies off the lattice, and was moved to {site}."
        )
    return site


def _unmodelled_things(document: Document) -> dict[str, str]:
    """Gives a warning, keyed by the name of the setting that would resolve it."""
    elements = document.root.iter(*("{*}" + name for name in _UNMODELLED))
    if not (things := " and ".join(sorted({_UNMODELLED[local_name(element)] for element in elements}))):
        return {}
    return {
        "ext_pots": f"The design has {things}, which are not modelled. Give their potentials with --ext-pots."
    }


def _what_is_left_out(document: Document, dots: list[Element]) -> Iterator[str]:
    read = set(dots)
    if strays := [
        dot for dot in document.root.iter("{*}dbdot") if not (dot in read or _is_stored_result(dot))
    ]:
        yield f"{len(strays)} dots outside any DB layer are not simulated (line {strays[0].sourceline} on)."
    if not dots or dots[0].getparent() is dots[-1].getparent():
        return
    surfaces = [layer for layer in _layer_properties(document) if text_of(layer.find("{*}type")) == "DB"]
    offsets = [offset for layer in surfaces for offset in layer.iterfind("{*}zoffset")]
    if len(offsets) > 1 and len({document.number(offset) for offset in offsets}) > 1:
        yield "The DB layers differ in height (zoffset), which is not modelled: all dots lie in one plane."


def _is_stored_result(dot: Element) -> bool:
    return next(dot.iterancestors("{*}sim_out"), None) is not None
