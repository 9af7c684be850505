"""The flags and the help of `sidbsim generate`."""

import os
import re

import click

from sidbsim.cli import options
from sidbsim.cli.console import ProgressBar, complain
from sidbsim.errors import InputError
from sidbsim.formats.io import files, saving
from sidbsim.formats.io.text import counted
from sidbsim.formats.siqad import sqd_output
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.model.lattice import MAX_COORDINATE
from sidbsim.model.layout import MAX_DOTS, Layout
from sidbsim.model.parameters import Parameters, Sweep
from sidbsim.model.random_layouts import Area, random_layout, usual_area

MAX_TOTAL_DOTS = 5_000_000


def _sizes(_: click.Context, __: click.Parameter, text: str) -> range:
    match = re.fullmatch(r"(\d{1,9})(?::(\d{1,9}))?", text)
    if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= MAX_DOTS:
        raise click.BadParameter(
            f"{text!r} is neither a number from 1 to {MAX_DOTS:,} nor a range such as 18:25."
        )
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _area(_: click.Context, __: click.Parameter, text: str | None) -> Area | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d{1,9})[xX,](\d{1,9})", text)
    if not match or not all(1 <= int(side) <= MAX_COORDINATE for side in match.groups()):
        raise click.BadParameter(f"{text!r} is not an area. Give columns and dimer rows, such as 40x20.")
    return int(match[1]), int(match[2])


@click.command(short_help="Write seeded random layouts.")
@click.option(
    "--dots", required=True, callback=_sizes, metavar="N|A:B", help="Dots in a layout, or a range of sizes."
)
@click.option(
    "--area",
    callback=_area,
    metavar="NxM",
    help="The area in columns and dimer rows.  [default: as crowded as a gate]",
)
@click.option(
    "--count", type=click.IntRange(1), default=1, metavar="N", help="Layouts of each size.  [default: 1]"
)
@click.option(
    "--allow-positive/--no-positive",
    default=False,
    help="Whether dots may lie so close that one could become positive.  [default: no]",
)
@options.sweep(several=False)
@options.seed("The same seed gives the same layouts.")
@click.option(
    "-o",
    "--output",
    type=options.PATH,
    help="A folder, or a .sqd file for one layout.  [default: standard output]",
)
@click.option("--force", is_flag=True, help="Replace files that hold something else.")
def generate(
    dots: range,
    area: Area | None,
    count: int,
    allow_positive: bool,
    seed: int | None,
    output: str | None,
    force: bool,
    sweep: Sweep,
) -> None:
    """Write seeded random layouts on Si(100).

    The physical parameters only decide where a positive dot would be possible; they are not stored.

    \b
    Examples:
      sidbsim generate --dots 30 --area 28x14 --allow-positive -o random.sqd
      sidbsim generate --dots 18:22 --count 4 --seed 7 -o library/
    """
    no_positive_at = None if allow_positive else Parameters(**sweep.points()[0])
    to_folder = output not in (None, "-") and not str(output).lower().endswith((".sqd", ".xml", ".qad"))
    total = len(dots) * count
    if total > 1 and not to_folder:
        raise click.UsageError(f"{total:,} layouts need a folder. Give -o DIR/.")
    if sum(dots) * count > MAX_TOTAL_DOTS:
        raise click.UsageError(f"That is more than {MAX_TOTAL_DOTS:,} dots in all. Lower --count.")
    layouts: dict[str, Layout] = {}
    with ProgressBar("Placing dots") as progress:  # All are made first, so that a refusal leaves no files.
        for size in dots:
            for index in range(count):
                name = f"n{size:0{len(str(dots[-1]))}}_{index:0{max(2, len(str(count - 1)))}}.sqd"
                path = os.path.join(output, name) if output and to_folder else output or "-"
                layouts[path] = random_layout(
                    size, area or usual_area(size), f"{seed or 0}/{size}/{index}", no_positive_at
                )
                progress(len(layouts) / total)
    if "-" in layouts:
        saving.write_standard_output(_design(layouts["-"]))
        return
    for path, layout in layouts.items():
        if not force and os.path.isfile(path) and files.read_bytes(path) != _design(layout):
            raise InputError(f"{path}: already holds something else. Name another place, or give --force.")
    if output and to_folder:
        with saving.writing(output):
            os.makedirs(output, exist_ok=True)
    for path, layout in layouts.items():
        saving.write_atomically(path, _design(layout))
    complain(f"Wrote {counted(total, 'layout')} to {output}.")


def _design(layout: Layout) -> bytes:
    return serialise(sqd_output.new_design(layout))
