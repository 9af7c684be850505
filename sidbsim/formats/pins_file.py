"""A gate's pins as a small text file, since SiQAD drops tags on every save. docs/pins.md has the format."""

import dataclasses
import functools
import os
import re
from typing import TYPE_CHECKING

from sidbsim.errors import InputError, TooLargeError
from sidbsim.formats.io import files, saving
from sidbsim.formats.io.text import printable
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import PAIR_NM, Layout

if TYPE_CHECKING:
    from sidbsim.gates.pins.finder import Naming
    from sidbsim.gates.pins.wires import Bit

SUFFIX = ".pins"
MAX_LINES = 20_000
_PIN_SIZES = {"input": (1, 2), "output": (2,), "logic": (1,)}


def path_for(design: str) -> str:
    """Gives the path that a design's pins file has, whether or not there is one."""
    return os.path.splitext(design)[0] + SUFFIX


def is_shared(path: str, other: str) -> bool:
    """A design and its list of sites have one pins file if their names differ only in the suffix."""
    return os.path.realpath(path_for(path)) == os.path.realpath(path_for(other))


def path_beside(design: str | None) -> str | None:
    path = path_for(design or "")
    return path if design and os.path.isfile(path) else None


def path_of_layout(layout: Layout) -> str | None:
    """Gives the pins file beside the design that the layout, or its dots, came from."""
    return path_beside(layout.file) or path_beside(layout._design_file)


def load_for(layout: Layout) -> "Naming | None":
    """Reads the pins file of the design that a layout came from, and moves its sites with the layout."""
    from sidbsim.gates.interface import transformed_naming

    if not (path := path_of_layout(layout)):
        return None
    naming = load(path)
    try:
        return functools.reduce(transformed_naming, layout._transforms, naming)
    except IndexError:
        raise InputError(
            f"{path}: names a site with an l that {layout.lattice.name} lacks. Correct it."
        ) from None


def check_place_beside(design: str) -> None:
    """Refuses a design's path if no pins file can be written beside it."""
    path = path_for(design)
    if os.path.realpath(path).casefold() == os.path.realpath(design).casefold():
        raise InputError(f"{design}: its pins file would get the same name. End the design's name in .sqd.")
    saving.check_writable(path)


def write_with_design(path: str, design: bytes, pins: bytes) -> list[str]:
    """Writes both or neither, and returns the paths that it wrote. A stream gets only the design."""
    if not pins or saving.is_stream(path):
        saving.write_atomically(path, design)
        return [path]
    check_place_beside(path)
    saving.write_together(path, design, path_for(path), pins)
    return [path, path_for(path)]


def parse_sites(text: str, sizes: tuple[int, ...]) -> tuple[Site, ...]:
    """
    >>> parse_sites("0,0,0:(2, 1, 0)", (2,))
    ((0, 0, 0), (2, 1, 0))
    """
    sites = re.sub(r"[\s()]", "", text).replace("\N{MINUS SIGN}", "-").split(":")
    matches = [re.fullmatch(r"([-+]?\d{1,9}),([-+]?\d{1,9}),(\d{1,9})", site, re.ASCII) for site in sites]
    if len(sites) not in sizes or not all(matches):
        forms = " or ".join(("one site, n,m,l", "two sites, n,m,l:n,m,l")[size - 1] for size in sizes)
        raise InputError(f"Give {forms}, not {text[:60]!r}.")
    return tuple((int(match[1]), int(match[2]), int(match[3])) for match in matches if match)


def parse_span(text: str) -> tuple[float, float]:
    """Reads LEAST:MOST, or only MOST."""
    try:
        *least, most = map(float, text.split(":", 1))
    except ValueError:
        raise InputError(f"Give LEAST:MOST in nm, such as 0.75:1.5, not {text[:60]!r}.") from None
    return least[0] if least else PAIR_NM[0], most


def load(path: files.PathLike) -> "Naming":
    return parse(files.read_bytes(path), os.fspath(path))


