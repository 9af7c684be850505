"""The note that `design`, `repair` and `circuit` write: how to read the gate, and which search it is from."""

import re

from lxml import etree

from sidbsim.formats.siqad.xml_input import Document, Element, text_of
from sidbsim.formats.siqad.xml_output import insert_indented, remove_keeping_text, xml_safe
from sidbsim.model import validation
from sidbsim.model.defects import DEFECT_CHARGES, WHOLE
from sidbsim.model.designed_for import DesignedFor, Interface, SiteRules, checked_interface
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import ENCODINGS
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY, RANKINGS
from sidbsim.model.surface import checked_distance_nm

# The base is part of the note's text, as it was in release 0.2.0.
_TEXT = re.compile(
    r"(Design \d+ of \d+|Repaired with \d+ edits?|(?:Circuit|Skeleton|Layout) of .*?): .* base ([23])\."
)
_SITE = re.compile(r"(-?\d{1,9}),(-?\d{1,9}),(\d{1,9})")


def write(root: Element, text: str, designed: DesignedFor, fingerprint: str | None, files: int) -> Element:
    """Writes the note, replacing an earlier one.

    `files` is the number of files that share a finished search's fingerprint.
    """
    attributes: dict[str, object] = {
        "encoding": designed.encoding,
        "as_drawn": str(designed.as_drawn).lower(),
    }
    if designed.regular_wires:
        attributes["wires"] = "regular"
    if designed.defect_charge != WHOLE:
        attributes["defect_charge"] = designed.defect_charge
    if designed.ranking != ENERGY:
        attributes["ranking"] = designed.ranking
    if designed.tolerance:
        attributes["tolerance"] = xml_safe(designed.tolerance)
    if rules := designed.site_rules:
        attributes |= {"region": pin_text(rules.region), "defect_distance_nm": rules.defect_distance_nm}
        if rules.existing_dots:
            attributes["existing_dots"] = " ".join(pin_text([site]) for site in rules.existing_dots)
    if designed.interface:
        attributes |= _interface_attributes(designed.interface)
    if designed.pin_order:
        attributes["pin_order"] = " ".join(pin_text([site]) for site in designed.pin_order)
    if fingerprint:
        attributes |= {"fingerprint": fingerprint, "files": files}
    if (earlier := find(root)) is not None:
        remove_keeping_text(earlier)
    if (program := root.find("{*}program")) is None:
        insert_indented(root, 0, program := etree.Element("program"))
    note = etree.Element("note", {name: str(value) for name, value in attributes.items()})
    note.text = text
    insert_indented(program, len(program), note)
    return note


def read(document: Document, stored: Parameters) -> DesignedFor | None:
    """Gives None for a file without a note.

    In a file from `design`, a base in `sim_params` overrides the note's.
    """
    note = find(document.root)
    if note is None or not (match := _match(note)):
        return None
    has_parameters = match[1].startswith("Design") and document.root.find("{*}sim_params") is not None
    encoding, defect_charge = note.get("encoding", ENCODINGS[0]), note.get("defect_charge", WHOLE)
    with document.at(note):
        validation.one_of("encoding", encoding, ENCODINGS)
        validation.one_of("defect_charge", defect_charge, DEFECT_CHARGES)
        validation.one_of("ranking", note.get("ranking", ENERGY), RANKINGS)
        interface = _interface(note) if note.get("inputs") else None
    return DesignedFor(
        base=stored.base if has_parameters else int(match[2]),
        encoding=encoding,
        as_drawn=note.get("as_drawn") == "true",
        regular_wires=note.get("wires") == "regular",
        interface=interface,
        defect_charge=defect_charge,
        pin_order=_sites(note.get("pin_order", "")),
        ranking=note.get("ranking", ENERGY),
        tolerance=note.get("tolerance"),
        site_rules=_site_rules(document, note) if note.get("region") else None,
    )


def _site_rules(document: Document, note: Element) -> SiteRules:
    corners, distance_nm = _sites(note.get("region", "")), document.number(note, "defect_distance_nm", 0.0)
    if len(corners) != 2:
        raise document.error(note, "the note's region is not two corners, n,m,l:n,m,l. Correct or remove it.")
    with document.at(note):
        distance_nm = checked_distance_nm(distance_nm)
    return SiteRules((corners[0], corners[1]), distance_nm, _sites(note.get("existing_dots", "")))


def _interface_attributes(interface: Interface) -> dict[str, str]:
    words = {
        "inputs": map(pin_text, interface.inputs),
        "outputs": map(pin_text, interface.outputs),
        "input_names": interface.input_names,
        "output_names": interface.output_names,
        "expect": interface.expected or (),
    }
    return {name: text for name, each in words.items() if (text := xml_safe(" ".join(each)))}


def _interface(note: Element) -> Interface:
    inputs, outputs = (tuple(map(_sites, note.get(name, "").split())) for name in ("inputs", "outputs"))
    input_names, output_names, table = (
        tuple(note.get(name, "").split()) for name in ("input_names", "output_names", "expect")
    )
    return checked_interface(Interface(inputs, outputs, input_names, output_names, table or None))


def _sites(text: str) -> tuple[Site, ...]:
    return tuple((int(n), int(m), int(l)) for n, m, l in _SITE.findall(text))


def finish_record(data: bytes, name: str) -> dict[str, object]:
    note = find(Document(data, name).root)
    if note is None:
        return {}
    is_complete = "was incomplete" not in " ".join(text_of(note).split())
    return {
        "fingerprint": note.get("fingerprint"),
        "files": int(note.get("files", "1")),
        "complete": is_complete,
    }


def find(root: Element) -> Element | None:
    return next((note for note in root.iterfind("{*}program/{*}note") if _match(note)), None)


def _match(note: Element) -> re.Match[str] | None:
    return _TEXT.match(" ".join(text_of(note).split()))
