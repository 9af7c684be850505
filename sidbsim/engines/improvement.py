"""Walks that look for low valid states (native/improve.h), for the branch engine to prove or to beat."""

import math
import time
from typing import NamedTuple

import numpy as np

from sidbsim import physics
from sidbsim.engines.native import core
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Harvest, Part, Runner, Search
from sidbsim.physics import Charges, Floats, Problem

_MEMORY = 8
_POSITION = 0  # in a walk's memory: how far it is through its cycle


class Walk(NamedTuple):
    """Row 0 is where it stands, and row 1 the best state that it knows."""

    charges: Charges
    potentials: Floats
    memory: Floats
    seed: int

    def copy(self, seed: int) -> "Walk":
        return Walk(self.charges.copy(), self.potentials.copy(), self.memory.copy(), seed % (1 << 64))


class Improvement(Search):
    """A part is a walk, and never ends."""

    meets_each_state_once = has_known_extent = False

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        self._near = core.list_near_dots(problem.positions_am)
        self._walks: list[Walk] = []

    def first_state(self) -> Harvest:
        """By descent alone. In base 3 there always is one."""
        problem = self.problem
        charges, potentials = np.zeros((2, problem.size), np.int8), np.tile(problem.external, (2, 1))
        walk = Walk(charges, potentials, np.zeros(_MEMORY), self.options.seed)
        harvest = self._advance(walk, 0)
        self._walks = [walk]
        return harvest

    def parts(self) -> list[Part]:
        return [Part(0.0, walk) for walk in self._walks]

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> Harvest:
        walk = parts[-1].where.copy(parts[-1].where.seed + 1)
        return self._advance(walk, seconds)._replace(remaining=[Part(0.0, walk), *parts[:-1]])

    def go_on(self, runner: Runner, walks: int, seconds: float, lead: bytes | None = None) -> None:
        """`lead` is a promising configuration, which need not be valid."""
        if not self._walks:
            runner.collect(runner.call(self.first_state))
        if lead:
            guess = np.frombuffer(lead, np.int8)
            runner.collect(runner.call(lambda: self._cross(self._walks[0], guess, math.nan)))
        while len(self._walks) < walks:
            self._walks.append(self._walks[0].copy(self._walks[0].seed + (len(self._walks) << 40)))
        self._walks = [
            part.where for part in runner.explore(self, self.parts(), time.perf_counter() + seconds)
        ]
        leader = min(self._walks, key=self._best_ev)
        for walk in self._walks:
            if walk is not leader:
                runner.collect(self._cross(leader, walk.charges[1], walk.potentials[1]))
        for walk in self._walks:
            walk.charges[1], walk.potentials[1] = leader.charges[1], leader.potentials[1]

    def _advance(self, walk: Walk, seconds: float) -> Harvest:
        return self.unpack(*core.improve(self.problem, self._near, *walk, seconds)[:3])

    def _cross(self, leader: Walk, charges: Charges, potentials: Floats | float) -> Harvest:
        """The leader's best state takes over the good patches of this one."""
        both = leader.copy(leader.seed + 1)
        both.charges[0], both.potentials[0], both.memory[_POSITION] = charges, potentials, math.inf
        harvest = self._advance(both, 0)
        leader.charges[1], leader.potentials[1] = both.charges[1], both.potentials[1]
        return harvest

    def _best_ev(self, walk: Walk) -> float:
        charges, potentials = walk.charges[1], walk.potentials[1]
        stable = physics.population_stable(self.problem.limits, charges, potentials).all()
        return float(physics.energies(self.problem, charges, potentials)) if stable else math.inf
