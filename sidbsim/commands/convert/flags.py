"""The flags and the help of `sidbsim convert`."""

import re
from functools import partial

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.pin_options import Parsed
from sidbsim.commands.convert.table import ConvertView
from sidbsim.commands.convert.task import ORIGIN, Changes, ConvertTask
from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.model.transforms import MIRRORS
from sidbsim.running.resources import Resources


def _parse_shift(text: str) -> tuple[int, int] | str:
    tidy = re.sub(r"[\s()]", "", text).replace("\N{MINUS SIGN}", "-").lower()
    if tidy == ORIGIN:
        return ORIGIN
    if not (match := re.fullmatch(r"([-+]?\d{1,9}),([-+]?\d{1,9})", tidy, re.ASCII)):
        raise InputError(
            f"Give columns and rows of cells, such as 5,-3, or the word {ORIGIN}, not {text[:60]!r}."
        )
    return int(match[1]), int(match[2])


@click.command(short_help="Shift, crop or mirror a layout, or change its format.")
@options.sweep(several=False, has_base=False)
@options.inputs("INPUT", (options.defect_charge,))
@options.group(
    "changes",
    Changes,
    click.option(
        "--crop",
        type=Parsed(partial(pins_file.parse_sites, sizes=(2,))),
        metavar="n,m,l:n,m,l",
        help="Keep the dots and defects between these two corners.",
    ),
    click.option(
        "--mirror",
        type=click.Choice(MIRRORS, case_sensitive=False),
        help="x turns n into -n, and y turns the layout upside down.",
    ),
    click.option(
        "--shift",
        type=Parsed(_parse_shift),
        metavar=f"n,m|{ORIGIN}",
        help=f"Add this to each site. With {ORIGIN}, the least n and m become 0, as fiction needs.",
    ),
)
@options.output(ConvertTask.formats, "the result", has_page=True)
def convert(inputs: Inputs, changes: Changes, output: OutputOptions) -> int:
    """Crop, mirror and shift a layout, in that order, and write it as a design or as a list of sites.

    INPUT is a design, a scan, or a CSV with the columns n, m and l. Its pins, defects and parameters go
    along. Parameters given here are stored in the design.

    \b
    Examples:
      sidbsim convert samples/and.sqd -o and.csv
      sidbsim convert samples/xor.sqd --mirror x --shift origin -o mirrored.sqd
    """
    return drive(
        ConvertTask(changes, inputs.names[0], output.output), inputs, output, Resources(), ConvertView()
    )
