"""Options that `check` and `domain` share."""

import re
from typing import Any

import click

from sidbsim.cli.options import as_usage_error, stacked
from sidbsim.gates.patterns import ENCODINGS
from sidbsim.gates.truth_tables import parse_table


class _Pin(click.ParamType):  # type: ignore[type-arg]  # generic only in newer Click
    name = "pin"

    def __init__(self, *sizes: int) -> None:
        self._sizes = sizes

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> list[list[int]]:
        sites = re.sub(r"[\s()]", "", value).split(":")
        if len(sites) not in self._sizes or not all(
            re.fullmatch(r"(-?\d{1,9},){2}\d{1,9}", site) for site in sites
        ):
            lone = ", or one perturber, n,m,l" * (1 in self._sizes)
            self.fail(f"{value!r} is no pin. Give a pair of sites, n,m,l:n,m,l{lone}.", param, ctx)
        return [[int(number) for number in site.split(",")] for site in sites]


def _check_expectation(_: click.Context, __: click.Parameter, expect: str | None) -> str | None:
    if expect is not None:
        with as_usage_error():
            parse_table(expect)
    return expect


gate_options = stacked(
    click.option(
        "--expect",
        metavar="TABLE",
        callback=_check_expectation,
        help="A name (and, xor, half-adder, ...), or a bit string for each output: 0110,0001.",
    ),
    click.option(
        "--encoding",
        type=click.Choice(ENCODINGS),
        default="distance",
        show_default=True,
        help="A 0 keeps an input pair's far dot, or neither dot.",
    ),
    click.option(
        "--reject-kinks", is_flag=True, help="Every pair of the input and output wires must hold its bit."
    ),
    click.option(
        "--input-pin",
        "input_pins",
        type=_Pin(1, 2),
        multiple=True,
        metavar="n,m,l[:n,m,l]",
        help="An input's perturber or pair. Repeat it, most significant bit first.  "
        "[default: tags, or wire ends]",
    ),
    click.option(
        "--output-pin",
        "output_pins",
        type=_Pin(2),
        multiple=True,
        metavar="n,m,l:n,m,l",
        help="An output's pair. Repeat it for each output.",
    ),
)
