"""From bytes to an XML tree, however the file was saved. Entities and the network are never resolved."""

import contextlib
import functools
import json
import math
import re
from collections.abc import Iterator

from lxml import etree

from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.model.lattice import Lattice, Site

Element = etree._Element

MAX_TAGS = 2_000_000
MAX_DEPTH = 2000

_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*encoding\s*=\s*["']([\w.-]+)["']""")
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
# With this declaration, an entity from an external DTD is an error, and is not silently dropped.
_STANDALONE = '<?xml version="1.0" standalone="yes"?>'


class Document:
    """A parsed file that knows its name, so that errors can say where they are."""

    def __init__(self, data: bytes, name: str, keep_blanks: bool = False) -> None:
        self.name, self._keep_blanks = name, keep_blanks
        self.warnings: list[str] = []
        self._integers: dict[str | None, int] = {}  # A large file repeats the same few coordinates.
        text = self._decode(data).rstrip("\0\x1a \t\r\n")
        self.newline = "\r\n" if "\r\n" in text[:4096] else "\n"
        self._check(text)
        # Remove the declaration, which may be wrong or misplaced. Keep its line breaks, for the line numbers.
        start = len(text) - len(text.lstrip("\ufeff \t\r\n"))
        declaration = _DECLARATION.match(text, start)
        start = declaration.end() if declaration else start
        text = "\n" * text.count("\n", 0, start) + text[start:]
        if "<!DOCTYPE" in text:
            text = _STANDALONE + text
            self._refuse_entities(text)
        self.root = self._parse(text)

    def error(self, element: Element, message: str) -> InputError:
        return InputError(f"{self.name}, line {element.sourceline}: {message}")

    @contextlib.contextmanager
    def at(self, element: Element) -> Iterator[None]:
        """Adds the file and the line to errors raised by code that does not know them."""
        try:
            yield
        except InputError as error:
            raise self.error(element, str(error)) from None

    def number(self, element: Element, attribute: str | None = None, default: float | None = None) -> float:
        """Reads an attribute's value, or the element's text, as a number."""
        text = element.get(attribute) if attribute else text_of(element)
        if text is None:
            if default is None:
                raise self.error(element, f"<{local_name(element)}> lacks the attribute {attribute}. Add it.")
            return default
        tidy = text.strip().replace("\N{MINUS SIGN}", "-")
        if _NUMBER.fullmatch(tidy) and math.isfinite(float(tidy)):
            return float(tidy)
        hint = "Write it with a decimal point and no commas." if "," in text else "Correct it."
        raise self.error(element, f"{_quote(element, attribute, text)}, which is not a finite number. {hint}")

    def integer(self, element: Element, attribute: str | None = None, default: int | None = None) -> int:
        value = self.number(element, attribute, default)
        if value != int(value):
            quoted = _quote(element, attribute, element.get(attribute, "") if attribute else text_of(element))
            raise self.error(element, f"{quoted}, which is not an integer. Correct it.")
        return int(value)

    def site(self, latcoord: Element, lattice: Lattice) -> Site:
        known, texts = self._integers, (latcoord.get("n"), latcoord.get("m"), latcoord.get("l"))
        try:
            site = known[texts[0]], known[texts[1]], known[texts[2]]
        except KeyError:
            site = self.integer(latcoord, "n"), self.integer(latcoord, "m"), self.integer(latcoord, "l")
            known.update(zip(texts, site, strict=True))
        try:
            return lattice.sites([site])[0]
        except InputError as error:
            raise self.error(latcoord, str(error)) from None

    def _decode(self, data: bytes) -> str:
        encoding = _declared_encoding(data) or json.detect_encoding(data)
        text = files.decode(data, encoding)
        if not data.isascii() and text != data.decode(encoding, "ignore"):
            self.warnings.append(
                f"Some bytes are not valid {encoding}, so they were read as Windows-1252. "
                "Only accents in names can be affected."
            )
        return text

    def _check(self, text: str) -> None:
        first = text.lstrip("\ufeff \t\r\n")[:1]
        if not first:
            is_design = not self.name.lower().endswith((".json", ".jsonl", ".csv"))
            way_out = "Save the design again in SiQAD" if is_design else "Give a .sqd design"
            if self.name.lower().endswith(".fgl"):
                way_out = "Write it again with fiction"
            raise InputError(f"{self.name}: the file is empty. {way_out}.")
        if first != "<":
            raise InputError(f"{self.name}: not a SiQAD file, as it is not XML. Give a .sqd design.")
        if len(text) > MAX_TAGS and (text.count("<") > MAX_TAGS or text.count("=") > 5 * MAX_TAGS):
            raise InputError(f"{self.name}: more than the limit of {MAX_TAGS:,} XML tags. Split the design.")

    def _refuse_entities(self, text: str) -> None:
        """Expat reads the DOCTYPE first, as it can be stopped before any entity is expanded."""
        from xml.parsers import expat

        def declared(*_: object) -> None:
            raise InputError(
                f"{self.name}, line {parser.CurrentLineNumber}: declares XML entities, "
                "which are never resolved. Remove the <!DOCTYPE>."
            )

        def begun(*_: object) -> None:
            raise StopIteration

        parser = expat.ParserCreate("utf-8")
        parser.EntityDeclHandler, parser.StartElementHandler = declared, begun
        try:
            parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            raise InputError(
                f"{self.name}, line {error.lineno}: not well-formed XML ({error}). Correct it."
            ) from None
        except StopIteration:
            pass

    def _parse(self, text: str) -> Element:
        try:
            return _parse(text, self._keep_blanks)
        except etree.XMLSyntaxError as error:
            failure = error
        before, end_tag, after = text.rpartition("</design>")
        if end_tag and "mismatch: layer" in failure.msg:
            with contextlib.suppress(etree.XMLSyntaxError):
                root = _parse(f"{before}</layer>{end_tag}{after}", self._keep_blanks)
                _lift_swallowed_layers(root)
                self.warnings.append(
                    "A </layer> is missing, as in files from older fiction. All dots were read."
                )
                return root
        raise InputError(f"{self.name}, line {failure.lineno}: {_explain(failure, text)}")


def _declared_encoding(data: bytes) -> str | None:
    """Ignores a declaration that cannot be true, such as UTF-16 left over in a file saved as UTF-8."""
    declared = _DECLARED_ENCODING.match(data[:1024])
    with contextlib.suppress(UnicodeError, LookupError):
        if declared and b"<a>".decode(declared[1].decode()) == "<a>":
            return declared[1].decode()
    return None


def _parse(text: str, keep_blanks: bool) -> Element:
    return etree.fromstring(text.encode(errors="replace"), _parser(keep_blanks))


@functools.cache
def _parser(keep_blanks: bool) -> etree.XMLParser:
    """Threads may share it: lxml locks a parser that is in use. collect_ids=False would load DTDs."""
    return etree.XMLParser(
        encoding="utf-8",
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        huge_tree=True,
        strip_cdata=False,
        remove_blank_text=not keep_blanks,
    )


def _lift_swallowed_layers(root: Element) -> None:
    for layer in root.findall("design/layer"):
        for swallowed in reversed(layer.findall("layer")):
            layer.addnext(swallowed)


def _explain(failure: etree.XMLSyntaxError, text: str) -> str:
    cause = re.sub(r",? line \d+, column \d+$", "", failure.msg.strip()).partition("\n")[0]
    if cause.startswith("Excessive depth"):
        return f"elements are nested deeper than the limit of {MAX_DEPTH:,}. Ungroup the design."
    if cause.startswith("Entity"):
        return f"it uses XML entities, which are never resolved ({cause}). Write the value itself."
    root = re.search(r"<(siqad|fgl)\b", text[:4096])
    if "Premature end" in cause or (root and f"</{root[1]}" not in text[-4096:]):
        return f"the XML is truncated ({cause}). Save or copy the file again."
    place = "" if root and root[1] == "fgl" else " in SiQAD"
    return f"not well-formed XML ({cause}). Correct it, or save the design again{place}."


def _quote(element: Element, attribute: str | None, text: str) -> str:
    shown = text if len(text) <= 40 else text[:40] + "..."
    return (
        f'<{local_name(element)}> has {attribute}="{shown}"'
        if attribute
        else f'<{local_name(element)}> is "{shown}"'
    )


def local_name(element: Element) -> str:
    """A comment or processing instruction has an empty name."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def text_of(element: Element | None) -> str:
    """Gives an element's text without the comments that may interrupt it."""
    if element is None:
        return ""
    return ((element.text or "") + "".join(child.tail or "" for child in element)).strip()
