"""The flags and the help of `sidbsim bench`."""

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.bench.groups import GROUPINGS
from sidbsim.bench.measure import BenchOptions
from sidbsim.cli import options
from sidbsim.commands.bench.table import BenchView
from sidbsim.commands.bench.task import BenchTask
from sidbsim.engines import ENGINES
from sidbsim.running.resources import Resources


def _engines(_: click.Context, __: click.Parameter, text: str) -> tuple[str, ...]:
    names = tuple(name.strip().lower() for name in text.split(","))
    if unknown := [name for name in names if name not in ENGINES]:
        raise click.BadParameter(f"{unknown[0]!r} is not one of {', '.join(ENGINES)}.")
    return names


@click.command(short_help="Time engines side by side, and check that they agree.")
@options.sweep(several=False)
@options.inputs(more=(options.defect_charge,))
@options.group(
    "setup",
    BenchOptions,
    click.option(
        "--engines",
        default=",".join(BenchOptions.engines),
        callback=_engines,
        show_default=True,
        metavar="A,B,...",
        help="Speed-ups are relative to the first.",
    ),
    options.switch("--ablate", "Add QuickExact with each of its four parts switched off in turn."),
    click.option(
        "--by",
        type=click.Choice(GROUPINGS),
        help="What one table row sums up. A gate is a file name without its last _NUMBER.  "
        f"[default: {BenchOptions.by}]",
    ),
    options.timeout(f"The time limit for each engine on each layout.  [default: {BenchOptions.timeout:g}]"),
    options.count("--repeats", "Runs of a heuristic on each layout, as time allows.", BenchOptions.repeats),
    options.seed("The first seed of a heuristic."),
    options.effort,
)
@options.output(BenchTask.formats, "the times on a log scale")
@options.group("resources", Resources, options.threads)
def bench(inputs: Inputs, setup: BenchOptions, output: OutputOptions, resources: Resources) -> int:
    """Time engines side by side. The exit status is 1 if exact engines disagree.

    \b
    Examples:
      sidbsim bench samples/wire.sqd samples/crowded.sqd --engines exgs,quickexact,branch --base 2
      sidbsim bench samples/or.sqd --engines quickexact --ablate -o parts.csv
      sidbsim bench samples/or.sqd samples/xor.sqd --engines branch,quicksim,simanneal --plot times.svg
    """
    return drive(BenchTask(setup), inputs, output, resources, BenchView())
