"""The flags that say under which ranking, and within which tolerance, a layout must work."""

import click

from sidbsim.cli.options import Decorator
from sidbsim.cli.pin_options import Parsed
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.model.rankings import RANKINGS


class _Ranking(click.Choice):  # type: ignore[type-arg]  # generic only in newer Click
    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        return str(choice).lower().replace("_", "-")


def ranking(default: str = "what it was designed for, or energy") -> Decorator:
    return click.option(
        "--ranking",
        type=_Ranking(RANKINGS),
        help="Rank the states by the energy, as the field does, or by the free energy, as at equilibrium, or "
        f"by both.  [default: {default}]",
    )


tolerance = click.option(
    "--tolerance",
    type=Parsed(read_tolerance),
    metavar="BOX|FIT.json",
    help="It must also work this far to both sides of the parameters, as in mu=0.01,eps_r=0.1,lambda_tf=0.1, "
    "or at every valid point of a stored fit.",
)
