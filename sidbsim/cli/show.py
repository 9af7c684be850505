"""`sidbsim show`."""

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.batch.tasks.show import ShowTask
from sidbsim.cli import options
from sidbsim.cli.views.stored import StoredView
from sidbsim.formats.writers import Details
from sidbsim.running.resources import Resources


@click.command(short_help="Show, draw or convert a stored result.")
@options.inputs("FILE", ())
@options.group(
    "details", Details, options.count("--state", "The state to draw.", "1, the lowest", "K"), *options.details
)
@options.output(ShowTask.formats, "the state and the ladder of states")
def show(inputs: Inputs, details: Details, output: OutputOptions) -> int:
    """Show a stored result without simulating again.

    FILE is a design with a result section, SiQAD's result file or job archive, JSON, JSON Lines or CSV, or
    - for standard input. A design without a result is only drawn.

    \b
    Examples:
      sidbsim run samples/crowded.sqd -o crowded.sqd
      sidbsim show crowded.sqd --state 2 --plot second.svg
    """
    return drive(ShowTask(details), inputs, output, Resources(), StoredView(details))
