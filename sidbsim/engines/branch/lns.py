"""Large neighbourhood search (LNS) finds low valid states, for the branch engine to prove or to beat.

native/heuristics/lns.h makes the moves. This module distributes the chains, and combines their best states by
crossover.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from sidbsim.engines.branch import wide_neighbourhoods
from sidbsim.engines.branch.wide_neighbourhoods import LEAST_GAIN_EV
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Part, Runner, Search, SliceResult
from sidbsim.model import physics
from sidbsim.model.physics import Charges, Floats, Problem
from sidbsim.native import core

_SCHEDULE_SIZE = 7
_POSITION = 0  # This entry of a schedule tells how far the chain is through its cycle.
WIDE_FROM_DOTS = 120
DOTS_A_TURN = 500  # The wide moves of one turn are enough for about this many dots.
MOST_TURNS_SKIPPED = 10  # At most this many turns pass between two turns of wide moves.
IDLE_TURNS_TO_RESTART = 2


class Chain(NamedTuple):
    """One chain of the search. In its arrays, row 0 is the current state and row 1 the best state so far."""

    charges: Charges
    potentials: Floats
    schedule: Floats
    seed: int
    wide_dots: float = 0.0  # The most dots that its next wide neighbourhood may have.
    goes_wide: bool = False  # It makes wide moves in this turn.

    def copy(self, seed: int) -> "Chain":
        arrays = self.charges.copy(), self.potentials.copy(), self.schedule.copy()
        return Chain(*arrays, seed % (1 << 64), self.wide_dots, self.goes_wide)


class LargeNeighbourhoodSearch(Search):
    """A part is a chain, and never ends."""

    meets_each_state_once = has_known_extent = False

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        super().__init__(problem, options)
        self._near = np.frombuffer(core.list_near_dots(problem.positions_am), np.int32)
        self._chains: list[Chain] = []
        self._idle_turns = self._idle_wide_turns = 0
        self._turns_to_skip = 0 if problem.size > DOTS_A_TURN else MOST_TURNS_SKIPPED

    def first_state(self) -> SliceResult:
        """Finds a state by descent alone. In base 3 that always succeeds."""
        problem = self.problem
        charges, potentials = np.zeros((2, problem.size), np.int8), np.tile(problem.external, (2, 1))
        chain = Chain(charges, potentials, np.zeros(_SCHEDULE_SIZE), self.options.seed)
        found = self._advance(chain, 0)
        self._chains = [chain]
        return found

    def parts(self) -> list[Part]:
        return [Part(0.0, chain) for chain in self._chains]

    def explore(self, parts: list[Part], seconds: float, ceiling_ev: float) -> SliceResult:
        chain = parts[-1].where.copy(parts[-1].where.seed + 1)
        found, chain = self._move_wide(chain) if chain.goes_wide else (self._advance(chain, seconds), chain)
        return found._replace(remaining=[Part(0.0, chain), *parts[:-1]])

    def go_on(self, runner: Runner, chains: int, seconds: float, lead: bytes | None = None) -> None:
        """`lead` is a promising configuration, which need not be valid."""
        if not self._chains:
            runner.collect(runner.call(self.first_state))
        if lead:
            guess = np.frombuffer(lead, np.int8)
            runner.collect(runner.call(lambda: self._cross(self._chains[0], guess, math.nan)))
        while len(self._chains) < chains:
            self._chains.append(self._chains[0].copy(self._chains[0].seed + (len(self._chains) << 40)))
        goes_wide = self.problem.size >= WIDE_FROM_DOTS and self._turns_to_skip <= 0
        # One turn cools a restarted chain of a few hundred dots, and only with stored couplings.
        may_restart = 0 < len(self.problem.couplings) <= DOTS_A_TURN and not goes_wide
        if may_restart and self._idle_turns >= IDLE_TURNS_TO_RESTART:
            self._chains[1::2] = [self._restarted(chain.seed) for chain in self._chains[1::2]]
        self._chains = [chain._replace(goes_wide=goes_wide) for chain in self._chains]
        before_ev = self._best_ev(self._chains[0])
        self._chains = [
            part.where for part in runner.explore(self, self.parts(), time.perf_counter() + seconds)
        ]
        leader = min(self._chains, key=self._best_ev)
        self._turns_to_skip -= 1
        if goes_wide:
            self._plan_wide_turn(leader, before_ev)
        for chain in self._chains:
            if chain is not leader:
                runner.collect(self._cross(leader, chain.charges[1], chain.potentials[1]))
        for chain in self._chains:
            chain.charges[1], chain.potentials[1] = leader.charges[1], leader.potentials[1]
        self._idle_turns = 0 if self._best_ev(leader) < before_ev - LEAST_GAIN_EV else self._idle_turns + 1

    def _restarted(self, seed: int) -> Chain:
        """Gives a chain in a random state. A cycle's heat rarely crosses the barriers at positive dots."""
        problem = self.problem
        charges = np.random.default_rng(seed).integers(-1, 1, problem.size, np.int8)
        potentials = physics.local_potentials(problem, charges)
        return Chain(np.tile(charges, (2, 1)), np.tile(potentials, (2, 1)), np.zeros(_SCHEDULE_SIZE), seed)

    def _plan_wide_turn(self, leader: Chain, before_ev: float) -> None:
        """Schedules the next wide moves.

        Each sweep without a gain skips one more turn. If neighbourhoods stay small, the most turns are
        skipped.
        """
        self._idle_wide_turns = 0 if self._best_ev(leader) < before_ev else self._idle_wide_turns + 1
        sweeps = self._idle_wide_turns * DOTS_A_TURN // self.problem.size
        is_crowded = leader.wide_dots < WIDE_FROM_DOTS
        self._turns_to_skip = MOST_TURNS_SKIPPED if is_crowded else min(sweeps, MOST_TURNS_SKIPPED)

    def _advance(self, chain: Chain, seconds: float) -> SliceResult:
        arrays = chain.charges, chain.potentials, chain.schedule
        return self.unpack(*core.advance_lns(self.problem, self._near, *arrays, chain.seed, seconds)[:3])

    def _move_wide(self, chain: Chain) -> tuple[SliceResult, Chain]:
        proposal, wide_dots = wide_neighbourhoods.propose(
            self.problem,
            chain.charges[1],
            chain.potentials[1],
            chain.wide_dots,
            np.random.default_rng(chain.seed),
        )
        found = self.unpack(b"", b"", 0) if proposal is None else self._cross(chain, proposal, math.nan)
        return found, chain._replace(wide_dots=wide_dots)

    def _cross(self, leader: Chain, charges: Charges, potentials: Floats | float) -> SliceResult:
        """The leader's best state takes over the good components of this one."""
        both = leader.copy(leader.seed + 1)
        both.charges[0], both.potentials[0], both.schedule[_POSITION] = charges, potentials, math.inf
        found = self._advance(both, 0)
        leader.charges[1], leader.potentials[1] = both.charges[1], both.potentials[1]
        return found

    def _best_ev(self, chain: Chain) -> float:
        charges, potentials = chain.charges[1], chain.potentials[1]
        stable = physics.population_stable(self.problem.limits, charges, potentials).all()
        return float(physics.energies(self.problem, charges, potentials)) if stable else math.inf
