"""Judges one gate at many parameter points, in arrays, so that Python's share of the time stays small."""

import dataclasses
from typing import NamedTuple

import numpy as np

from sidbsim import physics
from sidbsim.engines import dot_search, native
from sidbsim.errors import TooLargeError
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.temperature import CEILING_K, critical_temperature_k
from sidbsim.parameters import Parameters
from sidbsim.physics import Charges, Flags, Floats, ProblemStack
from sidbsim.simulation import simulate

MOST_NODES = 4000  # a point that needs more goes through simulate()
_STACK_ENTRIES = 1 << 17


class PointJudge(NamedTuple):
    patterns: list[tuple[Pattern, str]]  # each with the outputs that it should give
    parameters: Parameters
    reject_kinks: bool
    temperature: bool

    @property
    def points_a_call(self) -> int:
        size = max(len(pattern.layout) for pattern, _ in self.patterns)
        return max(1, _STACK_ENTRIES // size**2) if _can_stack(size) else 1

    def __call__(self, points: Floats) -> tuple[Flags, Floats]:
        """For each row (eps_r, lambda_tf, mu): whether the gate works, and its critical temperature."""
        works, temperatures_k = np.ones(len(points), np.bool_), np.full(len(points), CEILING_K)
        for pattern, outputs in self.patterns:
            alive = works.nonzero()[0]
            stack = physics.build_problem_stack(pattern.layout, self.parameters, points[alive])
            positive = stack.may_be_positive()
            temperatures_k[alive[positive]] = 0
            if self.parameters.base == 2:
                works[alive[positive]] = False
                alive, stack = alive[~positive], stack.select(~positive)
            if not len(alive):
                break
            charges, energies, counts = self._solve(pattern, stack, points[alive])
            point_of_state = np.repeat(alive, counts)
            lowest_ev = np.full(len(points), np.inf)
            np.minimum.at(lowest_ev, point_of_state, energies)
            bad = pattern.bad(charges, outputs, self.reject_kinks)
            works[point_of_state[bad & (energies <= lowest_ev[point_of_state] + physics.TOLERANCE_EV)]] = (
                False
            )
            works[alive[counts == 0]] = False
            for point in works.nonzero()[0] if self.temperature else ():
                own = point_of_state == point
                temperatures_k[point] = min(
                    temperatures_k[point], critical_temperature_k(energies[own], bad[own])
                )
        return works, temperatures_k * works

    def _solve(
        self, pattern: Pattern, stack: ProblemStack, points: Floats
    ) -> tuple[Charges, Floats, np.ndarray]:
        solved: list[tuple[Charges, Floats, np.ndarray]] = []
        done = 0
        while done < len(points):
            if _can_stack(len(pattern.layout)):
                solved.append(dot_search.search_by_dots(*stack.select(slice(done, None)), MOST_NODES))
                done += len(solved[-1][2])
            if done < len(points):
                solved.append(self._simulate(pattern, *points[done].tolist()))
                done += 1
        charges, energies, counts = map(np.concatenate, zip(*solved, strict=True))
        return charges, energies, counts

    def _simulate(
        self, pattern: Pattern, eps_r: float, lambda_tf: float, mu: float
    ) -> tuple[Charges, Floats, np.ndarray]:
        parameters = dataclasses.replace(self.parameters, eps_r=eps_r, lambda_tf=lambda_tf, mu=mu)
        result = simulate(pattern.layout, parameters, threads=1, ground=not self.temperature)
        if result.truncated:
            raise TooLargeError(
                f"At eps_r {eps_r:g}, lambda_tf {lambda_tf:g} and mu {mu:g} there are too many states. "
                "Narrow the axes, or leave out --temperature."
            )
        return result.charges, result.energies, np.array([len(result.energies)])


def _can_stack(size: int) -> bool:
    return native.available() and size <= dot_search.MOST_DOTS
