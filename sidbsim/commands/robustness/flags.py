"""The flags and the help of `sidbsim robustness`."""

from dataclasses import replace
from functools import partial

import click
import numpy as np

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.gate_options import disturbances, gate_options
from sidbsim.cli.pin_options import Parsed
from sidbsim.commands.robustness.table import ScorecardView
from sidbsim.commands.robustness.task import RobustnessTask
from sidbsim.errors import UsageError
from sidbsim.formats.records.declaration import Record
from sidbsim.gates.gate import GATE_BASE, GateOptions
from sidbsim.gates.robustness.figures_of_merit import (
    FIGURES,
    KNOWN_DEFECTS,
    RANKINGS,
    Ranking,
    RobustnessOptions,
    ranking_named,
)
from sidbsim.running.resources import Resources


@click.command(short_help="Tell how well a gate survives defects and misplaced dots.")
@gate_options
@options.sweep(base=GATE_BASE)
@options.inputs("GATE...")
@options.group(
    "scoring",
    RobustnessOptions,
    click.option("--figures", metavar="LIST", help=f"Some of {','.join(FIGURES)}.  [default: all]"),
    *disturbances,
    options.timeout("Stop each gate after S seconds, with the figures known so far."),
)
@click.option(
    "--sort",
    type=Parsed(ranking_named),
    metavar="FIGURE",
    help=f"Sort the gates, the best first, by {', '.join(each.name for each in RANKINGS)}.",
)
@options.output(
    RobustnessTask.formats,
    "where defects break it, and its fragile dots,",
    click.option(
        "--breaking-sites",
        "side_file",
        type=options.PATH,
        help="Write the sites where a defect breaks the gate to this CSV file.",
    ),
    options.resume,
    options.for_spreadsheet,
    folder="one file a gate",
)
@options.resources
def robustness(
    inputs: Inputs,
    gate: GateOptions,
    scoring: RobustnessOptions,
    sort: Ranking | None,
    output: OutputOptions,
    resources: Resources,
) -> int:
    """Score a gate: critical temperature, margin, material domain, clearance from defects, and yield.

    GATE takes the same forms as INPUT in `sidbsim run`. The exit status is 1 if a gate does not work
    undisturbed.

    \b
    Examples:
      sidbsim robustness samples/and.sqd --expect and --plot and.png
      sidbsim robustness samples/and.sqd samples/or.sqd --figures defects,yield --sort yield -o gates.csv
    """
    names = [kind.name for kind in scoring.defect_kinds()]
    if output.side_file and not names:
        raise UsageError("--breaking-sites needs defects among --figures.")
    if sort and (
        sort.figure not in scoring.figures or (sort.name in KNOWN_DEFECTS and sort.name not in names)
    ):
        raise UsageError(f"--sort {sort.name} needs that figure. Add it to --figures or --defect.")
    output = replace(output, order=sort and partial(_place, sort))
    return drive(RobustnessTask(gate, scoring), inputs, output, resources, ScorecardView(scoring, gate))


def _place(ranking: Ranking, row: Record) -> float:
    return float(ranking.key(np.array(ranking.score(row)))) if row.get("operational") else np.inf
