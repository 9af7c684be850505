"""The physical parameters of a simulation."""

import functools
import itertools
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from typing import Annotated, Any

from sidbsim.errors import InputError, UsageError
from sidbsim.model import validation
from sidbsim.model.annotations import one_of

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
    base: Annotated[int, one_of((2, 3))] = 3
    global_potential: float = 0.0

    def __post_init__(self) -> None:
        validation.one_of("base", self.base, (2, 3))
        object.__setattr__(self, "mu", validation.finite("mu", self.mu))
        object.__setattr__(self, "eps_r", validation.positive("eps_r", self.eps_r))
        object.__setattr__(self, "lambda_tf", validation.positive("lambda_tf", self.lambda_tf))
        object.__setattr__(self, "base", int(self.base))
        volts = validation.finite("global_potential", self.global_potential)
        object.__setattr__(self, "global_potential", volts)

    def __str__(self) -> str:
        return describe_parameters(self)


Point = dict[str, Any]  # Values that override a file's parameters, keyed by the fields of Parameters.


def point_of(*values: float | None) -> Point:
    """Takes a value for each field of Parameters, in their order. None means that it is not overridden."""
    names = (field.name for field in fields(Parameters))
    return {name: value for name, value in zip(names, values, strict=True) if value is not None}


@dataclass(frozen=True)
class Sweep:
    """The values that the user gave for each field of Parameters."""

    mu: tuple[float, ...] = ()
    eps_r: tuple[float, ...] = ()
    lambda_tf: tuple[float, ...] = ()
    base: int | None = None
    global_potential: float | None = None

    def points(self) -> list[Point]:
        """Gives every combination of the values."""
        lists = {
            name: values if isinstance(values, tuple) else (values,)
            for name, values in vars(self).items()
            if values not in (None, ())
        }
        if (count := math.prod(map(len, lists.values()))) > MAX_RANGE_VALUES:
            raise UsageError(
                f"The sweep has {count:,} points; the limit is {MAX_RANGE_VALUES:,}. Take larger steps."
            )
        return [dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())]


def swept_names(points: Sequence[Point]) -> list[str]:
    return [name for name in points[0] if any(point[name] != points[0][name] for point in points)]


def likely_slips(parameters: Parameters) -> tuple[str, ...]:
    """Gives warnings for values that can be simulated, but are probably mistakes."""
    return _slips(parameters.mu, parameters.eps_r, parameters.lambda_tf, parameters.global_potential)


@functools.lru_cache(maxsize=64)  # Every simulation calls this.
def _slips(mu: float, eps_r: float, lambda_tf: float, volts: float) -> tuple[str, ...]:
    slips = {
        f"mu is {mu:g} eV. The transition level is usually negative: is it {-mu:g}?": 0 < mu < 2,
        f"mu is {mu:g} eV, but is usually near -0.32. Is it in meV, so {-abs(mu) / 1000:g} eV?": abs(mu) >= 2,
        "mu is 0 eV, but is usually near -0.32. Was it written with a decimal comma? Use a point.": mu == 0,
        f"eps_r is {eps_r:g}, less than a vacuum's 1. It is the relative permittivity, usually 5.6.": eps_r
        < 1,
        f"eps_r is {eps_r:g}, but is usually 5.6. Is a decimal point missing?": eps_r >= 40,
        f"lambda_tf is {lambda_tf:g} nm, but is usually 5. Is it in metres? The unit is nm.": lambda_tf
        < 0.05,
        f"lambda_tf is {lambda_tf:g} nm, but is usually 5. Is it in ångström? The unit is nm.": lambda_tf
        >= 40,
        f"global_potential is {volts:g} V. Is it in mV, so {volts / 1000:g} V?": abs(volts) >= 5,
    }
    return tuple(message for message, applies in slips.items() if applies)


def describe_parameters(parameters: Parameters, swept: Collection[str] = ()) -> str:
    """Names all parameters but the swept ones, and leaves out a global potential of 0."""
    units = {"mu": " eV", "eps_r": "", "lambda_tf": " nm", "global_potential": " V", "base": ""}
    hidden = set(swept)
    if not parameters.global_potential:
        hidden.add("global_potential")
    return ", ".join(
        f"{name} {getattr(parameters, name):.7g}{unit}" for name, unit in units.items() if name not in hidden
    )


def value_range(start: float, stop: float, step: float) -> list[float]:
    """Gives start, start + step, ... up to and including stop.

    >>> value_range(-0.3, -0.1, 0.1)
    [-0.3, -0.2, -0.1]
    """
    steps = (validation.finite("stop", stop) - validation.finite("start", start)) / (
        validation.finite("step", step) or math.nan
    )
    if not 0 <= steps < MAX_RANGE_VALUES:
        raise InputError(
            f"A step of {step:g} does not lead from {start:g} to {stop:g} in {MAX_RANGE_VALUES:,} steps."
        )
    return [round(float(start + index * step), 12) + 0.0 for index in range(math.floor(steps + 1e-6) + 1)]
