"""Writes SiQAD designs: a new one for a layout, or a user's own with a result section added."""

from lxml import etree

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.siqad import sim_out, sim_params
from sidbsim.formats.siqad.defect_output import defect_layer
from sidbsim.formats.siqad.xml_input import MAX_TAGS, Document, Element, local_name
from sidbsim.formats.siqad.xml_output import add, serialise, xml_safe
from sidbsim.model.lattice import ANGSTROM_PER_NM
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.result import Result

VIEW_MARGIN_ANGSTROM = 20
METAL_Z = 1000, 100  # SiQAD's default offset and height, which keep electrodes out of the dots' plane.


def new_design(
    layout: Layout, parameters: Parameters | None = None, with_tags: bool = True, with_defects: bool = True
) -> Element:
    """Builds a design, or with `parameters` a problem file. Tags are fiction's extension, and the GUI logs an
    error for each.

    Without defects their layer stays empty, for `with_defect_layer` to fill.
    """
    root = etree.Element("siqad")
    program = add(root, "program")
    add(program, "file_purpose", "simulation" if parameters else "save")
    add(program, "created_by", "sidbsim")
    if parameters:
        root.append(sim_params.element(parameters))
    _add_view(root, layout)
    properties, design = add(root, "layers"), add(root, "design")
    names = {"Lattice": "Lattice", "Misc": "Screenshot Overlay", "DB": "Surface", "Electrode": "Metal"}
    if layout.defects:
        names["Defects"] = "Defects"
    layers = {kind: add(design, "layer", type=kind) for kind in names}
    for kind, name in names.items():
        layer = add(properties, "layer_prop")
        z_offset, z_height = METAL_Z if kind == "Electrode" else (0, 0)
        role = "Overlay" if kind == "Misc" else "Design"
        fields = {
            "name": name,
            "type": kind,
            "role": role,
            "zoffset": z_offset,
            "zheight": z_height,
            "visible": 1,
            "active": 0,
        }
        for field, value in fields.items():
            add(layer, field, value)
    _add_lattice(properties[0], layout)
    for site in layout.dots:
        dot = add(layers["DB"], "dbdot")
        add(dot, "layer_id", list(names).index("DB"))
        add(dot, "latcoord", **dict(zip("nml", site, strict=True)))
        if with_tags and site in layout.tags:
            add(dot, "type", layout.tags[site])
        add(dot, "color", "#ffc8c8c8")
    if layout.defects and with_defects:
        design.replace(layers["Defects"], etree.fromstring(defect_layer(layout)))
    etree.indent(root)
    return root


def _add_view(root: Element, layout: Layout) -> None:
    """SiQAD opens the design on this region, in ångström."""
    if len(layout):
        places = layout.positions_nm * ANGSTROM_PER_NM
        (x1, y1), (x2, y2) = (
            places.min(axis=0) - VIEW_MARGIN_ANGSTROM,
            places.max(axis=0) + VIEW_MARGIN_ANGSTROM,
        )
        view = add(root, "gui")
        add(view, "zoom", f"{min(0.1, 6 / max(x2 - x1, y2 - y1)):.4g}")
        add(view, "displayed_region", x1=round(x1), y1=round(y1), x2=round(x2), y2=round(y2))


def _add_lattice(layer: Element, layout: Layout) -> None:
    lattice, vectors = layout.lattice, add(layer, "lat_vec")
    add(vectors, "name", xml_safe(lattice.name))
    for name, (x, y) in (("a1", lattice.a1), ("a2", lattice.a2)):
        add(vectors, name, x=x, y=y)
    add(vectors, "N", len(lattice.basis))
    for number, (x, y) in enumerate(lattice.basis, 1):
        add(vectors, f"b{number}", x=x, y=y)


def document_of(layout: Layout) -> Document:
    """Gives the user's own design, or else a new one, to be changed and written back."""
    data = layout.document or serialise(new_design(layout))
    return Document(data, layout.file or "layout", keep_blanks=True)


def document_bytes(document: Document) -> bytes:
    return serialise(document.root).replace(b"\n", document.newline.encode())


def with_result(result: Result, extra: dict[str, object]) -> bytes:
    """The section must be the root's last child: elsewhere, SiQAD or its plugins fail to read the design."""
    document = document_of(result.layout)
    root = document.root
    for old in [child for child in root if local_name(child) == "sim_out"]:
        previous = old.getprevious()
        if previous is not None and (old.tail or "").strip():
            previous.tail = (previous.tail or "") + (old.tail or "")
        root.remove(old)
    indent = root.text.rpartition("\n")[2] if root.text and root.text.isspace() else ""
    section = sim_out.element(result, extra, ground_last=False)
    etree.indent(section, indent or "  ", level=1)
    root[-1].tail = f"{(root[-1].tail or '').rstrip()}\n{indent or '  '}"
    section.tail = "\n"
    root.append(section)
    data = document_bytes(document)
    if len(data) > files.MAX_FILE_BYTES or data.count(b"<") > MAX_TAGS:
        raise InputError(
            f"{document.name}: with {len(result.energies):,} states it would be too large to read. Use --top."
        )
    return data
