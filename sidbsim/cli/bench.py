"""`sidbsim bench`."""

from typing import Any

import click

from sidbsim.batch.jobs import make_jobs
from sidbsim.bench import groups, measure
from sidbsim.cli import batches, options, status
from sidbsim.cli.console import complain, counted, progress_bar
from sidbsim.cli.destination import choose_destination
from sidbsim.engines import ENGINES
from sidbsim.formats import csv_table, json_result
from sidbsim.running.runner import usable_cores
from sidbsim.version import VERSION

FORMATS = ("table", "csv", "json")


def _engines(_: click.Context, __: click.Parameter, text: str) -> list[str]:
    names = [name.strip().lower() for name in text.split(",")]
    if unknown := [name for name in names if name not in ENGINES]:
        raise click.BadParameter(f"{unknown[0]!r} is not one of {', '.join(ENGINES)}.")
    return names


@click.command(short_help="Time engines side by side, and check that they agree.")
@options.inputs_argument
@click.option(
    "--engines",
    default="quickexact,branch",
    callback=_engines,
    show_default=True,
    metavar="A,B,...",
    help="Speed-ups are over the first.",
)
@click.option(
    "--ablate", is_flag=True, help="Add QuickExact with each of its four parts switched off in turn."
)
@click.option(
    "--by",
    type=click.Choice(groups.GROUPINGS),
    default="gate",
    show_default=True,
    help="A row of the table. A gate is a file name less its last _NUMBER.",
)
@options.parameter_options(sweeps=False)
@options.timeout_option("For each engine on each layout.", default=60.0)
@options.threads_option
@click.option(
    "--repeats",
    type=click.IntRange(1),
    default=20,
    metavar="N",
    help="Runs of a heuristic on each layout, as time allows.  [default: 20]",
)
@options.seed_option("The first seed of a heuristic.")
@options.effort_option
@options.output_options(FORMATS, "the times on a log scale")
def bench(
    inputs: tuple[str, ...],
    engines: list[str],
    ablate: bool,
    by: str,
    timeout: float,
    threads: int | None,
    repeats: int,
    seed: int,
    effort: float,
    format: str | None,
    output: str | None,
    plot: str | None,
    **physical: Any,
) -> int:
    """Time engines side by side. The exit status is 1 if exact engines disagree.

    \b
    Examples:
      sidbsim bench samples --engines exgs,quickexact,branch --base 2
      sidbsim bench samples/or.sqd --engines quickexact --ablate -o parts.csv
      sidbsim bench samples --engines branch,quicksim,simanneal --plot times.svg
    """
    destination = choose_destination(format, output, plot, FORMATS)
    workload = batches.find_workload(inputs, options.take_points(physical), destination)
    destination.protect(entry.path for entry in workload.inputs)
    jobs = [(job, *job.load()) for job in make_jobs(workload.inputs, workload.points)]
    engines = list(dict.fromkeys([*engines, *(["quickexact", *measure.ABLATIONS] if ablate else [])]))
    setup = measure.Setup(engines, timeout, threads, repeats, seed, effort)
    measure.warm_up(setup)
    comparisons: list[measure.Comparison] = []
    with progress_bar(counted(len(jobs), "layout")) as progress:
        for job, layout, parameters in jobs:
            with batches.failing_alone(job, destination):
                comparisons.append(measure.compare(layout, parameters, setup))
            progress(len(comparisons) / len(jobs))
    table = [*groups.group_by(comparisons, by), groups.summed("sum", comparisons)]
    disagreements = [line for comparison in comparisons for line in comparison.disagreements]
    checked = sum(comparison.cross_checked for comparison in comparisons)
    settings = list(dict.fromkeys(parameters for _, _, parameters in jobs))
    if destination.leaves_room_for_table:
        from sidbsim.cli.views.timings import print_timings

        physics = settings[0] if len(settings) == 1 else "Each file with its own parameters"
        heading = f"{physics}; {counted(threads or usable_cores(), 'thread')}, time limit {timeout:g} s"
        agreement = f"The exact engines agree on all {counted(checked, 'layout')} that two or more finished."
        print_timings(table, by, heading, [agreement] if checked and not disagreements else [])
    if destination.format == "csv":
        destination.write(csv_table.encode_rows(groups.COLUMNS, groups.rows(table), header=True))
    elif destination.format == "json":
        record = {
            "schema": json_result.SCHEMA,
            "version": VERSION,
            "by": by,
            "parameters": [vars(parameters) for parameters in settings],
            "threads": threads or usable_cores(),
            "timeout_s": timeout,
            "cross_checked": checked,
            "disagreements": disagreements,
            "rows": groups.rows(table[:-1]),
            "sum": groups.rows(table[-1:]),
        }
        destination.write(json_result.encode(record))
    if destination.plot:
        from sidbsim.plots import figures, timings

        figures.save(timings.draw_timings(table[:-1], by), destination.plot)
    destination.announce()
    for line in disagreements:
        complain(f"Error: {line} This is a fault in sidbsim; please report it with the file.")
    return status.FAILED if disagreements else status.DONE
