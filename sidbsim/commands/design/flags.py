"""The flags and the help of `sidbsim design`."""

import re
from dataclasses import replace
from functools import partial

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.cli import options, ranking_options, surface_options
from sidbsim.cli.gate_options import disturbances, gate_flags
from sidbsim.cli.pin_options import Parsed
from sidbsim.commands.design.table import DesignView
from sidbsim.commands.design.task import DesignTask
from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.gates.robustness.figures_of_merit import RANKINGS, RobustnessOptions
from sidbsim.running.resources import Resources


def _parse_dots(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,9})(?::(\d{1,9}))?\s*", text, re.ASCII)):
        raise InputError(f"Give a number such as 3, or a range such as 2:4, not {text[:60]!r}.")
    return int(match[1]), int(match[2] or match[1])


@click.command(short_help="Find every gate that a skeleton can become.")
@gate_flags(
    click.option(
        "--reject-kinks/--tolerate-kinks",
        default=True,
        help="Whether every pair of the wires must hold its bit.  [default: --reject-kinks]",
    ),
    ranking_options.tolerance,
)
@options.sweep(several=False, base=GATE_BASE)
@options.inputs("SKELETON")
@surface_options.surface
@options.group(
    "search",
    DesignOptions,
    click.option(
        "--dots", type=Parsed(_parse_dots), required=True, metavar="K|A:B", help="How many dots to add."
    ),
    click.option(
        "--canvas",
        type=Parsed(partial(pins_file.parse_sites, sizes=(2,))),
        metavar="n,m,l:n,m,l",
        help="Two corners of the area for the added dots.  [default: between the wire ends]",
    ),
    options.count("--top", "Keep only the K best.", metavar="K"),
    options.switch("--first", "Stop at the first design found."),
    click.option(
        "--rank",
        metavar="FIGURE",
        help=f"Order by {', '.join(each.name for each in RANKINGS)}.  [default: temperature]",
    ),
    click.option(
        "--require",
        metavar="FIGURE=X,...",
        help="Keep the designs that are at least this good, in the table's units: temperature=20,margin=5. "
        "The figures are those of --rank, and dots.",
    ),
    click.option(
        "--pareto", metavar="FIGURE,...", help="Keep the designs that no other beats in these figures."
    ),
    options.switch("--distinct", "Leave out mirror images, and designs whose extra dots gain nothing."),
    options.timeout("Stop after S seconds, with the designs found so far."),
    options.force,
)
@options.switch("--clear", "Empty the canvas first, to redesign an existing gate.")
@options.group("scoring", RobustnessOptions, *disturbances, besides=("timeout",))
@options.output(
    DesignTask.formats,
    "the best designs and a map of the sites",
    options.switch("--resume", "Continue a stopped search that had the same -o."),
    options.for_spreadsheet,
    folder="one .sqd a design",
)
@options.resources
def design(
    inputs: Inputs,
    gate: GateOptions,
    search: DesignOptions,
    clear: bool,
    surface: SurfaceFile | None,
    scoring: RobustnessOptions,
    output: OutputOptions,
    resources: Resources,
) -> int:
    """Try every way to put dots on a skeleton's canvas, and keep those that `sidbsim check` would pass.

    A skeleton is a gate's wires without the dots between them, and the canvas is the area where dots may be
    added. Without --expect, this lists every function that the canvas can give, with its best design.
    --defect, --error-rate and --seed apply to the figures of robustness.

    \b
    Examples:
      sidbsim design samples/skeletons/two_inputs.sqd --expect and --dots 3 --top 5 -o and/
      sidbsim design samples/skeletons/two_inputs.sqd --dots 2:3 --tolerate-kinks
      sidbsim design samples/skeletons/two_inputs.sqd --expect and --dots 3 --pareto temperature,margin
    """
    gate = replace(gate, uses_stored_function=False)  # Without --expect, it lists every function.
    return drive(DesignTask(gate, search, scoring, clear, surface), inputs, output, resources, DesignView())
