"""`sidbsim run`."""

import dataclasses

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.batch.tasks.run import RunTask
from sidbsim.cli import options
from sidbsim.cli.views.result import RunView
from sidbsim.engines import ENGINES
from sidbsim.engines.options import SearchOptions
from sidbsim.formats.writers import Details
from sidbsim.running.resources import Resources


def _in_electronvolts(_context: click.Context, _option: click.Parameter, mev: float | None) -> float | None:
    if mev is not None and mev < 0:
        raise click.BadParameter(f"must be a number of meV, 0 or more, not {mev:g}.")
    return None if mev is None else mev / 1000


@click.command(short_help="Find the valid charge configurations of layouts.")
@options.sweep()
@options.inputs()
@options.group(
    "search",
    SearchOptions,
    click.option(
        "--engine",
        type=click.Choice(ENGINES, case_sensitive=False),
        help="auto, the default, is the fastest exact one. quicksim and simanneal are heuristics.",
    ),
    options.switch("--ground", "Find only the ground states. This reaches far larger layouts."),
    options.count("--top", "Find only the K lowest states.", metavar="K"),
    click.option(
        "--within",
        "within_ev",
        type=options.Number("MEV"),
        callback=_in_electronvolts,
        help="Find every state up to so many meV above the ground state.",
    ),
    options.count(
        "--max-states", "Keep the N lowest states, and only count the rest.", SearchOptions.max_states
    ),
    options.timeout("Stop each layout after S seconds, and keep what was found."),
    options.force,
    options.seed("Seeds a heuristic."),
    options.effort,
)
@options.output(
    RunTask.formats,
    "the ground state and the ladder of states",
    options.switch("--in-place", "Store the result in the design itself."),
    options.resume,
    options.for_spreadsheet,
    folder="one file an input",
)
@options.group(
    "details",
    Details,
    *options.details,
    click.option(
        "--rows",
        type=click.Choice(("states", "files")),
        help="A CSV row for each state, or for each file's lowest.  [default: files for a batch in one CSV]",
    ),
)
@options.resources
def run(
    inputs: Inputs, search: SearchOptions, output: OutputOptions, details: Details, resources: Resources
) -> int:
    """Find every physically valid charge configuration, with its energy.

    INPUT is a design, a folder, a pattern, or - for standard input, which holds a design or a list of paths.
    LIST is a,b,c or start:stop:step, and gives a result for each file and point.

    \b
    Examples:
      sidbsim run samples/or.sqd
      sidbsim run samples/crowded.sqd --ground -o crowded.json
      sidbsim run samples --mu -0.32:-0.28:0.02 -o all.csv
    """
    view = RunView(dataclasses.replace(details, show=details.show or search.top))
    return drive(RunTask(search, dataclasses.replace(details, show=None)), inputs, output, resources, view)
