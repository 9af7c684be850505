"""`sidbsim run`."""

from typing import Any

import click

from sidbsim.batch.jobs import Job, simulate_job
from sidbsim.cli import batches, options, status
from sidbsim.cli.console import complain, progress_bar, warn
from sidbsim.cli.destination import Destination, choose_destination, same_file
from sidbsim.engines import ENGINES
from sidbsim.formats import files, writers
from sidbsim.result import Result
from sidbsim.simulation import MAX_STATES, Interrupted, check_options

FORMATS = ("table", *writers.SUFFIXES)


@click.command(short_help="Find the valid charge configurations of layouts.")
@options.inputs_argument
@click.option(
    "--engine",
    type=click.Choice(ENGINES, case_sensitive=False),
    default="auto",
    help="auto, the default, is the fastest exact one. quicksim and simanneal are heuristics.",
)
@options.parameter_options(sweeps=True)
@options.potential_options
@click.option("--ground", is_flag=True, help="Find only the ground states. This reaches far larger layouts.")
@click.option("--top", type=click.IntRange(1), metavar="K", help="Find only the K lowest states.")
@click.option(
    "--max-states",
    type=click.IntRange(1),
    default=MAX_STATES,
    metavar="N",
    help=f"Keep the N lowest states, and only count the rest.  [default: {MAX_STATES}]",
)
@options.threads_option
@options.timeout_option("Stop each layout after S seconds, and keep what was found.")
@options.force_option
@options.seed_option("Seeds a heuristic.")
@options.effort_option
@options.output_options(FORMATS, "the ground state and the ladder of states", folder=True)
@click.option("--in-place", is_flag=True, help="Store the result in the design itself.")
@options.detail_options
@click.option(
    "--rows",
    type=click.Choice(("states", "files")),
    help="A CSV row for each state, or for each file's lowest.  [default: files for a batch in one CSV]",
)
@options.resume_option
@options.scheduler_option
def run(
    inputs: tuple[str, ...],
    format: str | None,
    output: str | None,
    plot: str | None,
    in_place: bool,
    potentials: bool,
    temperature: float | None,
    show: int | None,
    rows: str | None,
    resume: bool,
    threads: int | None,
    scheduler: str | None,
    **search: Any,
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
    points = options.take_points(search)
    external = options.take_potentials(search)
    with options.as_usage_error():
        check_options(**search)
    destination = choose_destination(format, output, plot, FORMATS, folders=True)
    workload = batches.find_workload(inputs, points, destination)
    if (
        destination.format == "sqd"
        and workload.jobs == 1
        and same_file(workload.inputs[0].path, output or "")
    ):
        destination, in_place = destination._replace(path=None), True
    if in_place:
        destination = _checked_in_place(workload, destination)
    destination.protect([*(entry.path for entry in workload.inputs), external and external.file])
    batch = batches.is_batch(workload, destination, resume)
    one_table = not batch and (in_place or destination.leaves_room_for_table)
    _check_details(destination.format, one_table, potentials, temperature)
    lowest_only = rows == "files" or (rows is None and batch and not destination.is_folder)
    details = writers.Details(temperature, 0 if potentials else None, lowest_only)
    if batch:
        from sidbsim.batch.tasks import RunTask
        from sidbsim.cli.views.summary import RunSummary

        task = RunTask(destination.format, in_place or destination.is_folder, search, external, details)
        where: dict[str, Any] = {
            "in_place": in_place,
            "resume": resume,
            "threads": threads,
            "scheduler": scheduler,
        }
        return batches.run_batch(task, workload, destination, RunSummary(points), **where)
    job, interrupted = workload.only_job(), False
    if in_place and isinstance(job.source, bytes):
        files.check_writable(job.name)
    with batches.failing_alone(job, destination), progress_bar(job.name) as progress:
        try:
            result = simulate_job(
                job, external, search | {"threads": threads, "scheduler": scheduler, "progress": progress}
            )
        except Interrupted as stop:
            result, interrupted = stop.result, True
    for message in result.warnings:
        warn(message, job.name)
    if one_table:
        from sidbsim.cli.views.result import print_result

        print_result(result, details, show or search["top"])
    else:
        for message in result.caveats:
            warn(message, job.name)
    if not (in_place and interrupted):
        _store(result, job, destination, details, in_place)
    if not result.complete:
        complain(_advice_after_stop(result, interrupted))
    return status.INTERRUPTED if interrupted else status.DONE if result.complete else status.TIMED_OUT


def _checked_in_place(workload: batches.Workload, destination: Destination) -> Destination:
    if destination.path or destination.format not in ("table", "sqd"):
        raise click.UsageError("--in-place writes to the design itself, so it takes no -o or --format.")
    if len(workload.points) > 1:
        raise click.UsageError("A design holds one result, so --in-place takes no sweep. Use -o DIR/.")
    if any(entry.data is not None for entry in workload.inputs):
        raise click.UsageError("--in-place cannot write to standard input. Use --format sqd.")
    return destination._replace(format="sqd")


def _check_details(format: str, one_table: bool, potentials: bool, temperature_k: float | None) -> None:
    if potentials and not (one_table or format in ("json", "jsonl")):
        raise click.UsageError("--potentials needs the table of one layout, or --format json or jsonl.")
    if temperature_k and not (one_table or format in ("json", "jsonl", "csv")):
        raise click.UsageError("--temperature needs the table of one layout, or --format json, jsonl or csv.")


def _store(
    result: Result, job: Job, destination: Destination, details: writers.Details, in_place: bool
) -> None:
    if in_place and isinstance(job.source, bytes):
        files.replace_unchanged(job.name, job.source, writers.render(result, "sqd", details))
        destination = destination._replace(path=job.name)
    elif destination.format != "table":
        destination.write(writers.render(result, destination.format, details))
    if destination.plot:
        from sidbsim.plots import figures, states

        figures.save(states.draw_result(result), destination.plot)
    destination.announce()


def _advice_after_stop(result: Result, interrupted: bool) -> str:
    cause = "Interrupted" if interrupted else "Stopped by the time limit"
    if not result.exact:
        return f"{cause}. A lower --effort ends sooner."
    sooner = ["--engine auto"] * (result.engine != "branch") + ["--ground"] * (result.scope != "ground")
    exact = f"{' with '.join(sooner)} is exact and ends sooner; " if sooner else ""
    return f"{cause}. {exact}--engine simanneal is a quick heuristic."
