"""Describes a gate to the C core, and names the parts of its verdicts. native/gates/gate_spec.h reads it."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import FEW_PATTERNS, absent_dots
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.temperature import SCALE, TemperatureScale
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rankings import BOTH, ENERGY, FREE_ENERGY

MOST_NODES = 4000  # Beyond this many nodes, the spanning search is quicker.
MOST_ROUNDS = 500  # This many rounds of the spanning search take about as long as one `check`.
MOST_CORE_DOTS = 1000  # With more, each thread's spanning search could take over 100 MB.
# A verdict is a row of these columns, and its status is one of the three below.
STATUS, TEMPERATURE_K, GAP_EV, EQUILIBRIUM_TEMPERATURE_K, EQUILIBRIUM_GAP_EV = VERDICT_COLUMNS = range(5)
FAILS, WORKS, UNDECIDED = range(3)

# A set of charges has a bit for each of -, 0 and +.
_NEGATIVE, _NEUTRAL, _ANY_CHARGE, _ABSENT = 1, 2, 7, 8
_ANY_OUTPUTS = -1
_RANKING_BITS = {ENERGY: 1, FREE_ENERGY: 2, BOTH: 3}
MOST_OUTPUTS = 31  # They are the bits of an int32.
_HOP_RULES = (2, 0.04)  # A gate's search is so short that setting up more rules would not pay.


class GateSpec(NamedTuple):
    size: int
    base: int
    by_pattern: NDArray[np.uint8]
    by_output: NDArray[np.uint8]
    one_dots: NDArray[np.int32]
    wanted: NDArray[np.int32]
    guesses: NDArray[np.int8]
    hops: tuple[int, float]
    most_nodes: int
    most_rounds: int
    wants_temperature: bool
    scale: TemperatureScale
    rankings: int


def fits_the_core(gate: Gate, added_dots: int = 0) -> bool:
    size = len(gate.layout) + added_dots
    return native.available() and size <= MOST_CORE_DOTS and len(gate.pins.outputs) <= MOST_OUTPUTS


def has_quick_verdicts(gate: Gate, added_dots: int = 0) -> bool:
    """Tells whether each single verdict is too quick to delay a stop."""
    is_small = len(gate.layout) + added_dots <= MAX_GATE_DOTS and 1 << len(gate.pins.inputs) <= FEW_PATTERNS
    return is_small and fits_the_core(gate, added_dots)


def deciding_figures(verdicts: Floats, ranking: str) -> Floats:
    """Gives each verdict's temperature and gap, as they count under this ranking."""
    critical, equilibrium = verdicts[:, TEMPERATURE_K : GAP_EV + 1], verdicts[:, EQUILIBRIUM_TEMPERATURE_K:]
    return {ENERGY: critical, FREE_ENERGY: equilibrium, BOTH: np.minimum(critical, equilibrium)}[ranking]


def present_dots(spec: GateSpec, patterns: slice) -> Flags:
    return np.asarray(spec.by_pattern[patterns] != _ABSENT)


def output_bits(outputs: str) -> int:
    """The core has a bit for each output, with the first output lowest."""
    return int(outputs[::-1], 2)


class PinDemands:
    """The sets of charges that a gate's pins demand of `size` dots, of which the gate's own come first."""

    def __init__(self, gate: Gate, size: int) -> None:
        self._gate, self._size = gate, size
        self.column = {site: index for index, site in enumerate(gate.layout.dots)}

    def of_inputs(self) -> NDArray[np.uint8]:
        """It is indexed by input, value and dot."""
        return self._holding([pin.wire if self._gate.reject_kinks else () for pin in self._gate.pins.inputs])

    def of_outputs(self) -> NDArray[np.uint8]:
        """It is indexed by output, value and dot."""
        pins = self._gate.pins.outputs
        return self._holding(
            [(pin.bit, *pin.wire) if self._gate.reject_kinks else (pin.bit,) for pin in pins]
        )

    def one_dots(self) -> NDArray[np.int32]:
        return np.array([self.column[pin.bit.one] for pin in self._gate.pins.outputs], np.int32)

    def _holding(self, wires: Sequence[Sequence[Bit]]) -> NDArray[np.uint8]:
        charges = np.full((len(wires), 2, self._size), _ANY_CHARGE, np.uint8)
        for number, pairs in enumerate(wires):
            for pair, value in itertools.product(pairs, (0, 1)):
                charges[number, value, self.column[pair[value]]] &= _NEGATIVE
                charges[number, value, self.column[pair[1 - value]]] &= _NEUTRAL
        return charges


def wanted_outputs(gate: Gate) -> NDArray[np.int32]:
    wanted = np.full(1 << len(gate.pins.inputs), _ANY_OUTPUTS, np.int32)
    if gate.expected:
        wanted[:] = [output_bits("".join(outputs)) for outputs in zip(*gate.expected, strict=True)]
    return wanted


def spec_of(
    gate: Gate, wants_temperature: bool, added_dots: int = 0, patterns: Sequence[int] | None = None
) -> GateSpec:
    """The added dots come after the gate's own, and any charge of theirs is good.

    If `patterns` are given, the core sees only those. Their number must be a power of two. All states are
    listed if the gate is small enough for that. `methods.py` chooses by what is quicker.
    """
    size, inputs = len(gate.layout) + added_dots, gate.pins.inputs
    demands = PinDemands(gate, size)
    numbers = np.arange(1 << len(inputs)) if patterns is None else np.array(patterns)
    by_pattern = np.full((len(numbers), size), _ANY_CHARGE, np.uint8)
    is_absent = np.zeros(by_pattern.shape, np.bool_)
    for place, (pin, charges) in enumerate(zip(inputs[::-1], demands.of_inputs()[::-1], strict=True)):
        for value in (0, 1):
            has_value = numbers >> place & 1 == value
            if gate.reject_kinks:
                by_pattern[has_value] &= charges[value]
            for site in absent_dots(pin, value, gate.encoding):
                is_absent[has_value, demands.column[site]] = True
    by_pattern[is_absent] = _ABSENT
    return GateSpec(
        size=size,
        base=gate.parameters.base,
        by_pattern=by_pattern,
        by_output=demands.of_outputs(),
        one_dots=demands.one_dots(),
        wanted=wanted_outputs(gate)[numbers],
        guesses=np.zeros(by_pattern.shape, np.int8),
        hops=_HOP_RULES,
        most_nodes=MOST_NODES if size <= MAX_GATE_DOTS else 0,
        most_rounds=MOST_ROUNDS,
        wants_temperature=wants_temperature,
        scale=SCALE,
        rankings=_RANKING_BITS[gate.ranking],
    )
