"""Flags that say how a layout is read as a gate. `run` uses them too, so this module imports nothing slow."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from sidbsim.cli.options import PATH, Number, switch
from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.model.layout import ENCODINGS, LINK_NM, LONG_LINK_NM, PAIR_NM


class Parsed(click.ParamType):  # type: ignore[type-arg]  # generic only in newer Click
    name = "text"

    def __init__(self, parse: Callable[[str], object]) -> None:
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self._parse(value)
        except InputError as error:
            self.fail(str(error), param, ctx)


encoding = click.option(
    "--encoding",
    type=click.Choice(ENCODINGS),
    help="A 0 keeps an input pair's far dot, or neither dot.  "
    f"[default: what it was designed for, or {ENCODINGS[0]}]",
)
as_drawn = switch("--as-drawn", "Add no perturber behind an output that lacks one.")
pin_flags = (
    encoding,
    click.option(
        "--input-pin",
        "input_pins",
        type=Parsed(partial(pins_file.parse_sites, sizes=(1, 2))),
        multiple=True,
        metavar="n,m,l[:n,m,l]",
        help="An input's perturber or pair. Repeat it, most significant bit first.  "
        "[default: tags, or wire ends]",
    ),
    click.option(
        "--output-pin",
        "output_pins",
        type=Parsed(partial(pins_file.parse_sites, sizes=(2,))),
        multiple=True,
        metavar="n,m,l:n,m,l",
        help="An output's pair. Repeat it for each output.",
    ),
    click.option(
        "--pins",
        type=PATH,
        callback=lambda _, __, path: None if path is None else pins_file.load(path),
        help="A pins file.  [default: NAME.pins beside NAME.sqd]",
    ),
    click.option(
        "--pair-distance",
        type=Parsed(pins_file.parse_span),
        metavar="NM:NM",
        help=f"The least and most distance within a pair, in nm.  [default: {PAIR_NM[0]:g}:{PAIR_NM[1]:g}]",
    ),
    click.option(
        "--link-distance",
        type=Number("NM", positive=True),
        help=f"Pairs closer than this form a wire.  [default: {LINK_NM:g}; "
        f"without tags, {LONG_LINK_NM:g} straight ahead]",
    ),
    as_drawn,
)
