"""Flags of every command that takes a gate."""

import click

from sidbsim.cli.options import Decorator, Number, group, seed, switch
from sidbsim.cli.pin_options import pin_flags
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions


def gate_flags(kinks: Decorator) -> Decorator:
    return group(
        "gate",
        GateOptions,
        click.option(
            "--expect",
            metavar="TABLE",
            help="A name (and, xor, half-adder, ...), a bit string for each output (0110,0001), "
            'or formulas ("a ^ b, a & b").',
        ),
        kinks,
        *pin_flags,
    )


gate_options = gate_flags(
    switch("--reject-kinks", "Every pair of the input and output wires must hold its bit.")
)
disturbances = (
    click.option(
        "--defect",
        "defects",
        multiple=True,
        metavar="KIND",
        help="arsenic, vacancy or CHARGE,EPS_R,LAMBDA_TF. Repeat it for several.  [default: the first two]",
    ),
    click.option(
        "--error-rate",
        type=Number("P"),
        help=f"The chance that a dot is misplaced.  [default: {RobustnessOptions.error_rate:g}]",
    ),
    seed("Seeds the sampled part of the yield."),
)
