"""Simulates all of a gate's input patterns. Many are first tried by native/gates/pattern_states.h."""

import dataclasses
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import SliceResult
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import FEW_PATTERNS, Pattern
from sidbsim.gates.spec import GateSpec, fits_the_core, present_dots, spec_of
from sidbsim.model import physics
from sidbsim.model.physics import Charges
from sidbsim.model.rankings import ENERGY, FREE_ENERGY
from sidbsim.model.result import Result
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states, proved_result

_GAVE_UP = -1


class GroundStates(NamedTuple):
    """The states are in no particular order, and have only the dots that are present in their pattern."""

    states: SliceResult
    may_be_positive: bool
    spent_s: float


class PatternSearch:
    def __init__(self, gate: Gate, spec: GateSpec | None = None) -> None:
        self._spec = spec or spec_of(gate, wants_temperature=False)
        self._places_am = gate.layout.positions_am
        self._external = physics.fixed_potentials(gate.layout) + gate.parameters.global_potential
        self._material = np.array(physics.material_of(gate.parameters))

    def step(
        self, numbers: range, seconds: float, guesses: Charges | None = None, mu: float | None = None
    ) -> tuple[int, list[GroundStates | None]]:
        """Gives None for a pattern on which the search gave up. `guesses` gets the lowest states found."""
        guesses = np.zeros_like(self._spec.guesses) if guesses is None else guesses
        started_s = time.perf_counter()
        material = self._material if mu is None else np.array([*self._material[:2], mu])
        arrays = self._places_am, self._external, material, guesses
        packed_charges, packed_energies, _, packed_outcomes = native.core.find_pattern_states(
            self._spec, *arrays, numbers.start, numbers.stop, seconds
        )
        charges, energies = np.frombuffer(packed_charges, np.int8), np.frombuffer(packed_energies)
        outcomes = np.frombuffer(packed_outcomes, np.int32).reshape(-1, 2).tolist()
        reached = numbers.start + len(outcomes)
        each_s = (time.perf_counter() - started_s) / len(outcomes)
        sizes = present_dots(self._spec, slice(numbers.start, reached)).sum(axis=1).tolist()
        found: list[GroundStates | None] = []
        for size, (count, may_be_positive) in zip(sizes, outcomes, strict=True):
            if count == _GAVE_UP:
                found.append(None)
                continue
            own = charges[: count * size].reshape(count, size)
            found.append(
                GroundStates(SliceResult(own, energies[:count], count), bool(may_be_positive), each_s)
            )
            charges, energies = charges[count * size :], energies[count:]
        return reached, found


def simulate_patterns(
    gate: Gate,
    patterns: list[Pattern],
    search: SearchOptions,
    take: Callable[[Pattern, Result], None],
    resources: Resources,
) -> None:
    """`take` gets the results one at a time and in any order, until the time is up."""
    deadline_s, are_many = resources.deadline_s(), len(patterns) > FEW_PATTERNS
    are_all = len(patterns) == 1 << len(gate.pins.inputs)
    left = patterns
    is_plain = search.ground and search.engine == "auto"
    if are_many and are_all and is_plain and fits_the_core(gate):
        left = _try_together(gate, patterns, search, take, resources)
    for step, pattern in enumerate(left, len(patterns) - len(left)):
        if resources.has_passed(deadline_s):
            return
        share = resources.for_step(deadline_s, step, len(patterns))
        if share.progress and are_many:
            share.progress(0)
        take(pattern, find_states(pattern.layout, gate.parameters, search, share, is_a_step=True))


def _try_together(
    gate: Gate,
    patterns: list[Pattern],
    search: SearchOptions,
    take: Callable[[Pattern, Result], None],
    resources: Resources,
) -> list[Pattern]:
    """Tries the patterns in the core, and gives those that remain.

    It stops once more have been given up than solved.
    """
    solved: set[int] = set()
    given_up: set[int] = set()

    def take_all(numbers: range, all_found: list[GroundStates | None]) -> bool:
        for number, found in zip(numbers, all_found, strict=True):
            if found:
                take(
                    patterns[number], proved_result(patterns[number].layout, gate.parameters, search, *found)
                )
            (solved if found else given_up).add(number)
        return len(given_up) > len(solved)

    core = PatternSearch(dataclasses.replace(gate, ranking=FREE_ENERGY if search.free_energy else ENERGY))
    work_through([range(len(patterns))], core.step, take_all, resources, has_quick_steps=False)
    return [pattern for pattern in patterns if pattern.number not in solved]
