"""The critical temperature: where the bad states first take more than 1 % of the Boltzmann weight."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.model.physics import BOLTZMANN_EV_PER_K, TOLERANCE_EV, Flags, Floats


class TemperatureScale(NamedTuple):
    """The critical temperature is the first step at which the bad states exceed their share, but at most the
    last step.
    """

    bad_share: float
    boltzmann_ev_per_k: float
    steps_per_k: int
    last_step: int


SCALE = TemperatureScale(
    bad_share=0.01, boltzmann_ev_per_k=BOLTZMANN_EV_PER_K, steps_per_k=100, last_step=40_000
)
HIGHEST_K = SCALE.last_step / SCALE.steps_per_k
_STEPS_AT_ONCE = 500

# It gives the weight of some states at a temperature, and must not fall as that rises.
Weight = Callable[[float], float]


def critical_temperature_k(
    energies: Floats, bad: Flags, unlisted: Weight | None = None, unlisted_is_bad: bool = False
) -> float:
    """The temperature is 0 if no ground state is good."""
    if native.available():
        return native.core.critical_temperature_k(energies, bad, SCALE, unlisted, unlisted_is_bad)
    return _scan_every_step(energies, bad, unlisted, unlisted_is_bad)


def temperature_bounds_k(energies: Floats, bad: Flags, unlisted: Weight) -> tuple[float, float]:
    """Gives the critical temperature if all states that are not listed are bad, and if all are good."""
    return (
        critical_temperature_k(energies, bad, unlisted, unlisted_is_bad=True),
        critical_temperature_k(energies, bad, unlisted, unlisted_is_bad=False),
    )


def _scan_every_step(energies: Floats, bad: Flags, unlisted: Weight | None, unlisted_is_bad: bool) -> float:
    """An install without the C core has no search, and follows the definition step by step."""
    above_ev = energies - energies.min(initial=np.inf)
    above_ev[above_ev <= TOLERANCE_EV] = 0
    if bad[above_ev == 0].all():
        return 0.0
    for first in range(1, SCALE.last_step + 1, _STEPS_AT_ONCE):
        steps_k = np.arange(first, min(first + _STEPS_AT_ONCE, SCALE.last_step + 1)) / SCALE.steps_per_k
        weights = np.exp(-above_ev / (BOLTZMANN_EV_PER_K * steps_k[:, None]))
        more = np.array([unlisted(step_k) for step_k in steps_k]) if unlisted else 0
        bad_weights = weights[:, bad].sum(axis=1) + (more if unlisted_is_bad else 0)
        passed = bad_weights > SCALE.bad_share * (weights.sum(axis=1) + more)
        if passed.any():
            return float(steps_k[passed.argmax()])
    return HIGHEST_K


def gap_ev(energies: Floats, bad: Flags) -> float | None:
    """The gap runs from the ground state to the lowest bad state, if there is one."""
    return float(energies[bad].min() - energies.min()) if bad.any() else None
