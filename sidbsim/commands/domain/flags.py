"""The flags and the help of `sidbsim domain`."""

from dataclasses import replace

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.axes import take_axes
from sidbsim.cli.gate_options import gate_options
from sidbsim.commands.domain.table import DomainView
from sidbsim.commands.domain.task import DomainTask
from sidbsim.gates.domain import METHODS, DomainOptions
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.running.resources import Resources


@click.command(short_help="Map for which materials a gate works.")
@gate_options
@options.sweep(base=GATE_BASE)
@options.inputs("GATE")
@options.group(
    "sampling",
    DomainOptions,
    options.switch("--temperature", "Add the temperature up to which it works at each point."),
    click.option(
        "--method",
        type=click.Choice(METHODS),
        help="Every point (the default), random samples, or a flood fill from the samples that work.",
    ),
    options.count("--samples", "The number of points that random and flood sample.", DomainOptions.samples),
    options.seed("Seeds the samples."),
    options.timeout("Stop after S seconds, and mark the points that are left."),
)
@options.output(DomainTask.formats, "the map")
@options.resources
def domain(
    inputs: Inputs, gate: GateOptions, sampling: DomainOptions, output: OutputOptions, resources: Resources
) -> int:
    """Map where a gate works, over two or three of eps_r, lambda_tf and mu.

    A LIST (a,b,c or start:stop:step) makes a parameter an axis, and one value fixes it. If you give fewer
    than two axes, parameters that you did not fix become axes, in this order: --eps-r 1:10:0.1, --lambda-tf
    1:10:0.1, --mu -0.5:-0.1:0.01. The default is base 2, as in the published figures.

    \b
    Examples:
      sidbsim domain samples/or.sqd --expect or -o domain.csv --plot domain.png
      sidbsim domain samples/or.sqd --eps-r 4:7:0.1 --mu -0.4:-0.2:0.01 --temperature
    """
    axes, inputs = take_axes(inputs)
    sampled = sampling.method == "grid" and click.get_current_context().params["samples"]
    sampling = replace(sampling, axes=axes, method="random" if sampled else sampling.method)
    return drive(DomainTask(gate, sampling), inputs, output, resources, DomainView())
