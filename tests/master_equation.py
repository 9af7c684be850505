"""Solves the master equation of hopping over all states. It shares no code with the package."""

import itertools
import math

import numpy as np

BOLTZMANN_EV_PER_K = 8.617333e-5


class Model:
    """The states are in the order of `itertools.product`, with 1 for a negative dot."""

    def __init__(self, layout, temperature, mu=-0.32, model="marcus", **constants):
        self.distances, self.couplings = self.distances_of(layout), self.couplings_of(layout)
        self.fixed = np.zeros(len(layout)) if layout.local_potentials is None else layout.local_potentials
        self.states = np.array(list(itertools.product((0, 1), repeat=len(layout))))
        self.names = ["".join("0-"[charge] for charge in state) for state in self.states]
        self.kt, self.mu, self.model = BOLTZMANN_EV_PER_K * temperature, mu, model
        usual = {"bulk_rate": 1000, "hop_rate": 0.02, "hop_distance": 1.92, "decay_length": 1, "hop_range": 5}
        self.constants = usual | {"reorganisation": 0.04} | constants

    @staticmethod
    def distances_of(layout):
        places = layout.positions_nm
        return np.linalg.norm(places[:, None] - places, axis=2) + np.diag([np.inf] * len(layout))

    @classmethod
    def couplings_of(cls, layout):
        return 1.439964548 * np.exp(-cls.distances_of(layout) / 5) / (5.6 * cls.distances_of(layout))

    def rates(self, clock=0.0):
        size, own = self.states.shape[1], self.constants
        rates, numbers = np.zeros((len(self.states),) * 2), np.arange(len(self.states))
        potentials = self.fixed + clock - self.states @ self.couplings
        for i, bit in enumerate(1 << np.arange(size)[::-1]):
            costs = (potentials[:, i] - self.mu) * (2 * self.states[:, i] - 1)
            rates[numbers, numbers ^ bit] = own["bulk_rate"] * np.exp(-np.logaddexp(0, costs / self.kt))
            for j in np.flatnonzero(self.distances[i] < own["hop_range"]):
                can = (self.states[:, i] == 1) & (self.states[:, j] == 0)
                costs = (potentials[:, i] - potentials[:, j] - self.couplings[i, j])[can]
                barriers = costs * (costs + 2 * own["reorganisation"]) / (4 * own["reorganisation"])
                barriers = barriers if self.model == "marcus" else np.maximum(costs, 0)
                decay = 2 * (self.distances[i, j] - own["hop_distance"]) / own["decay_length"]
                targets = numbers[can] ^ bit ^ (1 << size - 1 - j)
                rates[numbers[can], targets] = own["hop_rate"] * np.exp(-decay - barriers / self.kt)
        return rates

    def start(self, charges=None):
        return np.eye(len(self.states))[self.names.index(charges) if charges else 0]

    def after(self, chances, time_s, clock=0.0):
        """Squares a very short step again and again.

        Only the diagonal needs a subtraction, so the slowest rates keep their precision beside the fastest.
        """
        rates = self.rates(clock)
        halvings = max(0, math.ceil(math.log2(time_s * rates.sum(axis=1).max() + 1e-300)) + 14)
        moves = rates * math.ldexp(time_s, -halvings)
        for _ in range(halvings):
            step = moves + np.diag(1 - moves.sum(axis=1))
            moves = step @ step
            np.fill_diagonal(moves, 0)
            moves[moves < 1e-280] = 0
        return chances @ (moves + np.diag(1 - moves.sum(axis=1)))

    def boltzmann(self):
        repulsion = 0.5 * ((self.states @ self.couplings) * self.states).sum(axis=1)
        free_energies = repulsion + self.states @ (self.mu - self.fixed)
        weights = np.exp((free_energies.min() - free_energies) / self.kt)
        return weights / weights.sum()

    def shares(self, final):
        return np.array([final.get(name, 0) for name in self.names])


def deviation(shares, chances, runs):
    """Gives the largest difference in standard errors. One run is added, as rare counts are not normal."""
    chances = np.clip(chances, 0, 1)
    return (np.abs(shares - chances) * runs / np.sqrt(runs * chances * (1 - chances) + 1)).max()
