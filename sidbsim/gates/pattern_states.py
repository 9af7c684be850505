"""Finds the ground states of all of a gate's patterns at once, by native/gates/pattern_states.h."""

from typing import NamedTuple

import numpy as np

from sidbsim import native, physics
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import GateSpec, present_dots, spec_of
from sidbsim.physics import Charges, Floats

_GAVE_UP = -1


class GroundStates(NamedTuple):
    """They come in no order, and have only the dots that are present in their pattern."""

    charges: Charges
    energies: Floats
    may_be_positive: bool


class PatternSearch:
    def __init__(self, gate: Gate, spec: GateSpec | None = None) -> None:
        self._spec = spec or spec_of(gate, wants_temperature=False)
        self._places_am = gate.layout.positions_am
        self._external = physics.fixed_potentials(gate.layout) + gate.parameters.global_potential
        self._material = np.array(physics.material_of(gate.parameters))

    def step(
        self, numbers: range, seconds: float, guesses: Charges | None = None
    ) -> tuple[int, list[GroundStates | None]]:
        """Gives None for a pattern on which the search gave up. `guesses` gets the lowest states found."""
        guesses = np.zeros_like(self._spec.guesses) if guesses is None else guesses
        arrays = self._places_am, self._external, self._material, guesses
        packed_charges, packed_energies, _, packed_outcomes = native.core.find_pattern_states(
            self._spec, *arrays, numbers.start, numbers.stop, seconds
        )
        charges, energies = np.frombuffer(packed_charges, np.int8), np.frombuffer(packed_energies)
        outcomes = np.frombuffer(packed_outcomes, np.int32).reshape(-1, 2).tolist()
        reached = numbers.start + len(outcomes)
        sizes = present_dots(self._spec, slice(numbers.start, reached)).sum(axis=1).tolist()
        found: list[GroundStates | None] = []
        for size, (count, may_be_positive) in zip(sizes, outcomes, strict=True):
            if count == _GAVE_UP:
                found.append(None)
                continue
            own = charges[: count * size].reshape(count, size)
            found.append(GroundStates(own, energies[:count], bool(may_be_positive)))
            charges, energies = charges[count * size :], energies[count:]
        return reached, found
