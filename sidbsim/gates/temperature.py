"""The critical temperature: where the bad states first take more than 1 % of the Boltzmann weight."""

from collections.abc import Callable

import numpy as np

from sidbsim.native import core
from sidbsim.physics import BOLTZMANN_EV_PER_K, TOLERANCE_EV, Flags, Floats

BAD_SHARE = 0.01
CEILING_K = 400.0
STEPS_PER_K = 100


Weight = Callable[[float], float]  # of a temperature; it must not fall as that rises


def critical_temperature_k(energies: Floats, bad: Flags) -> float:
    """The first multiple of 0.01 K past the share, at most 400 K. It is 0 if no ground state is good."""
    if core:
        return core.critical_temperature_k(energies, bad)
    return temperature_bounds_k(energies, bad, lambda _: 0.0)[0]


def temperature_bounds_k(energies: Floats, bad: Flags, left_out: Weight) -> tuple[float, float]:
    """The same if all states that were left out are bad, and if all are good."""
    above_ev = energies - (energies.min() if len(energies) else 0)
    above_ev[above_ev <= TOLERANCE_EV] = 0
    if bad[above_ev == 0].all():
        return 0.0, 0.0

    def weight(states: Flags, more: Weight) -> Weight:
        above_k = above_ev[states] / BOLTZMANN_EV_PER_K
        return lambda temperature_k: float(np.exp(above_k / -temperature_k).sum()) + more(temperature_k)

    return (
        _first_past(weight(~bad, lambda _: 0), weight(bad, left_out)),
        _first_past(weight(~bad, left_out), weight(bad, lambda _: 0)),
    )


def _first_past(good: Weight, bad: Weight) -> float:
    """The share need not rise steadily. But both weights do, so a stride skips no step that passes."""
    step, stride, last = 1, 1024, int(CEILING_K * STEPS_PER_K)
    while step <= last:
        good_weight = good(step / STEPS_PER_K)
        while (weight := bad(min(step + stride - 1, last) / STEPS_PER_K)) > BAD_SHARE * (
            weight + good_weight
        ):
            if stride == 1:
                return step / STEPS_PER_K
            stride = max(1, stride // 4)
        step, stride = step + stride, 2 * stride
    return CEILING_K


def gap_ev(energies: Floats, bad: Flags) -> float | None:
    """From the ground state to the lowest bad state, if there is one."""
    return float(energies[bad].min() - energies.min()) if bad.any() else None
