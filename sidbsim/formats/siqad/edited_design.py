"""Writes a user's own design with some dots edited. All else in the document stays as it was."""

import copy
from collections.abc import Sequence

from lxml import etree

from sidbsim.building.edits import Edit
from sidbsim.formats.siqad import sim_params
from sidbsim.formats.siqad.sqd import dots_with_sites
from sidbsim.formats.siqad.sqd_output import document_of, new_design
from sidbsim.formats.siqad.xml_input import Document, Element, local_name
from sidbsim.formats.siqad.xml_output import insert_indented, remove_keeping_text
from sidbsim.model.lattice import Lattice, Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters

_MODEL_FIELDS = ("layer_id", "latcoord", "physloc", "color")  # A new dot copies these from an old one.


def edited_document(
    layout: Layout, edits: Sequence[Edit], parameters: Parameters, is_on_a_surface: bool = False
) -> Document:
    """Applies the edits, and drops a stored result, which no longer fits.

    Parameters that differ from the file's go into its `sim_params`, so that `check` uses those for which the
    edits were made. On a surface, the layout may have dots and defects that its document lacks.
    """
    document = document_of(layout)
    dots = dots_with_sites(document)
    model = dots[0][0]
    if is_on_a_surface:
        drawn = {site for _, site in dots}
        edits = [*edits, *(Edit(None, site) for site in layout.dots if site not in drawn)]
        _replace_defects(document, layout)
    for edit in edits:
        if edit.old is None and edit.new:
            _add_dot(model, edit.new, layout.lattice)
    new_sites = {edit.old: edit.new for edit in edits}
    for dot, site in dots:
        if new_site := new_sites.get(site):
            _move_dot(dot, new_site, layout.lattice)
        elif site in new_sites:
            _remove_dot(dot)
    for result in list(document.root.iterchildren("{*}sim_out")):
        remove_keeping_text(result)
    sim_params.update(document, parameters)
    return document


def _replace_defects(document: Document, layout: Layout) -> None:
    design = next(document.root.iterchildren("{*}design"))
    for old in list(design.iter("{*}defect")):
        remove_keeping_text(old)
    if not layout.defects:
        return
    new = new_design(layout)
    if (layer := design.find("{*}layer[@type='Defects']")) is not None:
        layer.extend(list(new.iter("defect")))
        return
    # SiQAD matches the layers with their properties by their order.
    insert_indented(design, len(design), new.findall("design/layer")[-1])
    if (properties := document.root.find("{*}layers")) is not None:
        insert_indented(properties, len(properties), new.findall("layers/layer_prop")[-1])


def _add_dot(model: Element, site: Site, lattice: Lattice) -> None:
    """Copies the element `model` to the end of its layer, outside any group, and moves it to the site."""
    layer = next(model.iterancestors("{*}layer"))
    dot = copy.deepcopy(model)
    dot.attrib.clear()
    for child in list(dot):
        if not isinstance(child.tag, str) or local_name(child) not in _MODEL_FIELDS:
            remove_keeping_text(child)
    _move_dot(dot, site, lattice)
    insert_indented(layer, len(layer), dot)


def _move_dot(dot: Element, site: Site, lattice: Lattice) -> None:
    for latcoord in dot.iterchildren("{*}latcoord"):
        for name, value in zip("nml", site, strict=True):
            latcoord.set(name, str(value))
    for physloc in dot.iterchildren("{*}physloc"):
        for name, angstrom in zip("xy", lattice.position_angstrom(site), strict=True):
            physloc.set(name, repr(round(angstrom, 6)))


def _remove_dot(dot: Element) -> None:
    """Also removes a group that is left empty."""
    parent = dot.getparent()
    remove_keeping_text(dot)
    if (
        parent is not None
        and local_name(parent) == "aggregate"
        and not len(list(parent.iterchildren(etree.Element)))
    ):
        _remove_dot(parent)
