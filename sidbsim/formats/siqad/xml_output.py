"""Small helpers for writing XML."""

import re

from lxml import etree

from sidbsim.formats.siqad.xml_input import Element


def add(parent: Element, tag: str, text: object = None, /, **attributes: object) -> Element:
    child = etree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    if text is not None:
        child.text = str(text)
    return child


def insert_indented(parent: Element, index: int, child: Element) -> None:
    """The child gets a line of its own, if its siblings have theirs."""
    indent = parent.text if len(parent) and parent.text and parent.text.isspace() else None
    if index > 0 and index == len(parent):
        child.tail, parent[-1].tail = parent[-1].tail, indent
    else:
        child.tail = indent
    parent.insert(index, child)


def remove_keeping_text(element: Element) -> None:
    """Removes an element. The text after it replaces the white space before it."""
    parent, previous = element.getparent(), element.getprevious()
    if previous is not None:
        previous.tail = (previous.tail or "").rstrip() + (element.tail or "")
    elif parent is not None:
        parent.text = (parent.text or "").rstrip() + (element.tail or "")
    if parent is not None:
        parent.remove(element)


def xml_safe(text: str) -> str:
    """File names can hold characters that XML cannot."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", text)


def serialise(root: Element) -> bytes:
    body: bytes = etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=False)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + body + b"\n"
