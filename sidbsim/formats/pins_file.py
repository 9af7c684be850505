"""A gate's pins as a small text file, since SiQAD drops tags on every save. docs/pins.md has the format."""

import dataclasses
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.errors import InputError
from sidbsim.formats.io import files, saving
from sidbsim.formats.io.text import printable
from sidbsim.lattice import Site, pin_text
from sidbsim.layout import PAIR_NM

if TYPE_CHECKING:
    from sidbsim.gates.pins.finder import Naming
    from sidbsim.gates.pins.wires import Bit

SUFFIX = ".pins"
MAX_LINES = 20_000
_PIN_SIZES = {"input": (1, 2), "output": (2,), "logic": (1,)}


def path_for(design: str) -> str:
    """Gives the path that a design's file of pins has, whether or not there is one."""
    return os.path.splitext(design)[0] + SUFFIX


def path_beside(design: str | None) -> str | None:
    path = path_for(design or "")
    return path if design and os.path.isfile(path) else None


def write_with_design(path: str, design: bytes, pins: bytes) -> list[str]:
    """Returns the paths that it wrote. A stream gets only the design."""
    saving.write_atomically(path, design)
    if not pins or saving.is_stream(path):
        return [path]
    saving.write_atomically(path_for(path), pins)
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

    naming, lines = Naming(file=name), re.split(r"\r\n?|\n", files.decode(data, name, lenient=True))
    if len(lines) > MAX_LINES:
        raise InputError(f"{name}: more than the limit of {MAX_LINES:,} lines for a file of pins.")
    pins: dict[str, list[tuple[Site, ...]]] = {kind: [] for kind in _PIN_SIZES}
    for number, line in enumerate(lines, 1):
        word, _, value = " ".join(line.partition("#")[0].strip("\ufeff\x1a\0").lower().split()).partition(" ")
        try:
            if word in pins:
                pins[word].append(parse_sites(value, _PIN_SIZES[word]))
            elif word == "wire":
                naming = dataclasses.replace(naming, wires=(*naming.wires, _parse_wire(value)))
            elif word == "pair-distance":
                naming = dataclasses.replace(naming, pair_distance=parse_span(value))
            elif word == "link-distance":
                naming = dataclasses.replace(naming, link_distance=float(value))
            elif word:
                raise InputError(
                    "Begin with input, output, logic, wire, pair-distance or link-distance, "
                    f"not {word[:40]!r}."
                )
        except ValueError as error:
            message = (
                error if isinstance(error, InputError) else f"Give a distance in nm, not {value[:60]!r}."
            )
            raise InputError(f"{name}, line {number}: {message}") from None
    if not (pins["input"] or pins["output"] or naming.wires):
        raise InputError(
            f"{name}: names no pin. Write lines such as `input 0,0,0:2,1,0`, or remove the file."
        )
    logic = tuple(site for (site,) in pins["logic"])
    return dataclasses.replace(naming, input_pins=pins["input"], output_pins=pins["output"], logic=logic)


def _parse_wire(text: str) -> "tuple[Bit, str]":
    from sidbsim.gates.pins.wires import Bit

    pair, _, values = text.rpartition(" ")
    if not pair or values.strip("01"):
        raise InputError(
            f"Give a pair and a bit for each pattern, as in 4,2,0:6,3,0 0110, not {text[:60]!r}."
        )
    return Bit(*parse_sites(pair, (2,))), values


def render(naming: "Naming", source: str, names: Sequence[str] = ()) -> bytes:
    """The names of the inputs and then the outputs become comments."""
    lines = ["# Pins for sidbsim. The first input is the most significant bit."]
    if source == "inferred":
        lines.append("# They were inferred from the wire ends.")
    comments = (f"  # {printable(name)}" for name in names)
    for word, pins in (
        ("input", naming.input_pins),
        ("output", naming.output_pins),
        ("logic", [[site] for site in naming.logic]),
    ):
        lines += [f"{word} {pin_text(pin)}{next(comments, '')}" for pin in pins or ()]
    lines += [f"wire {pin_text(pair)} {values}" for pair, values in naming.wires]
    if naming.pair_distance:
        lines.append(f"pair-distance {naming.pair_distance[0]}:{naming.pair_distance[1]}")
    if naming.link_distance:
        lines.append(f"link-distance {naming.link_distance}")
    return "".join(f"{line}\n" for line in lines).encode()
