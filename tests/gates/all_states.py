"""Gates of a few dots, and their figures by a sum over all states that shares no code with the package."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from sidbsim import Layout, Parameters, check_gate

BOLTZMANN_EV_PER_K = 8.617333262e-5


class Wire(NamedTuple):
    """The first two dots are the input, and the two before the last are the output."""

    dots: list
    parameters: Parameters
    extra_dots: tuple = ()

    def check(self, **keywords):
        pins = {"input_pins": [self.dots[:2]], "output_pins": [self.dots[-3:-1]], "as_drawn": True}
        layout = Layout([*self.dots, *self.extra_dots])
        return check_gate(layout, "01", self.parameters, **pins, **keywords)

    def spectra(self):
        """Gives, for each pattern, every state's free energy above the lowest, and whether it is wrong."""
        own = self.parameters
        for value in (0, 1):
            dots = [self.dots[value], *self.extra_dots, *self.dots[2:]]
            places_nm = np.array([(0.384 * n, 0.768 * m + 0.225 * l) for n, m, l in dots])
            distances_nm = np.linalg.norm(places_nm[:, None] - places_nm, axis=2) + np.diag(
                [math.inf] * len(dots)
            )
            couplings_ev = 1.439964548 * np.exp(-distances_nm / own.lambda_tf) / (own.eps_r * distances_nm)
            charges = np.array(list(itertools.product((-1, 0, 1)[: own.base], repeat=len(dots))))
            free_ev = ((charges @ couplings_ev) * charges).sum(axis=1) / 2
            free_ev += own.global_potential * charges.sum(axis=1)
            free_ev += own.mu * (charges < 0).sum(axis=1) - (own.mu - 0.59) * (charges > 0).sum(axis=1)
            is_wrong = (charges[:, -3:-1] != ((0, -1) if value else (-1, 0))).any(axis=1)
            yield free_ev - free_ev.min(), is_wrong

    def gap_ev(self):
        return min(free_ev[is_wrong].min() for free_ev, is_wrong in self.spectra())

    def works(self):
        return self.gap_ev() > 1e-6

    def wrong_share(self, temperature_k):
        shares = []
        for free_ev, is_wrong in self.spectra():
            weights = np.exp(-free_ev / (BOLTZMANN_EV_PER_K * temperature_k))
            shares.append(weights[is_wrong].sum() / weights.sum())
        return max(shares)


def seeded_wire(rng):
    """Gives a wire of uneven pairs with up to two dots beside it, which works by the free energy."""
    while True:
        dots, n = [], 0
        for _ in range(rng.choice([2, 3, 4])):
            dots += [(n, 0, 0), (n + 2, 0, 0)]
            n += rng.randint(5, 8)
        dots.append((n + rng.randint(0, 2), 0, 0))
        base = rng.choice([2, 3])
        beside = {(rng.randint(0, n), rng.choice([-3, -2, 2, 3]), 0) for _ in range(rng.randint(0, 4 - base))}
        parameters = Parameters(
            rng.uniform(-0.34, -0.24), base=base, global_potential=rng.choice([0, 0, 0.01])
        )
        if (wire := Wire(dots, parameters, tuple(sorted(beside)))).works():
            return wire
