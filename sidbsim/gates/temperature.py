"""The critical temperature: where the bad states first take more than 1 % of the Boltzmann weight."""

import math

import numpy as np

from sidbsim.physics import BOLTZMANN_EV_PER_K, TOLERANCE_EV, Flags, Floats

BAD_SHARE = 0.01
CEILING_K = 400.0
STEPS_PER_K = 100


def critical_temperature_k(energies: Floats, bad: Flags) -> float:
    """The first multiple of 0.01 K past the share, at most 400 K. It is 0 if no ground state is good."""
    if not len(energies):
        return 0.0
    above_ev = energies - energies.min()
    above_ev[above_ev <= TOLERANCE_EV] = 0
    if bad[above_ev == 0].all():
        return 0.0
    above_k, last = above_ev / BOLTZMANN_EV_PER_K, int(CEILING_K * STEPS_PER_K)
    step = 1
    while bad.any() and step <= last:
        # The share need not rise steadily. But both sums do, so this skips only steps that cannot pass.
        good_weight = np.exp(-above_k[~bad] * STEPS_PER_K / step).sum()
        ahead = np.minimum(step + (1 << np.arange(math.ceil(math.log2(last)) + 1)) - 1, last)
        bad_weights = np.exp(-np.outer(STEPS_PER_K / ahead, above_k[bad])).sum(axis=1)
        safe = ahead[bad_weights <= BAD_SHARE * (bad_weights + good_weight)]
        if not len(safe):
            return step / STEPS_PER_K
        step = int(safe[-1]) + 1
    return CEILING_K


def gap_ev(energies: Floats, bad: Flags) -> float | None:
    """From the ground state to the lowest bad state, if there is one."""
    return float(energies[bad].min() - energies.min()) if bad.any() else None
