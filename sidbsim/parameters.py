"""The physical parameters of a simulation."""

import math
from collections.abc import Collection
from dataclasses import dataclass

from sidbsim import checks
from sidbsim.errors import InputError

MAX_RANGE_VALUES = 100_000


@dataclass(frozen=True)
class Parameters:
    """Material and model parameters.

    Attributes:
        mu: the (0/-) charge transition level in eV. The (+/0) level lies 0.59 eV lower.
        eps_r: relative permittivity.
        lambda_tf: Thomas-Fermi screening length in nm.
        base: 3 allows positive dots; 2 leaves out every configuration that has one.
        global_potential: a potential in V on every dot. Positive values favour negative dots.
    """

    mu: float = -0.32
    eps_r: float = 5.6
    lambda_tf: float = 5.0
    base: int = 3
    global_potential: float = 0.0

    def __post_init__(self) -> None:
        checks.one_of("base", self.base, (2, 3))
        vars(self).update(
            mu=checks.finite("mu", self.mu),
            eps_r=checks.positive("eps_r", self.eps_r),
            lambda_tf=checks.positive("lambda_tf", self.lambda_tf),
            base=int(self.base),
            global_potential=checks.finite("global_potential", self.global_potential),
        )

    def __str__(self) -> str:
        return describe_parameters(self)


def describe_parameters(parameters: Parameters, swept: Collection[str] = ()) -> str:
    """All but the swept ones, and a global potential of 0."""
    units = {"mu": " eV", "eps_r": "", "lambda_tf": " nm", "global_potential": " V", "base": ""}
    hidden = {*swept, *["global_potential"] * (not parameters.global_potential)}
    return ", ".join(
        f"{name} {getattr(parameters, name):.7g}{unit}" for name, unit in units.items() if name not in hidden
    )


def value_range(start: float, stop: float, step: float) -> list[float]:
    """start, start + step, ... up to and including stop.

    >>> value_range(-0.3, -0.1, 0.1)
    [-0.3, -0.2, -0.1]
    """
    steps = (checks.finite("stop", stop) - checks.finite("start", start)) / (
        checks.finite("step", step) or math.nan
    )
    if not 0 <= steps < MAX_RANGE_VALUES:
        raise InputError(
            f"A step of {step:g} does not lead from {start:g} to {stop:g} in {MAX_RANGE_VALUES:,} steps."
        )
    return [round(float(start + index * step), 12) + 0.0 for index in range(math.floor(steps + 1e-6) + 1)]
