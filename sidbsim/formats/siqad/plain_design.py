"""A layout as a SiQAD design, with no result and no search behind it."""

import dataclasses

from sidbsim.formats.siqad import design_note, sim_params
from sidbsim.formats.siqad.sqd_output import document_bytes, document_of, new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters


def design_file(layout: Layout) -> bytes:
    """A layout that was read from a file keeps everything else in that file."""
    if not (layout.document or layout._designed_for):
        return serialise(new_design(layout, None if layout.parameters == Parameters() else layout.parameters))
    document = document_of(layout)
    sim_params.update(document, layout.parameters)
    if layout._designed_for and not layout.document:
        parameters = dataclasses.replace(layout.parameters, base=layout._designed_for.base)
        text = f"Layout of {len(layout)} dots: to be read at {parameters}."
        design_note.write(document.root, text, layout._designed_for, None, 1)
    return document_bytes(document)
