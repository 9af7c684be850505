"""The flags and the help of `sidbsim run`."""

import dataclasses
from typing import Any

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.pin_options import pin_flags
from sidbsim.commands.run.table import RunView
from sidbsim.commands.run.task import RunTask
from sidbsim.engines import ENGINES
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import UsageError
from sidbsim.formats.writers import Details
from sidbsim.running.resources import Resources


def _in_electronvolts(_context: click.Context, _option: click.Parameter, mev: float | None) -> float | None:
    if mev is not None and mev < 0:
        raise click.BadParameter(f"must be a number of meV, 0 or more, not {mev:g}.")
    return None if mev is None else mev / 1000


def _only_bits(_context: click.Context, _option: click.Parameter, bits: str | None) -> str | None:
    if bits is not None and (not bits or bits.strip("01")):
        raise click.BadParameter(f"must be a 0 or a 1 for each input, such as 01, not {bits[:40]!r}.")
    return bits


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
        help="Find every state within MEV meV of the ground state.",
    ),
    options.free_energy,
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
    "the ground state and the energies of all states",
    options.switch("--in-place", "Store the result in the design itself."),
    options.resume,
    options.for_spreadsheet,
    folder="one file an input",
    has_page=True,
)
@options.group(
    "details",
    Details,
    *options.details,
    options.rows,
)
@options.resources
@options.flags(
    click.option(
        "--pattern",
        metavar="BITS",
        callback=_only_bits,
        help="Apply this input pattern to a gate, with the pins that `check` finds. The next flags need it.",
    ),
    *pin_flags,
)
def run(
    inputs: Inputs,
    search: SearchOptions,
    output: OutputOptions,
    details: Details,
    resources: Resources,
    pattern: str | None,
    **pins: Any,
) -> int:
    """Find every physically valid charge configuration, with its energy.

    INPUT is a design, a folder, a pattern, or - for standard input, which holds a design or a list of paths.
    LIST is a,b,c or start:stop:step, and gives a result for each file and each combination of values.

    \b
    Examples:
      sidbsim run samples/or.sqd
      sidbsim run samples/crowded.sqd --ground -o crowded.json
      sidbsim run samples/and.sqd --pattern 01 --plot and.html
      sidbsim run samples --mu -0.32:-0.28:0.02 -o all.csv
    """
    view = RunView(dataclasses.replace(details, show=details.show or search.top), search.free_energy, pattern)
    details = dataclasses.replace(details, show=None)
    pins = {name: value for name, value in pins.items() if value}
    if pattern is None and pins:
        raise UsageError("The flags for a gate's pins need --pattern, such as --pattern 01.")
    if pattern is None:
        return drive(RunTask(search, details), inputs, output, resources, view)
    if output.in_place:
        raise UsageError("A pattern lacks some of the design's dots, so it takes no --in-place. Use -o FILE.")
    from sidbsim.commands.run.pattern_task import PatternTask
    from sidbsim.gates.gate import GateOptions

    task = PatternTask(search, details, gate=options.filled(GateOptions, pins), pattern=pattern)
    return drive(task, inputs, output, resources, view)
