"""The note in the files that `design` writes. It tells how to read the gate, and which search it is from."""

import re

from sidbsim import validation
from sidbsim.formats.siqad.xml_input import Document, Element, text_of
from sidbsim.formats.siqad.xml_output import add
from sidbsim.layout import ENCODINGS, DesignedFor
from sidbsim.parameters import Parameters

# The base stands in the text, where release 0.2.0 also has it.
_TEXT = re.compile(r"Design \d+ of \d+: .* base ([23])\.")


def write(root: Element, text: str, designed: DesignedFor, fingerprint: str | None, files: int) -> None:
    """A finished search has a fingerprint, which it gives to so many files."""
    attributes: dict[str, object] = {
        "encoding": designed.encoding,
        "as_drawn": str(designed.as_drawn).lower(),
    }
    if designed.regular_wires:
        attributes["wires"] = "regular"
    if fingerprint:
        attributes |= {"fingerprint": fingerprint, "files": files}
    add(root[0], "note", text, **attributes)


def read(document: Document, stored: Parameters) -> DesignedFor | None:
    """Gives None for any file that `design` did not write. `sim_params` has the last word on the base."""
    note = _find(document)
    if note is None or not (match := _TEXT.match(" ".join(text_of(note).split()))):
        return None
    has_parameters = document.root.find("{*}sim_params") is not None
    encoding = note.get("encoding", ENCODINGS[0])
    with document.at(note):
        validation.one_of("encoding", encoding, ENCODINGS)
    return DesignedFor(
        base=stored.base if has_parameters else int(match[1]),
        encoding=encoding,
        as_drawn=note.get("as_drawn") == "true",
        regular_wires=note.get("wires") == "regular",
    )


def finish_record(data: bytes, name: str) -> dict[str, object]:
    note = _find(Document(data, name))
    if note is None:
        return {}
    return {"fingerprint": note.get("fingerprint"), "files": int(note.get("files", "1"))}


def _find(document: Document) -> Element | None:
    return document.root.find("{*}program/{*}note")
