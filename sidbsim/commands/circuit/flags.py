"""The flags and the help of `sidbsim circuit`."""

import click

from sidbsim.batch.driver import drive
from sidbsim.batch.plan import Inputs, OutputOptions
from sidbsim.batch.surfaces import SurfaceFile
from sidbsim.building.circuit_options import CircuitOptions
from sidbsim.building.logic.sources import circuit_formulas
from sidbsim.cli import options, ranking_options, surface_options
from sidbsim.commands.circuit.table import CircuitView
from sidbsim.commands.circuit.task import CircuitTask
from sidbsim.errors import InputError, TooLargeError, UsageError
from sidbsim.gates.formulas import Formulas, names_a_file
from sidbsim.gates.gate import GATE_BASE
from sidbsim.model.parameters import Sweep
from sidbsim.running.resources import Resources


@click.command(short_help="Build a layout that computes a formula.")
@click.argument("logic", nargs=-1, required=True, metavar="FORMULA... | FILE")
@options.sweep(several=False, base=GATE_BASE, reads_designs=False)
@options.group(
    "search",
    CircuitOptions,
    ranking_options.ranking("both, or energy if no such circuit is found"),
    ranking_options.tolerance,
    options.min_temperature(CircuitOptions.min_temperature),
    click.option(
        "--improve",
        type=options.Number("S"),
        help="After the first success, search S more seconds for a higher temperature.",
    ),
    options.switch("--skeleton-only", "Lay out only the wires, and leave the tiles' canvases empty."),
    options.seed("Seeds the search."),
    options.timeout("Stop after S seconds, with the best circuit found."),
)
@options.defect_charge
@surface_options.surface
@options.output(
    CircuitTask.formats,
    "the circuit with its signals",
    options.switch("--resume", "Continue a stopped search that had the same -o."),
    surface_options.atoms,
    options.for_spreadsheet,
    has_page=True,
)
@options.resources
def circuit(
    logic: tuple[str, ...],
    sweep: Sweep,
    search: CircuitOptions,
    defect_charge: str | None,
    surface: SurfaceFile | None,
    output: OutputOptions,
    resources: Resources,
) -> int:
    """Build a layout that computes a Boolean function and passes `sidbsim check`.

    A FORMULA has names, brackets, and the operators ~ & ^ |, which bind in that order. Its inputs are in
    alphabetical order. A FILE is Verilog, BLIF, AIGER or a gate-level layout (.fgl), and its inputs are in
    the order of their declarations. With -o FILE.sqd the design is written, together with its pins file. The
    exit status is 1 if no circuit was found.

    \b
    Examples:
      sidbsim circuit "y = (a ^ b) & (c | d)" -o y.sqd --plot y.png
      sidbsim circuit "sum = a ^ b" "carry = a & b" --improve 1
      sidbsim circuit samples/logic/multiplexer.v --min-temperature 10
      sidbsim circuit "a ^ b" --surface samples/scan.xml.xz -o chip.sqd --atoms chip.csv
    """
    if defect_charge and not surface:
        raise UsageError("--defect-charge needs --surface.")
    formulas = _formulas(logic)
    inputs = Inputs(("formula",), sweep, is_typed=True) if formulas else Inputs(logic, sweep)
    return drive(CircuitTask(search, formulas, surface), inputs, output, resources, CircuitView())


def _formulas(arguments: tuple[str, ...]) -> Formulas | None:
    """Gives None if a file is named."""
    if files := [each for each in arguments if each == "-" or names_a_file(each)]:
        if len(arguments) > 1:
            raise UsageError(f"{files[0]} names a file. Give one file, or else only formulas.")
        return None
    try:
        return circuit_formulas(arguments)
    except TooLargeError:
        raise
    except InputError as error:
        quotes = " Put each formula in quotes." if "=" in arguments else ""
        raise UsageError(f"{error}{quotes}") from None
