"""Small helpers for writing XML."""

import re

from lxml import etree

from sidbsim.formats.siqad.xml_input import Element


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = etree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    if text is not None:
        child.text = str(text)
    return child


def xml_safe(text: str) -> str:
    """File names can hold characters that XML cannot."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", text)


def serialise(root: Element) -> bytes:
    body: bytes = etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body + b"\n"
