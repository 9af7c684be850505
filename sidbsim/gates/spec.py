"""Describes a gate to the C core, and names the parts of its verdicts. native/gates/gate_spec.h reads it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.temperature import SCALE, TemperatureScale
from sidbsim.layout import MAX_GATE_DOTS

MOST_NODES = 4000  # Beyond these, the search by regions is quicker.
# A verdict is a row of these columns, and its status is one of the three below.
STATUS, TEMPERATURE_K, GAP_EV = VERDICT_COLUMNS = range(3)
FAILS, WORKS, UNDECIDED = range(3)

# A set of charges has a bit for each of -, 0 and +.
_NEGATIVE, _NEUTRAL, _ANY_CHARGE, _ABSENT = 1, 2, 7, 8
_ANY_OUTPUTS = -1
_MOST_OUTPUTS = 31  # They are the bits of an int32.
_HOP_RULES = (2, 0.04)  # A gate's search is so short that setting up more rules would not pay.


class GateSpec(NamedTuple):
    size: int
    base: int
    by_pattern: NDArray[np.uint8]
    by_output: NDArray[np.uint8]
    one_dots: NDArray[np.int32]
    wanted: NDArray[np.int32]
    hops: tuple[int, float]
    most_nodes: int
    wants_temperature: bool
    scale: TemperatureScale


def fits_the_core(gate: Gate, added_dots: int = 0) -> bool:
    size = len(gate.layout) + added_dots
    return native.available() and size <= MAX_GATE_DOTS and len(gate.pins.outputs) <= _MOST_OUTPUTS


def output_bits(outputs: str) -> int:
    """The core has a bit for each output, with the first output lowest."""
    return int(outputs[::-1], 2)


def spec_of(gate: Gate, wants_temperature: bool, added_dots: int = 0) -> GateSpec:
    """The added dots come after the gate's own, and any charge of theirs is good."""
    size = len(gate.layout) + added_dots
    column = {site: index for index, site in enumerate(gate.layout.dots)}

    def holding(pairs: Sequence[Bit], value: int) -> NDArray[np.uint8]:
        charges = np.full(size, _ANY_CHARGE, np.uint8)
        for pair in pairs:
            charges[column[pair[value]]] &= _NEGATIVE
            charges[column[pair[1 - value]]] &= _NEUTRAL
        return charges

    def demanded_by(pattern: Pattern) -> NDArray[np.uint8]:
        charges = np.full(size, _ANY_CHARGE, np.uint8)
        if gate.reject_kinks:
            for pin, value in zip(gate.pins.inputs, pattern.inputs, strict=True):
                charges &= holding(pin.wire, int(value))
        charges[[column[site] for site in column.keys() - pattern.layout.dots]] = _ABSENT
        return charges

    patterns = gate.input_patterns()
    output_pairs = [(pin.bit, *pin.wire) if gate.reject_kinks else (pin.bit,) for pin in gate.pins.outputs]
    wanted = [gate.wanted(pattern) for pattern in patterns]
    return GateSpec(
        size=size,
        base=gate.parameters.base,
        by_pattern=np.array([demanded_by(pattern) for pattern in patterns]),
        by_output=np.array([[holding(pairs, value) for value in (0, 1)] for pairs in output_pairs]),
        one_dots=np.array([column[pin.bit.one] for pin in gate.pins.outputs], np.int32),
        wanted=np.array([output_bits(outputs) if outputs else _ANY_OUTPUTS for outputs in wanted], np.int32),
        hops=_HOP_RULES,
        most_nodes=MOST_NODES,
        wants_temperature=wants_temperature,
        scale=SCALE,
    )
