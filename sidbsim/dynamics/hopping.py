"""The model of hopping: its constants and its rates. native/dynamics/formulas.h has the same rates."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.physics import Floats

MARCUS, METROPOLIS = MODELS = ("marcus", "metropolis")
# Within these limits the core's single precision holds every rate that matters.
_LIMITS = {
    "bulk_rate_hz": (0, 1e15),
    "hop_rate_hz": (0, 1e15),
    "hop_distance_nm": (0, 100),
    "decay_length_nm": (0.01, 100),
    "hop_range_nm": (0, 100),
    "reorganisation_ev": (1e-4, 10),
}


@dataclass(frozen=True)
class Hopping:
    """The defaults are those of SiQAD's plugin HoppingDynamics."""

    model: str = MARCUS
    bulk_rate_hz: Annotated[
        float, "A dot's rates of taking an electron and of giving it back add up to this."
    ] = 1000.0
    hop_rate_hz: Annotated[float, "The rate of a hop over hop_distance_nm that changes no energy."] = 0.02
    hop_distance_nm: float = 1.92
    decay_length_nm: Annotated[float, "A hop's rate falls as exp(-2 r / decay_length_nm)."] = 1.0
    hop_range_nm: Annotated[float, "No electron hops this far or further."] = 5.0
    reorganisation_ev: Annotated[float, "It is used only by the Marcus model."] = 0.04

    def __post_init__(self) -> None:
        validation.one_of("model", self.model, MODELS)
        for name, (least, most) in _LIMITS.items():
            value = validation.finite(name, getattr(self, name))
            if not least <= value <= most:
                raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}.")
            object.__setattr__(self, name, value)


def reach_nm(hopping: Hopping) -> float:
    """Dots that are closer than this can pass an electron to each other."""
    return hopping.hop_range_nm if hopping.hop_rate_hz else 0.0


def log_hop_prefactors(hopping: Hopping, distances_nm: Floats) -> Floats:
    """Gives the logarithm of each hop's rate in Hz, without its barrier."""
    decay = 2 * (distances_nm - hopping.hop_distance_nm) / hopping.decay_length_nm
    return np.where(distances_nm < reach_nm(hopping), _log(hopping.hop_rate_hz) - decay, -np.inf)


def log_hop_rates(hopping: Hopping, distances_nm: Floats, costs_ev: Floats, kt_ev: float) -> Floats:
    if hopping.model == MARCUS:
        barriers_ev = costs_ev * (costs_ev + 2 * hopping.reorganisation_ev) / (4 * hopping.reorganisation_ev)
    else:
        barriers_ev = np.maximum(costs_ev, 0)
    return log_hop_prefactors(hopping, distances_nm) - barriers_ev / kt_ev


def log_bulk_rates(hopping: Hopping, costs_ev: Floats, kt_ev: float) -> Floats:
    """`costs_ev` is what each exchange with the bulk adds to the free energy."""
    return np.asarray(_log(hopping.bulk_rate_hz) - np.logaddexp(0, costs_ev / kt_ev))


def _log(rate_hz: float) -> float:
    return math.log(rate_hz) if rate_hz else -math.inf
