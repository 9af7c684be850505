"""How firmly an endless straight wire of pairs holds a bit."""

import math
from typing import NamedTuple

import numpy as np

from sidbsim.model import physics
from sidbsim.model.physics import Floats

COUNTED_PAIRS = 12  # This many pairs on each side count towards a pair's potential.


class WireFigures(NamedTuple):
    """A figure is negative if the wire fails in that way."""

    kink_ev: float  # The cost of a kink.
    neutral_ev: float  # How firmly a pair's empty dot stays neutral.
    # How strongly a pair that has lost its electron attracts one, once its neighbours have moved towards it.
    refill_ev: float
    gained_ev: float  # The free energy of a kink that has gained an electron.


def wire_figures(pair_am: Floats, pitch_am: Floats, material: tuple[float, float, float]) -> WireFigures:
    """`pair_am` has the places of one pair's dots, in the direction of `pitch_am`."""

    def dots(first: int, stop: int) -> Floats:
        return (np.arange(first, stop)[:, None, None] * pitch_am + pair_am).reshape(-1, 2)

    def couplings_ev(first_am: Floats, second_am: Floats) -> Floats:
        distances_nm = physics.distances_nm(first_am, second_am)
        return physics.screened_potential(np.where(distances_nm > 0, distances_nm, math.inf), *material[:2])

    above, below, level_v = dots(-COUNTED_PAIRS, 0), dots(0, COUNTED_PAIRS), -material[2]
    between_ev = couplings_ev(above, below)
    kink_ev = (between_ev[1::2, ::2] + between_ev[::2, 1::2] - 2 * between_ev[::2, ::2]).sum() / 2
    neutral_ev = couplings_ev(pair_am[1:], np.r_[above[::2], below[::2]]).sum() - level_v
    refill_ev = level_v - couplings_ev(pair_am, np.r_[above[1::2], below[2::2]]).sum(axis=1).min()
    gained_ev = kink_ev + couplings_ev(pair_am[1:], np.r_[above[::2], below[:1], below[3::2]]).sum() - level_v
    return WireFigures(float(kink_ev), float(neutral_ev), float(refill_ev), float(gained_ev))
