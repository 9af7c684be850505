"""The flags and the help of `sidbsim show`."""

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.cli import options
from sidbsim.commands.show.table import StoredView
from sidbsim.commands.show.task import ShowTask
from sidbsim.formats.writers import Details
from sidbsim.running.resources import Resources


@click.command(short_help="Show, draw or convert a stored result or report.")
@options.inputs("FILE", ())
@options.group(
    "details",
    Details,
    options.count("--state", "The state to draw.", "1, the lowest", "K"),
    *options.details,
    options.rows,
)
@options.output(ShowTask.formats, "what it holds", has_page=True)
def show(inputs: Inputs, details: Details, output: OutputOptions) -> int:
    """Show, draw or convert what any command has stored, without simulating again.

    FILE is a design, SiQAD's result file or job archive, JSON, JSON Lines or CSV, or - for standard input.
    With -o, a batch is converted between JSON Lines and CSV.

    \b
    Examples:
      sidbsim run samples/crowded.sqd -o crowded.sqd
      sidbsim show crowded.sqd --state 2 --plot second.svg
      sidbsim check samples/and.sqd samples/or.sqd -o gates.jsonl
      sidbsim show gates.jsonl -o gates.csv
    """
    is_converted_or_drawn = bool(output.output or output.plot or output.format not in (None, "table"))
    return drive(ShowTask(is_converted_or_drawn, details), inputs, output, Resources(), StoredView(details))
