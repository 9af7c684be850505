"""The flags and the help of `sidbsim plugin`."""

import dataclasses

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.cli.console import Page
from sidbsim.cli.view import View
from sidbsim.commands.plugin.task import PluginTask
from sidbsim.formats.io.text import printable
from sidbsim.formats.wording import describe_count
from sidbsim.model.result import Result
from sidbsim.running.resources import Resources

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
    """Add sidbsim to SiQAD's engines, to run with the current Python."""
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


class _LogView(View[Result]):
    def add_report(self, page: Page, report: Result) -> None:
        from sidbsim.plugin.description import in_dialog_terms

        page.line(f"sidbsim {report.engine}: {in_dialog_terms(str(report.parameters))}")
        page.line(describe_count(report))


@plugin.command()
@options.inputs("PROBLEM")
@click.argument("result", type=options.PATH)
@click.option("--ext-pots-file", type=options.PATH, help="ExhaustiveGS's name for --ext-pots.")
@options.switch("--only-suggested-gs", "SimAnneal's flag: only the ground states, whatever the scope.")
@click.option("--debug", is_flag=True, expose_value=False, help="SimAnneal's flag. It changes nothing.")
@options.switch(
    "--gui", "For calls from SiQAD: fail if there is no valid state, so that the GUI shows an error."
)
def run(inputs: Inputs, gui: bool, result: str, ext_pots_file: str | None, only_suggested_gs: bool) -> int:
    """Solve a problem file, as SiQAD's engines do."""
    inputs = dataclasses.replace(inputs, ext_pots=inputs.ext_pots or ext_pots_file)
    return drive(
        PluginTask(only_suggested_gs, gui), inputs, OutputOptions("sim-out", result), Resources(), _LogView()
    )
