"""`sidbsim plugin`."""

from typing import Any

import click

from sidbsim.batch.jobs import Job, simulate_job
from sidbsim.cli import batches, options, status
from sidbsim.cli.console import printable, warn
from sidbsim.cli.destination import Destination
from sidbsim.cli.views.wording import describe_count
from sidbsim.formats import files, sim_out
from sidbsim.plugin.problem import load_problem

_dir_option = click.option(
    "--dir",
    "root",
    type=options.PATH,
    help="A folder in which SiQAD looks for plugins.  [default: your user's]",
)


@click.group(short_help="Use sidbsim inside the SiQAD GUI.")
def plugin() -> None:
    """Use sidbsim as a simulation engine inside the SiQAD GUI."""


@plugin.command()
@_dir_option
def install(root: str | None) -> None:
    """Add sidbsim to SiQAD's engines, bound to this Python."""
    from sidbsim.plugin import installation

    for path in installation.install(root or installation.search_root()):
        click.echo(printable(f"Wrote {path}"))
    click.echo("Restart SiQAD, and choose sidbsim among its simulation engines.")


@plugin.command()
@_dir_option
def uninstall(root: str | None) -> None:
    """Remove what `install` wrote, and nothing else."""
    from sidbsim.plugin import installation

    root = root or installation.search_root()
    for line in [f"Removed {path}" for path in installation.uninstall(root)] or [
        f"sidbsim is not installed in {root}."
    ]:
        click.echo(printable(line))


@plugin.command()
@click.argument("problem", type=options.PATH)
@click.argument("result_file", type=options.PATH, metavar="RESULT")
@options.potential_options
@click.option("--ext-pots-file", type=options.PATH, help="ExhaustiveGS's name for --ext-pots.")
@click.option(
    "--only-suggested-gs", is_flag=True, help="SimAnneal's flag: only the ground states, whatever the scope."
)
@click.option("--debug", is_flag=True, expose_value=False, help="SimAnneal's flag. It changes nothing.")
def run(
    problem: str, result_file: str, ext_pots_file: str | None, only_suggested_gs: bool, **given: Any
) -> int:
    """Solve a problem file, as SiQAD's engines do."""
    external = options.take_potentials(given | {"ext_pots": given["ext_pots"] or ext_pots_file})
    destination = Destination("sim-out", result_file)
    destination.protect([problem, external and external.file])
    files.check_writable(result_file)
    layout, search = load_problem(problem)
    job = Job(problem, layout, {})
    with batches.failing_alone(job, destination):
        result = simulate_job(job, external, search | {"ground": search["ground"] or only_suggested_gs})
    destination.write(sim_out.result_file(result, {}))
    for message in (*result.warnings, *result.caveats):
        warn(message)
    click.echo(f"sidbsim {result.engine}: {result.parameters}\n{describe_count(result)}")
    # The GUI reads a result only after status 0.
    return status.DONE if result.complete or len(result.energies) else status.TIMED_OUT
