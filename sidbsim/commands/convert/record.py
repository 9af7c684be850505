"""A bare layout as a SiQAD design, a list of sites, or JSON."""

from sidbsim.errors import SidbsimError
from sidbsim.formats import pins_file, site_list
from sidbsim.formats.records.declaration import encode
from sidbsim.formats.records.layout_records import (
    SavedLayoutRecord,
    restore_saved_layout,
    saved_layout_record,
)
from sidbsim.formats.siqad import plain_design
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.pins.readings import in_order
from sidbsim.model.layout import Layout
from sidbsim.model.transforms import is_mirror


def render(layout: Layout, form: Form, _fingerprint: str | None) -> bytes:
    if form.format == "csv":
        return site_list.render(layout)
    return plain_design.design_file(layout) if form.format == "sqd" else encode(saved_layout_record(layout))


def pins_beside(layout: Layout, format: str) -> bytes:
    """Gives a pins file, unless `check` would find the same pins, in the same order, without one."""
    is_stored = bool(layout._designed_for or pins_file.path_of_layout(layout))
    loses_tags = format == "csv" and bool(layout.tags)
    if not (is_stored or loses_tags or any(map(is_mirror, layout._transforms))):
        return b""
    try:
        gate = prepare_gate(layout, None, GateOptions(), pins_file.load_for(layout))
    except SidbsimError:  # It is no gate, or it was changed so that its pins no longer fit.
        return b""
    has_own_order = any(pins != in_order(pins) for pins in gate.pins.reading())
    is_needed = is_stored or loses_tags or has_own_order
    return pins_file.render(gate.naming, gate.pins.source) if is_needed else b""


def losses(layout: Layout, format: str) -> list[str]:
    """Gives a warning for each thing that the format cannot hold."""
    notes = site_list.losses(layout) if format == "csv" else []
    if format in ("csv", "sqd") and layout.local_potentials is not None:
        notes.append(f"A .{format} file does not hold the external potentials. JSON does.")
    if format in ("json", "jsonl") and pins_file.path_of_layout(layout) and not layout._designed_for:
        notes.append("JSON does not hold what the pins file says. A .sqd or .csv file gets a pins file.")
    if "ext_pots" in layout._advice and not (layout.document and format == "sqd"):
        notes.append("The design's electrodes and AFM areas are left out.")
    return notes


STORAGE = Storage(
    (SavedLayoutRecord,),
    render,
    restore_saved_layout,
    ("sqd", "csv", "json", "jsonl"),
    pins=pins_beside,
    pins_formats=("sqd", "csv"),
)