def parse(data: bytes, name: str) -> "Naming":
    from sidbsim.gates.pins.finder import Naming

    naming, lines = Naming(file=name), re.split(r"\r\n?|\n", files.decode(data))
    if len(lines) > MAX_LINES:
        raise InputError(f"{name}: more than the limit of {MAX_LINES:,} lines for a pins file.")
    pins: dict[str, list[tuple[Site, ...]]] = {kind: [] for kind in _PIN_SIZES}
    comments: dict[str, list[str]] = {kind: [] for kind in _PIN_SIZES}
    for number, line in enumerate(lines, 1):
        statement, _, comment = line.strip("\ufeff\x1a\0").partition("#")
        word, _, value = " ".join(statement.split()).partition(" ")
        word = word.lower()
        try:
            if word in pins:
                pins[word].append(parse_sites(value, _PIN_SIZES[word]))
                comments[word].append(comment.strip())
            elif word:
                naming = _with_setting(naming, word, value)
        except ValueError as error:
            message = (
                error if isinstance(error, InputError) else f"Give a distance in nm, not {value[:60]!r}."
            )
            raise InputError(f"{name}, line {number}: {message}") from None
    if not (pins["input"] or pins["output"] or naming.wires or naming.expect):
        raise InputError(
            f"{name}: names no pin. Write lines such as `input 0,0,0:2,1,0`, or remove the file."
        )
    return dataclasses.replace(
        naming,
        input_pins=pins["input"],
        output_pins=pins["output"],
        logic=tuple(site for (site,) in pins["logic"]),
        input_names=_names_in(comments["input"]),
        output_names=_names_in(comments["output"]),
    )


def _with_setting(naming: "Naming", word: str, value: str) -> "Naming":
    from sidbsim.gates.expectation import parse_expectation

    match word:
        case "wire":
            return dataclasses.replace(naming, wires=(*naming.wires, _parse_wire(value)))
        case "pair-distance":
            return dataclasses.replace(naming, pair_distance=parse_span(value))
        case "link-distance":
            return dataclasses.replace(naming, link_distance=float(value))
        case "pair-order" if value.lower() == "fixed":
            return dataclasses.replace(naming, has_fixed_pair_order=True)
        case "pair-order":
            raise InputError(f"Write `pair-order fixed`, or leave the line out, not {value[:60]!r}.")
        case "expect" if naming.expect:
            raise InputError("This is a second line `expect`. Give all outputs in one, with commas between.")
        case "expect":
            expect = value.strip("\"'")
            try:
                parse_expectation(expect)
            except TooLargeError as error:
                raise InputError(str(error)) from None
            return dataclasses.replace(naming, expect=expect)
    raise InputError(
        "Begin with input, output, expect, logic, wire, pair-order, pair-distance or link-distance, "
        f"not {word[:40]!r}."
    )


def _names_in(comments: list[str]) -> tuple[str, ...]:
    """The comments are names if each pin has a different single word, as `circuit` writes them."""
    are_names = all(len(comment.split()) == 1 for comment in comments) and len(set(comments)) == len(comments)
    return tuple(comments) if are_names else ()


def _parse_wire(text: str) -> "tuple[Bit, str]":
    from sidbsim.gates.pins.wires import Bit

    pair, _, values = text.rpartition(" ")
    if not pair or values.strip("01"):
        raise InputError(
            f"Give a pair and a bit for each pattern, as in 4,2,0:6,3,0 0110, not {text[:60]!r}."
        )
    return Bit(*parse_sites(pair, (2,))), values


def render(naming: "Naming", source: str) -> bytes:
    """The second site of each pin must be the one that means 1."""
    lines = ["# Pins for sidbsim. The first input is the most significant bit."]
    if source == "inferred":
        lines.append("# They were inferred from the wire ends.")
    for word, pins, names in (
        ("input", naming.input_pins, naming.input_names),
        ("output", naming.output_pins, naming.output_names),
        ("logic", [[site] for site in naming.logic], ()),
    ):
        comments = (f"  # {printable(name)}" for name in names)
        lines += [f"{word} {pin_text(pin)}{next(comments, '')}" for pin in pins or ()]
    lines.append("pair-order fixed")
    if naming.expect:
        lines.append(f"expect {naming.expect}")
    lines += [f"wire {pin_text(pair)} {values}" for pair, values in naming.wires]
    if naming.pair_distance:
        lines.append(f"pair-distance {naming.pair_distance[0]}:{naming.pair_distance[1]}")
    if naming.link_distance:
        lines.append(f"link-distance {naming.link_distance}")
    return "".join(f"{line}\n" for line in lines).encode()
