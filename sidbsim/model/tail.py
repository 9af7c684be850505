"""A proven bound on the Boltzmann weight of the valid states that a search left out."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.physics import BOLTZMANN_EV_PER_K, Floats

_FRACTIONS = np.array([0, *np.geomspace(1e-3, 1, 40)])


class Spectrum(NamedTuple):
    """Every valid state picks one entry of each list, and costs at least `bound_ev` plus its entries.

    No two states pick the same entries, unless `log_choices` says how many may.
    """

    bound_ev: float
    costs_ev: Floats  # The lists lie end to end, and the least entry of each is 0.
    starts: NDArray[np.intp]
    log_choices: float = 0.0


class Tail(NamedTuple):
    floor_ev: float  # Every state that was left out lies at least this high.
    spectrum: Spectrum

    def weight(self, ground_ev: float, temperature_k: float) -> float:
        """Gives Chernoff's bound on the weight, in units of a ground state's. It rises with temperature."""
        bound_ev, costs_ev, starts, log_choices = self.spectrum
        beta = 1 / max(BOLTZMANN_EV_PER_K * temperature_k, 1e-300)
        betas = beta * _FRACTIONS
        logs = log_choices + betas * (self.floor_ev - bound_ev) - beta * (self.floor_ev - ground_ev)
        if len(starts):
            logs += np.log(np.add.reduceat(np.exp(-np.outer(betas, costs_ev)), starts, axis=1)).sum(axis=1)
        return float(np.exp(min(logs.min(), 600)))
