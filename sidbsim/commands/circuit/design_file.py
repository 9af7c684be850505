"""The layout that `circuit` has built, as a SiQAD design with its pins file."""

from sidbsim.building.circuit_report import CircuitReport
from sidbsim.formats import pins_file
from sidbsim.formats.siqad import design_note, sim_params
from sidbsim.formats.siqad.sqd_output import document_bytes, document_of
from sidbsim.formats.siqad.xml_output import xml_safe
from sidbsim.gates.gate import naming_with_function


def design_file(report: CircuitReport, fingerprint: str | None) -> bytes:
    """The bytes are empty if there is no layout."""
    if report.layout is None or report.layout._designed_for is None:
        return b""
    document = document_of(report.layout)
    sim_params.update(document, report.parameters)
    what = "Circuit" if report.built else "Skeleton"
    text = f"{what} of {', '.join(report.input_names)}: {'; '.join(report.logic)} at {report.parameters}."
    if report.energy_only:
        text += " It works only by the energy, and may fail at equilibrium."
    if not report.complete:
        text += " The search for a better one was incomplete."
    design_note.write(document.root, xml_safe(text), report.layout._designed_for, fingerprint, 1)
    return document_bytes(document)


def pins_beside(report: CircuitReport, _format: str) -> bytes:
    if report.layout is None or report._gate is None:
        return b""
    return pins_file.render(naming_with_function(report._gate.naming, report.outputs), "named")
