"""The flags and the help of `sidbsim check`."""

from dataclasses import replace

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.gate_options import gate_options_with_tolerance
from sidbsim.commands.check.table import CheckView
from sidbsim.commands.check.task import CheckTask
from sidbsim.engines import EXACT_ENGINES
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import UsageError
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.running.resources import Resources


@click.command(short_help="Tell what a gate computes, and up to what temperature.")
@gate_options_with_tolerance
@options.sweep(base=GATE_BASE)
@options.inputs()
@options.group(
    "search",
    SearchOptions,
    click.option(
        "--no-temperature/--temperature",
        "ground",
        help="Whether to compute the critical temperature. Skipping it is quicker.",
    ),
    click.option("--engine", type=click.Choice(("auto", *EXACT_ENGINES), case_sensitive=False)),
    options.switch("--free-energy", "The same as --ranking free-energy."),
    options.timeout("Stop each gate after S seconds."),
    options.force,
)
@options.output(
    CheckTask.formats,
    "all patterns side by side",
    click.option(
        "--save-pins", "side_file", type=options.PATH, help="Write the pins that were used to this file."
    ),
    options.resume,
    options.for_spreadsheet,
    folder="one file an input",
    has_page=True,
)
@options.resources
def check(
    inputs: Inputs, gate: GateOptions, search: SearchOptions, output: OutputOptions, resources: Resources
) -> int:
    """Apply every input pattern to a gate, and print the truth table that it really computes.

    INPUT is as for `sidbsim run`. The default is base 2, as in the published figures. The exit status is 1 if
    a gate is not operational. With no expected function, that includes a gate whose output never changes.

    \b
    Examples:
      sidbsim check samples/or.sqd --expect or
      sidbsim check samples/or.sqd --ranking both --tolerance mu=0.01,eps_r=0.1
      sidbsim check samples/and.sqd --mu -0.32,-0.31 -o and.csv
    """
    if search.free_energy and gate.ranking not in (None, FREE_ENERGY):
        raise UsageError(f"--free-energy contradicts --ranking {gate.ranking}. Give only one of them.")
    gate = replace(gate, ranking=FREE_ENERGY) if search.free_energy else gate
    return drive(CheckTask(gate, search), inputs, output, resources, CheckView(gate))
