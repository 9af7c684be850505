"""How far the physics may be off: a box around the stated parameters, or the points that a fit allows."""

import itertools
from collections.abc import Mapping
from typing import Annotated, NamedTuple

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.annotations import Count, Stored
from sidbsim.model.parameters import Parameters

NAMES = ("mu", "eps_r", "lambda_tf")
MOST_MU_EV = 0.5


class Material(NamedTuple):
    """One point of the physics, in the order that the C core reads."""

    eps_r: float
    lambda_tf: float
    mu: float

    def __str__(self) -> str:
        return f"mu {self.mu:.7g} eV, eps_r {self.eps_r:.7g}, lambda_tf {self.lambda_tf:.7g} nm"


class Tolerance(NamedTuple):
    """The half-widths of a box, in the parameters' own units, or else the valid points of a fit."""

    mu: float = 0.0
    eps_r: float = 0.0
    lambda_tf: float = 0.0
    fit: Annotated[str | None, "The file of the fit whose valid points take the place of a box."] = None
    point_count: Count = 0
    points: Annotated[tuple[Material, ...], Stored.NEVER] = ()

    def __str__(self) -> str:
        if self.fit:
            return f"the {self.point_count:,} valid points of {self.fit}"
        return ",".join(f"{name}={getattr(self, name):g}" for name in NAMES if getattr(self, name)) or "mu=0"

    def values(self, parameters: Parameters, name: str, steps: int = 1) -> list[float]:
        """Gives evenly spaced values across the box, from the stated one outwards."""
        centre, width = getattr(parameters, name), getattr(self, name)
        offsets = (way * step / steps for step in range(steps + 1) for way in (-1, 1))
        return list(dict.fromkeys(round(centre + width * offset, 12) for offset in offsets))

    def samples(self, parameters: Parameters, mu_steps: int = 1) -> list[Material]:
        """Gives a fit's points, or a grid that includes the corners of the box."""
        axes = self.values(parameters, "eps_r"), self.values(parameters, "lambda_tf")
        grid = itertools.product(*axes, self.values(parameters, "mu", mu_steps))
        return list(self.points) or [Material(*point) for point in grid]


def box_of(widths: Mapping[str, float]) -> Tolerance:
    checked = {}
    for name, width in widths.items():
        own = str(name).strip().lower().replace("-", "_")
        if own not in NAMES:
            raise InputError(f"A tolerance is for mu, eps_r or lambda_tf, not for {name!r}.")
        if own in checked:
            raise InputError(f"The tolerance gives {own} twice. Give it once.")
        checked[own] = validation.finite(f"The tolerance of {own}", width)
        if checked[own] < 0:
            raise InputError(
                f"The tolerance of {own} counts to both sides, so give {-checked[own]:g}, not {width}."
            )
    if not checked:
        raise InputError("The tolerance is empty. Give one such as mu=0.01.")
    if (mu_ev := checked.get("mu", 0)) > MOST_MU_EV:
        raise InputError(
            f"The tolerance of mu is {mu_ev:g} eV, and the limit is {MOST_MU_EV:g}. "
            f"Is it in meV, so {mu_ev / 1000:g} eV?"
        )
    return Tolerance(checked.get("mu", 0.0), checked.get("eps_r", 0.0), checked.get("lambda_tf", 0.0))


def check_box_fits(tolerance: Tolerance, parameters: Parameters) -> None:
    for name in NAMES[1:]:
        if getattr(tolerance, name) >= getattr(parameters, name):
            raise InputError(
                f"The tolerance of {name} is {getattr(tolerance, name):g}, but {name} is only "
                f"{getattr(parameters, name):g}. Give it in the unit of {name}, not in percent."
            )


def equivalent_mu(stated: Parameters, point: Material) -> float:
    """Gives the mu that orders the states at the stated eps_r as they are ordered at this point."""
    return stated.global_potential + (point.mu - stated.global_potential) * point.eps_r / stated.eps_r


def reach_of(tolerance: Tolerance | None, stated: Parameters) -> tuple[float, float]:
    """Gives how far the tolerance reaches in mu and in lambda_tf. Its width in eps_r counts towards mu."""
    points = tolerance.samples(stated) if tolerance else []
    return (
        max((abs(equivalent_mu(stated, point) - stated.mu) for point in points), default=0.0),
        max((abs(point.lambda_tf - stated.lambda_tf) for point in points), default=0.0),
    )
