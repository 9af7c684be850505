"""The gates that `design` finds, as SiQAD designs."""

import os
from collections.abc import Iterator

from lxml import etree

from sidbsim.formats import pins_file
from sidbsim.formats.siqad import design_note
from sidbsim.formats.siqad.defect_output import defect_layer, with_defect_layer
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.gates.design.report import (
    Design,
    DesignReport,
    each_design,
    listed_count,
    lists_each_design,
    naming_of,
)
from sidbsim.gates.gate import GATE_BASE, designed_for
from sidbsim.gates.truth_tables import describe_table, name_of
from sidbsim.model.parameters import Parameters


def best_design_file(report: DesignReport) -> bytes:
    """The bytes are empty if there is no design."""
    best = next(each_design(report), None)
    return with_defect_layer(_design_file(report, best, 1, 1), defect_layer(report.layout)) if best else b""


def _design_file(report: DesignReport, design: Design, number: int, files: int) -> bytes:
    """Writes one design. Its layer of defects, if it has one, is left empty here."""
    usual = report.parameters == Parameters(base=GATE_BASE)
    root = new_design(design.layout, None if usual else report.parameters, with_defects=False)
    notes = [f"Design {number} of {report.count}: {describe_table(design.outputs)} at {report.parameters}."]
    if not report.complete:
        notes.append("The search was incomplete, so there may be better ones.")
    if report.pins.source == "inferred":
        notes.append("Its pins were inferred.")
    if report.layout.local_potentials is not None:
        notes.append("It needs external potentials, which this file does not hold.")
    design_note.write(
        root, " ".join(notes), designed_for(report.gate).computing(design.outputs), report._fingerprint, files
    )
    etree.indent(root)
    return serialise(root)


def pins_beside(report: DesignReport, design: Design) -> bytes:
    """Gives the file that keeps a design's pins when SiQAD drops its tags."""
    return pins_file.render(naming_of(report, design), report.pins.source)


def pins_of_best(report: DesignReport, _format: str) -> bytes:
    best = next(each_design(report), None)
    return pins_beside(report, best) if best else b""


def design_files(report: DesignReport) -> Iterator[tuple[str, bytes, bytes]]:
    """Yields each design's name, its bytes, and those of its pins file."""
    digits = max(3, len(str(listed_count(report))))
    stem = os.path.splitext(os.path.basename(report.layout.file or "design"))[0].strip("<>") or "design"
    defects = defect_layer(report.layout)
    for number, design in enumerate(each_design(report), 1):
        function = name_of(design.outputs) or "_".join(design.outputs)
        function = function if len(function) <= 64 else f"function{number}"
        name = f"{stem}_{function}_{number:0{digits}}" if lists_each_design(report) else f"{stem}_{function}"
        data = with_defect_layer(_design_file(report, design, number, listed_count(report)), defects)
        yield f"{name}.sqd", data, pins_beside(report, design)
