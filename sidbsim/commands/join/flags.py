"""The flags and the help of `sidbsim join`."""

import os
from typing import Any

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.inputs import is_pattern
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.building.repair import RepairOptions
from sidbsim.cli import gate_options, options, pin_options, ranking_options
from sidbsim.cli.repair_options import repair_options
from sidbsim.commands.join.table import JoinView
from sidbsim.commands.join.task import JoinTask
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.running.resources import Resources


def _two_files(_: click.Context, __: click.Parameter, names: tuple[str, str]) -> Any:
    for name in names:
        if name == "-" or os.path.isdir(name) or is_pattern(name):
            raise click.BadParameter(f"{name} is not one file. Name two designs.")
    return names


@click.command(short_help="Connect two gates, and make them work together.")
@click.option(
    "--connect",
    required=True,
    metavar="OUTPUT:INPUT",
    help="The first gate's output and the second gate's input, by name or counted from 1.",
)
@options.group(
    "gate",
    GateOptions,
    gate_options.expect("Refuse the join unless it gives this function. It takes the forms of `check`."),
    gate_options.reject_kinks,
    ranking_options.ranking("what the gates were designed for, or energy"),
    ranking_options.tolerance,
    pin_options.encoding,
    pin_options.as_drawn,
)
@options.sweep(several=False, base=GATE_BASE)
@options.group(
    "inputs",
    Inputs,
    click.argument("names", nargs=2, type=options.PATH, metavar="FIRST SECOND", callback=_two_files),
    options.defect_charge,
)
@repair_options
@options.output(
    JoinTask.formats,
    "the joined gates and their edits",
    options.switch("--resume", "Continue a stopped join that had the same -o."),
    options.for_spreadsheet,
    has_page=True,
)
@options.resources
def join(
    inputs: Inputs,
    connect: str,
    gate: GateOptions,
    search: RepairOptions,
    output: OutputOptions,
    resources: Resources,
) -> int:
    """Place SECOND at an output of FIRST, and edit a few dots until `sidbsim check` passes the two together.

    SECOND is mirrored, or a piece of wire is added, where that is needed. The joint inputs are those of
    FIRST, and then the free ones of SECOND. With -o FILE.sqd the design is written together with its pins
    file, and can be joined again. The exit status is 1 if no join was found that works.

    \b
    Examples:
      sidbsim join samples/and.sqd samples/or.sqd --connect 1:1 -o both.sqd
    """
    return drive(JoinTask(gate, search, connect), inputs, output, resources, JoinView())
