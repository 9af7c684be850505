"""Finds the exact interval of mu in which a gate works by the free energy.

A state's free energy is a straight line in mu, so the lowest one is a concave chain of lines. If one state is
the lowest at two values of mu, it is the lowest between them too. So the search follows the chain from corner
to corner, until it meets a bad state.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_states import PatternSearch
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.spec import fits_the_core, spec_of
from sidbsim.model import physics
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats
from sidbsim.model.rankings import FREE_ENERGY
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

FIRST_STEP_EV = 0.02  # Each step that meets no other ground state doubles the next one.
_ROUNDING_EV = 1e-9
_GROUND = SearchOptions(ground=True, free_energy=True)


class Failure(NamedTuple):
    """A pattern whose ground state is bad at this mu."""

    mu: float
    pattern: Pattern
    charges: Charges | None  # It is None if the pattern fails because a positive charge is possible.


class MuInterval(NamedTuple):
    """Each end has the failure just beyond it, or None if the search ended at its limit."""

    low_ev: float
    high_ev: float
    below: Failure | None
    above: Failure | None


class _Ground(NamedTuple):
    """The ground states at one mu. The lowest has the free energy `offset_ev + slope * mu`."""

    offset_ev: float
    slope: int
    bad_state: Charges | None

    def at(self, mu: float) -> float:
        return self.offset_ev + self.slope * mu


class MuSearch:
    """The gate must have an expected table. All methods may raise TimeIsUpError."""

    def __init__(self, gate: Gate, resources: Resources) -> None:
        self._gate = gate = dataclasses.replace(gate, ranking=FREE_ENERGY)
        self._resources, self._deadline_s = resources, resources.deadline_s()
        self._patterns = gate.input_patterns()
        self._core: PatternSearch | None = None
        if fits_the_core(gate):
            spec = spec_of(gate, wants_temperature=False)
            self._core, self._guesses = PatternSearch(gate, spec), np.zeros_like(spec.guesses)

    def around(
        self, mu: float, limits_ev: tuple[float, float] = (-math.inf, math.inf)
    ) -> MuInterval | Failure:
        """Gives the interval that contains this mu, as far as the limits, or the failure at this mu."""
        (low_ev, high_ev), below, above = limits_ev, None, None
        grounds = []
        for pattern in self._patterns:
            if (highest_ev := self._highest_mu(pattern)) < mu:
                return Failure(mu, pattern, None)
            if highest_ev < high_ev:
                high_ev, above = highest_ev, Failure(highest_ev, pattern, None)
            grounds.append(self._ground(pattern, mu))
            if grounds[-1].bad_state is not None:
                return Failure(mu, pattern, grounds[-1].bad_state)
        for pattern, ground in zip(self._patterns, grounds, strict=True):
            # A state within the tolerance of the lowest is a ground state too.
            if failure := self._first_failure(pattern, ground, mu, low_ev):
                low_ev, below = min(mu, failure.mu + TOLERANCE_EV), failure
            if failure := self._first_failure(pattern, ground, mu, high_ev):
                high_ev, above = max(mu, failure.mu - TOLERANCE_EV), failure
        return MuInterval(low_ev, high_ev, below, above)

    def _highest_mu(self, pattern: Pattern) -> float:
        """In base 2, a pattern fails once a positive charge is possible."""
        if self._gate.parameters.base == 3:
            return math.inf
        return physics.lowest_potential_in(pattern.layout, self._gate.parameters) + physics.TRANSITION_GAP_EV

    def _first_failure(self, pattern: Pattern, line: _Ground, mu: float, limit_ev: float) -> Failure | None:
        step_ev = FIRST_STEP_EV
        while mu != limit_ev:
            mu = min(max(limit_ev, mu - step_ev), mu + step_ev)
            following, step_ev = line, 2 * step_ev
            while (ground := self._ground(pattern, mu)).at(mu) < line.at(mu) - _ROUNDING_EV:
                following, step_ev = ground, FIRST_STEP_EV
                mu = (ground.offset_ev - line.offset_ev) / (line.slope - ground.slope)
            if ground.bad_state is not None:
                return Failure(mu, pattern, ground.bad_state)
            line = following
        return None

    def _ground(self, pattern: Pattern, mu: float) -> _Ground:
        charges, energies_ev = self._ground_states(pattern, mu)
        lowest, bad = (
            int(energies_ev.argmin()),
            pattern.bad(charges, str(self._gate.wanted(pattern)), self._gate.reject_kinks),
        )
        slope = -int(charges[lowest].sum())
        return _Ground(
            energies_ev.item(lowest) - slope * mu, slope, charges[bad.argmax()] if bad.any() else None
        )

    def _ground_states(self, pattern: Pattern, mu: float) -> tuple[Charges, Floats]:
        if self._resources.has_passed(self._deadline_s):
            raise TimeIsUpError
        if self._core:
            numbers = range(pattern.number, pattern.number + 1)
            if found := self._core.step(numbers, math.inf, self._guesses, mu)[1][0]:
                return found.states.charges, found.states.energies
            self._core = None  # It would spend as long on giving up again.
        parameters, left = (
            dataclasses.replace(self._gate.parameters, mu=mu),
            self._resources.for_step(self._deadline_s),
        )
        result = find_states(pattern.layout, parameters, _GROUND, left, is_a_step=True)
        if not result.complete:
            raise TimeIsUpError
        return result.charges, result.free_energies
