"""The flags of the search for edits, which `repair` and `join` share."""

from functools import partial

import click

from sidbsim.building.repair import RepairOptions
from sidbsim.cli import options
from sidbsim.cli.pin_options import Parsed
from sidbsim.formats import pins_file

repair_options = options.group(
    "search",
    RepairOptions,
    options.min_temperature(RepairOptions.min_temperature),
    click.option(
        "--max-edits", type=click.IntRange(0), metavar="N", help="Accept no result with more than N edits."
    ),
    click.option(
        "--keep",
        type=Parsed(partial(pins_file.parse_sites, sizes=(2,))),
        multiple=True,
        metavar="n,m,l:n,m,l",
        help="Two corners of a box in which nothing may change. Repeat it for several.",
    ),
    options.switch(
        "--add-only", "Only add dots, since a hydrogen atom is easier to remove than to put back."
    ),
    options.seed("Seeds the search."),
    options.timeout("Stop each layout after S seconds, with the best result found."),
)
