"""`sidbsim check`."""

from typing import Any

import click

from sidbsim.cli import batches, options, status
from sidbsim.cli.console import progress_bar, warn
from sidbsim.cli.destination import choose_destination
from sidbsim.cli.gate_options import gate_options
from sidbsim.engines import EXACT_ENGINES
from sidbsim.gates import records
from sidbsim.gates.check import check_gate

FORMATS = ("table", "json", "jsonl", "csv")


@click.command(short_help="Tell what a gate computes, and up to what temperature.")
@options.inputs_argument
@gate_options
@click.option(
    "--temperature/--no-temperature",
    default=True,
    help="Without the critical temperature only ground states are needed, which reaches whole circuits.",
)
@options.parameter_options(sweeps=True, base=2)
@options.potential_options
@click.option("--engine", type=click.Choice(("auto", *EXACT_ENGINES), case_sensitive=False), default="auto")
@options.threads_option
@options.timeout_option("Stop each gate after S seconds.")
@options.force_option
@options.output_options(FORMATS, "all patterns side by side", folder=True)
@options.resume_option
@options.scheduler_option
def check(
    inputs: tuple[str, ...],
    format: str | None,
    output: str | None,
    plot: str | None,
    resume: bool,
    threads: int | None,
    scheduler: str | None,
    **setup: Any,
) -> int:
    """Apply every input pattern to a gate, and print the truth table that it really computes.

    INPUT is as for `sidbsim run`. The default is base 2, as in the published figures. The exit status is 1 if
    a gate is not operational; without --expect, if it computes no function at all.

    \b
    Examples:
      sidbsim check samples/or.sqd --expect or
      sidbsim check samples/and.sqd --mu -0.32,-0.31 -o and.csv
    """
    points, external = options.take_points(setup), options.take_potentials(setup)
    destination = choose_destination(format, output, plot, FORMATS, folders=True)
    workload = batches.find_workload(inputs, points, destination)
    destination.protect([*(entry.path for entry in workload.inputs), external and external.file])
    where: dict[str, Any] = {"threads": threads, "scheduler": scheduler}
    if batches.is_batch(workload, destination, resume):
        from sidbsim.cli.views.summary import CheckSummary
        from sidbsim.gates.task import CheckTask

        task = CheckTask(destination.format, destination.is_folder, setup, external)
        return batches.run_batch(task, workload, destination, CheckSummary(points), resume=resume, **where)
    job = workload.only_job()
    with batches.failing_alone(job, destination), progress_bar(job.name) as progress:
        layout, parameters = job.load(external)
        report = check_gate(layout, parameters=parameters, progress=progress, **setup, **where)
    for message in report.warnings:
        warn(message, job.name)
    if destination.leaves_room_for_table:
        from sidbsim.cli.views.gate import print_report

        print_report(report)
    if destination.format != "table":
        destination.write(records.render_report(records.report_record(report), destination.format, True))
    if destination.plot:
        from sidbsim.plots import figures, gates

        figures.save(gates.draw_patterns(report), destination.plot)
    destination.announce()
    return (
        status.FAILED if report.operational is False else status.DONE if report.complete else status.TIMED_OUT
    )
