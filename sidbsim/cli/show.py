"""`sidbsim show`."""

import itertools
import sys

import click

from sidbsim.cli import options, status
from sidbsim.cli.console import complain, warn
from sidbsim.cli.destination import Destination, choose_destination
from sidbsim.cli.views.result import print_layout, print_result
from sidbsim.errors import InputError
from sidbsim.formats import files, stored, writers
from sidbsim.layout import Layout
from sidbsim.result import Result

FORMATS = ("table", *writers.SUFFIXES)


@click.command(short_help="Show, draw or convert a stored result.")
@click.argument("file", type=options.PATH)
@click.option(
    "--state",
    type=click.IntRange(1),
    default=1,
    metavar="K",
    help="The state to draw.  [default: 1, the lowest]",
)
@options.detail_options
@options.output_options(FORMATS, "the state and the ladder of states")
def show(
    file: str,
    state: int,
    potentials: bool,
    temperature: float | None,
    show: int | None,
    format: str | None,
    output: str | None,
    plot: str | None,
) -> int:
    """Show a stored result without simulating again.

    FILE is a design with a result section, SiQAD's result file or job archive, JSON or JSON Lines, or - for
    standard input. A design without a result is only drawn.

    \b
    Examples:
      sidbsim run samples/crowded.sqd -o crowded.sqd
      sidbsim show crowded.sqd --state 2 --plot second.svg
    """
    destination = choose_destination(format, output, plot, FORMATS)
    destination.protect([file])
    items = (
        stored.read(sys.stdin.buffer.read(), "stdin")
        if file == "-"
        else stored.read(files.read_bytes(file), file)
    )
    details = writers.Details(temperature, state - 1 if potentials else None)
    first, second = next(items), next(items, None)
    if second is None:
        _show(first, file, destination, details, state, show)
        return status.DONE
    if destination != Destination("table"):
        raise InputError(
            f"{file}: holds several results, and only one can be drawn or converted. "
            "Pipe one line to `sidbsim show -`."
        )
    outcome = status.DONE
    for item in itertools.chain((first, second), items):
        try:
            _show(item, file, destination, details, state, show)
            print()
        except InputError as error:
            complain(f"Error: {error}")
            outcome = status.FAILED
    return outcome


def _show(
    item: Result | Layout | InputError,
    file: str,
    destination: Destination,
    details: writers.Details,
    state: int,
    shown: int | None,
) -> None:
    if isinstance(item, InputError):
        raise item
    for message in item.warnings:
        warn(message, file)
    if isinstance(item, Layout):
        if destination.format != "table":
            raise InputError(f"{file}: holds no stored result. Add one with `sidbsim run --in-place`.")
        print_layout(item)
    else:
        if state > max(1, len(item.energies)):
            raise InputError(f"{file}: has {len(item.energies):,} states, so there is no --state {state}.")
        if destination.leaves_room_for_table:
            print_result(item, details, shown, state - 1)
        if destination.format != "table":
            destination.write(writers.render(item, destination.format, details))
    if destination.plot:
        from sidbsim.plots import figures, states

        figure = states.draw_layout(item) if isinstance(item, Layout) else states.draw_result(item, state - 1)
        figures.save(figure, destination.plot)
    destination.announce()
