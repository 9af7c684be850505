"""A gate under one input pattern: its layout, and how its states read."""

import bisect
import functools
import weakref
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.pins.finder import InputPin, Pins
from sidbsim.gates.pins.wires import Bit
from sidbsim.model.applied_pattern import UNREADABLE, VALUE_OF_CHARGES, outputs_of
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout, LayoutWithout
from sidbsim.model.physics import Charges, Flags

FEW_PATTERNS = 16  # More patterns than this can take long together, even if each is quick.


def agreed(values: Sequence[str]) -> str:
    """Gives the value that they all share, or "?" if they differ."""
    return values[0] if len(set(values)) == 1 else UNREADABLE


def value_in(states: list[list[int]], zero: int, one: int) -> str:
    """Gives the value that all these states show on the pair of dots with these numbers."""
    return agreed([VALUE_OF_CHARGES.get((state[zero], state[one]), UNREADABLE) for state in states])


def absent_dots(pin: InputPin, value: int, encoding: str) -> list[Site]:
    """Gives the dots that are taken away to apply this value to an input."""
    far = [pin.far] if pin.far and (value or encoding == "absence") else []
    return far if value else [pin.near, *far]


_COLUMNS: weakref.WeakKeyDictionary[Layout, dict[Site, int]] = weakref.WeakKeyDictionary()


def _columns_of(gate: Layout) -> dict[Site, int]:
    """All patterns of a gate share this index of its dots."""
    if (columns := _COLUMNS.get(gate)) is None:
        columns = _COLUMNS[gate] = {site: column for column, site in enumerate(gate.dots)}
    return columns


class Pattern:
    def __init__(self, gate: Layout, pins: Pins, number: int, encoding: str) -> None:
        self.number = number
        self.inputs = format(number, f"0{len(pins.inputs)}b")
        self._gate = gate
        self._pins = pins
        self._encoding = encoding

    @functools.cached_property
    def _absent(self) -> list[Site]:
        pins = zip(self._pins.inputs, self.inputs, strict=True)
        return list({site for pin, bit in pins for site in absent_dots(pin, bit == "1", self._encoding)})

    @functools.cached_property
    def absent_columns(self) -> list[int]:
        """Gives the numbers of the gate's dots that this pattern takes away, in ascending order."""
        return sorted(map(_columns_of(self._gate).__getitem__, self._absent))

    @functools.cached_property
    def layout(self) -> Layout:
        """It is made when needed, as a time limit can leave thousands of patterns untouched."""
        return LayoutWithout(self._gate, self._absent)

    def _column(self, site: Site) -> int:
        in_gate = _columns_of(self._gate)[site]
        return in_gate - bisect.bisect_left(self.absent_columns, in_gate)

    def read_outputs(self, charges: Charges) -> list[str]:
        """Gives what each state shows on all outputs."""
        columns = [(self._column(pin.bit.zero), self._column(pin.bit.one)) for pin in self._pins.outputs]
        return outputs_of(charges, columns)

    def read(self, states: list[list[int]], bit: Bit) -> str:
        """Gives the value that all these states show."""
        return value_in(states, self._column(bit.zero), self._column(bit.one))

    def wrong(self, charges: Charges, outputs: str) -> Flags:
        """Tells for each state whether it fails to show these outputs."""
        bits = [(pin.bit, value) for pin, value in zip(self._pins.outputs, outputs, strict=True)]
        return self._any_misread(charges, bits)

    def kinked(self, charges: Charges, outputs: str) -> Flags:
        """Tells for each state whether some pair of an input or output wire lacks that wire's bit."""
        wires = [pin.wire for pin in self._pins.inputs] + [pin.wire for pin in self._pins.outputs]
        bits = [
            (bit, value) for wire, value in zip(wires, self.inputs + outputs, strict=True) for bit in wire
        ]
        return self._any_misread(charges, bits)

    def bad(self, charges: Charges, outputs: str, reject_kinks: bool) -> Flags:
        wrong = self.wrong(charges, outputs)
        return wrong | self.kinked(charges, outputs) if reject_kinks else wrong

    def _any_misread(self, charges: Charges, bits: list[tuple[Bit, str]]) -> Flags:
        misread = np.zeros(len(charges), np.bool_)
        for bit, value in bits:
            misread |= ~self._holds(charges, bit, value)
        return misread

    def _holds(self, charges: Charges, bit: Bit, value: str) -> NDArray[np.bool_]:
        charged, empty = (bit.one, bit.zero) if value == "1" else (bit.zero, bit.one)
        holds: Flags = (charges[:, self._column(charged)] < 0) & (charges[:, self._column(empty)] == 0)
        return holds & (value != UNREADABLE)
