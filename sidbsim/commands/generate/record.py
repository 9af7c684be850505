"""A bare layout as JSON or as a SiQAD design."""

from sidbsim.formats.records.declaration import encode
from sidbsim.formats.records.layout_records import (
    SavedLayoutRecord,
    restore_saved_layout,
    saved_layout_record,
)
from sidbsim.formats.siqad import plain_design
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form
from sidbsim.model.layout import Layout


def render(layout: Layout, form: Form, _fingerprint: str | None) -> bytes:
    return plain_design.design_file(layout) if form.format == "sqd" else encode(saved_layout_record(layout))


STORAGE = Storage((SavedLayoutRecord,), render, restore_saved_layout, ("sqd", "json", "jsonl"))
