"""`sidbsim domain`."""

import time
from typing import Any

import click

from sidbsim.cli import batches, options, status
from sidbsim.cli.console import progress_bar, warn
from sidbsim.cli.destination import choose_destination
from sidbsim.cli.gate_options import gate_options
from sidbsim.gates import records
from sidbsim.gates.domain import AXES, DEFAULT_AXES, METHODS, operational_domain

FORMATS = ("table", "csv", "json")


@click.command(short_help="Map for which materials a gate works.")
@click.argument("gate", type=options.PATH)
@gate_options
@options.parameter_options(sweeps=True, base=2)
@options.potential_options
@click.option("--temperature", is_flag=True, help="Add the critical temperature at each point.")
@click.option(
    "--method",
    type=click.Choice(METHODS),
    default="grid",
    help="Every point (the default), random samples, or a flood fill from the samples that work.",
)
@click.option(
    "--samples",
    type=click.IntRange(1),
    metavar="N",
    help="Points that random and flood draw.  [default: 500]",
)
@options.seed_option("Seeds the samples.")
@options.threads_option
@options.timeout_option("Stop after S seconds, and mark the points that are left.")
@options.output_options(FORMATS, "the map")
@options.scheduler_option
def domain(
    gate: str, format: str | None, output: str | None, plot: str | None, samples: int | None, **setup: Any
) -> int:
    """Map where a gate works, over two or three of eps_r, lambda_tf and mu.

    A LIST (a,b,c or start:stop:step) makes a parameter an axis, and one value fixes it. Until there are two
    axes, the first that you left open are added: --eps-r 1:10:0.1, --lambda-tf 1:10:0.1, --mu -0.5:-0.1:0.01.
    The default is base 2, as in the published figures.

    \b
    Examples:
      sidbsim domain samples/or.sqd --expect or -o domain.csv --plot domain.png
      sidbsim domain samples/or.sqd --eps-r 4:7:0.1 --mu -0.4:-0.2:0.01 --temperature
    """
    axes, fixed = _split_axes(options.take_parameters(setup))
    if samples:
        setup |= {"samples": samples, "method": "random" if setup["method"] == "grid" else setup["method"]}
    external = options.take_potentials(setup)
    destination = choose_destination(format, output, plot, FORMATS)
    workload = batches.find_workload([gate], [fixed], destination)
    if workload.jobs > 1:
        raise click.UsageError(f"{gate} names {workload.jobs:,} files, but a domain is of one gate.")
    job, started_s = workload.only_job(), time.perf_counter()
    destination.protect([job.name, external and external.file])
    with batches.failing_alone(job, destination), progress_bar(job.name) as progress:
        layout, parameters = job.load(external)
        mapped = operational_domain(layout, parameters=parameters, axes=axes, progress=progress, **setup)
    for message in mapped.warnings:
        warn(message, job.name)
    if destination.leaves_room_for_table:
        from sidbsim.cli.views.gate import print_domain

        print_domain(mapped, time.perf_counter() - started_s)
    if destination.format != "table":
        destination.write(records.render_domain(mapped, destination.format))
    if destination.plot:
        from sidbsim.plots import figures, gates

        figures.save(gates.draw_domain(mapped), destination.plot)
    destination.announce()
    return status.DONE if mapped.complete else status.TIMED_OUT


def _split_axes(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    axes = {name: values for name, values in given.items() if name in AXES and len(values) > 1}
    fixed = {name: value[0] if name in AXES else value for name, value in given.items() if name not in axes}
    for name in AXES:
        if len(axes) < 2 and name not in given:
            axes[name] = DEFAULT_AXES[name]
    if len(axes) < 2:
        raise click.UsageError(
            "A domain needs two axes. Give a LIST for two of --eps-r, --lambda-tf and --mu."
        )
    return axes, fixed
