"""Flags of every command that takes a gate."""

import click

from sidbsim.cli import ranking_options
from sidbsim.cli.options import Decorator, Number, group, seed, switch
from sidbsim.cli.pin_options import pin_flags
from sidbsim.formats.logic.expected_logic import read_expectation
from sidbsim.gates.expectation import Expectation
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions


def _expectation(context: click.Context, _: click.Parameter, text: str | None) -> Expectation | None:
    """--timeout is an eager option, so that its value is known by now."""
    return None if context.resilient_parsing else read_expectation(text, context.params.get("timeout"))


def expect(meaning: str) -> Decorator:
    return click.option("--expect", metavar="FUNCTION", callback=_expectation, help=meaning)


def gate_flags(*own: Decorator) -> Decorator:
    return group(
        "gate",
        GateOptions,
        expect(
            "A name (and, xor, half-adder, ...), a bit string for each output (0110,0001), "
            'formulas ("a ^ b, a & b"), or a logic file such as FILE.v.',
        ),
        *own,
        ranking_options.ranking(),
        *pin_flags,
    )


reject_kinks = switch("--reject-kinks", "Require every pair of the input and output wires to hold its bit.")
gate_options = gate_flags(reject_kinks)
gate_options_with_tolerance = gate_flags(reject_kinks, ranking_options.tolerance)
disturbances = (
    click.option(
        "--defect",
        "defects",
        multiple=True,
        metavar="KIND",
        help="arsenic, vacancy or CHARGE,EPS_R,LAMBDA_TF. Repeat it for several.  [default: both kinds]",
    ),
    click.option(
        "--error-rate",
        type=Number("P"),
        help=f"The chance that a dot is misplaced.  [default: {RobustnessOptions.error_rate:g}]",
    ),
    seed("Seeds the sampled part of the yield."),
)
