"""The flags and the help of `sidbsim repair`."""

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.building.repair import RepairOptions
from sidbsim.cli import options, surface_options
from sidbsim.cli.gate_options import gate_options_with_tolerance
from sidbsim.cli.repair_options import repair_options
from sidbsim.commands.repair.table import RepairView
from sidbsim.commands.repair.task import RepairTask
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.running.resources import Resources


@click.command(short_help="Find a few edits that make a layout work.")
@gate_options_with_tolerance
@options.sweep(base=GATE_BASE)
@options.inputs("LAYOUT...")
@surface_options.surface
@repair_options
@options.output(
    RepairTask.formats,
    "the layout before and after",
    options.switch("--resume", "Continue a stopped repair or batch that had the same -o."),
    surface_options.atoms,
    options.for_spreadsheet,
    folder="one .sqd a layout",
    has_page=True,
)
@options.resources
def repair(
    inputs: Inputs,
    gate: GateOptions,
    search: RepairOptions,
    surface: SurfaceFile | None,
    output: OutputOptions,
    resources: Resources,
) -> int:
    """Add, remove or move a few dots, so that the layout computes the function of --expect.

    LAYOUT takes the same forms as INPUT in `sidbsim run`, and is never changed. Without --expect, it aims for
    the function that the layout or its pins file stores. With -o FILE.sqd the repaired design is written,
    together with its pins file. The exit status is 1 if no repair was found.

    \b
    Examples:
      sidbsim repair samples/broken/and.sqd --expect and -o fixed.sqd --plot fixed.png
      sidbsim repair samples/or.sqd --expect or --min-temperature 150
    """
    return drive(RepairTask(gate, search, surface), inputs, output, resources, RepairView(gate))
