"""The flags and the help of `sidbsim fit`."""

from dataclasses import replace

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options, ranking_options
from sidbsim.cli.axes import take_axes
from sidbsim.commands.fit.table import FitView
from sidbsim.commands.fit.task import FitTask
from sidbsim.errors import UsageError
from sidbsim.fitting.fit import FitOptions
from sidbsim.running.resources import Resources


@click.command(short_help="Map for which materials measured charges are valid.")
@click.option(
    "--charges",
    metavar="STRING",
    help="-, 0 or + for each dot, or ? if it was not read, in the order in which `run` writes a state.",
)
@options.sweep()
@options.inputs("LAYOUT|TABLE.csv")
@options.group(
    "search",
    FitOptions,
    click.option(
        "--rank/--no-rank",
        default=True,
        help="Whether to rank the measured state among all states. Skipping it is quicker.",
    ),
    ranking_options.ranking("energy"),
    options.timeout("Stop after S seconds, and mark the points that are left."),
)
@options.output(
    FitTask.formats,
    "the map",
    options.switch("--resume", "Continue a stopped fit that had the same -o."),
)
@options.resources
def fit(
    inputs: Inputs, charges: str | None, search: FitOptions, output: OutputOptions, resources: Resources
) -> int:
    """Find the parameters at which measured charges are valid, their rank among the valid states, and the
    exact interval of mu.

    Give a LAYOUT with --charges, or several measurements as a CSV with the columns file and charges. The axes
    are as for `sidbsim domain`: by default --eps-r 1:10:0.1 and --lambda-tf 1:10:0.1.

    \b
    Examples:
      sidbsim fit samples/wire.sqd --charges=-0-0-0-0- --eps-r 5.6 --lambda-tf 5
      sidbsim fit samples/measured.csv -o fit.json --plot fit.png
    """
    if inputs.ext_pots and charges is None:
        raise UsageError("--ext-pots is for one layout, with --charges.")
    axes, inputs = take_axes(inputs)
    writes_each_point = bool(output.output) or output.format in ("csv", "json")
    task = FitTask(replace(search, axes=axes), charges, writes_each_point)
    return drive(task, inputs, output, resources, FitView())
