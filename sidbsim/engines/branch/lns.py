"""Walks that look for low valid states (native/improve.h), for the branch engine to prove or to beat."""

import math
import time
from typing import NamedTuple

import numpy as np

from sidbsim import physics
from sidbsim.engines.branch import wide_neighbourhoods
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Harvest, Part, Runner, Search
from sidbsim.native import core
from sidbsim.physics import Charges, Floats, Problem

_MEMORY = 8
_POSITION = 0  # in a walk's memory: how far it is through its cycle
WIDE_FROM_DOTS = 120
DOTS_A_TURN = 500  # that the wide moves cover well
MOST_TURNS_SKIPPED = 10  # between two turns of wide moves


class Walk(NamedTuple):
    """Row 0 is where it stands, and row 1 the best state that it knows."""

    charges: Charges
    potentials: Floats
    memory: Floats
    seed: int
    wide_dots: float = 0.0  # the most in its next wide window
    goes_wide: bool = False  # in this turn

    def copy(self, seed: int) -> "Walk":
        arrays = self.charges.copy(), self.potentials.copy(), self.memory.copy()
        return Walk(*arrays, seed % (1 << 64), self.wide_dots, self.goes_wide)


class Improvement(Search):
    """A part is a walk, and never ends."""

    meets_each_state_once = has_known_extent = False

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        self._near = core.list_near_dots(problem.positions_am)
        self._walks: list[Walk] = []
        self._idle_wide_turns = 0
        self._turns_to_skip = 0 if problem.size > DOTS_A_TURN else MOST_TURNS_SKIPPED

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
        harvest, walk = self._move_wide(walk) if walk.goes_wide else (self._advance(walk, seconds), walk)
        return harvest._replace(remaining=[Part(0.0, walk), *parts[:-1]])

    def go_on(self, runner: Runner, walks: int, seconds: float, lead: bytes | None = None) -> None:
        """`lead` is a promising configuration, which need not be valid."""
        if not self._walks:
            runner.collect(runner.call(self.first_state))
        if lead:
            guess = np.frombuffer(lead, np.int8)
            runner.collect(runner.call(lambda: self._cross(self._walks[0], guess, math.nan)))
        while len(self._walks) < walks:
            self._walks.append(self._walks[0].copy(self._walks[0].seed + (len(self._walks) << 40)))
        goes_wide = self.problem.size >= WIDE_FROM_DOTS and self._turns_to_skip <= 0
        self._walks = [walk._replace(goes_wide=goes_wide) for walk in self._walks]
        before_ev = self._best_ev(self._walks[0])
        self._walks = [
            part.where for part in runner.explore(self, self.parts(), time.perf_counter() + seconds)
        ]
        leader = min(self._walks, key=self._best_ev)
        self._turns_to_skip -= 1
        if goes_wide:
            self._plan_wide_turn(leader, before_ev)
        for walk in self._walks:
            if walk is not leader:
                runner.collect(self._cross(leader, walk.charges[1], walk.potentials[1]))
        for walk in self._walks:
            walk.charges[1], walk.potentials[1] = leader.charges[1], leader.potentials[1]

    def _plan_wide_turn(self, leader: Walk, before_ev: float) -> None:
        """Skip a turn for each sweep of the layout that gained nothing; most, where windows stay narrow."""
        self._idle_wide_turns = 0 if self._best_ev(leader) < before_ev else self._idle_wide_turns + 1
        sweeps = self._idle_wide_turns * DOTS_A_TURN // self.problem.size
        is_crowded = leader.wide_dots < WIDE_FROM_DOTS
        self._turns_to_skip = MOST_TURNS_SKIPPED if is_crowded else min(sweeps, MOST_TURNS_SKIPPED)

    def _advance(self, walk: Walk, seconds: float) -> Harvest:
        arrays = walk.charges, walk.potentials, walk.memory
        return self.unpack(*core.improve(self.problem, self._near, *arrays, walk.seed, seconds)[:3])

    def _move_wide(self, walk: Walk) -> tuple[Harvest, Walk]:
        proposal, wide_dots = wide_neighbourhoods.propose(
            self.problem,
            walk.charges[1],
            walk.potentials[1],
            walk.wide_dots,
            np.random.default_rng(walk.seed),
        )
        harvest = self.unpack(b"", b"", 0) if proposal is None else self._cross(walk, proposal, math.nan)
        return harvest, walk._replace(wide_dots=wide_dots)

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
