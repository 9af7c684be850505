"""A gate under one input pattern: its layout, and how its states read."""

import functools

import numpy as np
from numpy.typing import NDArray

from sidbsim.gates.pins.finder import InputPin, Pins
from sidbsim.gates.pins.wires import Bit
from sidbsim.lattice import Site
from sidbsim.layout import Layout
from sidbsim.physics import Charges, Flags

UNREADABLE = "?"
FEW_PATTERNS = 16  # More can take long together, even if each is quick.


def absent_dots(pin: InputPin, value: int, encoding: str) -> list[Site]:
    """Gives the dots that are taken away to apply this value to an input."""
    gone = [pin.far] if value or encoding == "absence" else []
    if not value:
        gone.append(pin.near)
    return [site for site in gone if site]


class Pattern:
    def __init__(self, gate: Layout, pins: Pins, number: int, encoding: str) -> None:
        self.number = number
        self.inputs = format(number, f"0{len(pins.inputs)}b")
        self._gate = gate
        self._pins = pins
        self._encoding = encoding

    @functools.cached_property
    def layout(self) -> Layout:
        """It is made when needed, as a time limit can leave thousands of patterns untouched."""
        values = zip(self._pins.inputs, map(int, self.inputs), strict=True)
        return self._gate.without(
            site for pin, value in values for site in absent_dots(pin, value, self._encoding)
        )

    @functools.cached_property
    def _column(self) -> dict[Site, int]:
        return {site: index for index, site in enumerate(self.layout.dots)}

    def read_outputs(self, charges: Charges) -> str:
        """Gives what these states agree on, for each output."""
        return "".join(self.read(charges, pin.bit) for pin in self._pins.outputs)

    def read(self, charges: Charges, bit: Bit) -> str:
        held = (value for value in "01" if len(charges) and self._holds(charges, bit, value).all())
        return next(held, UNREADABLE)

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
        holds: Flags = (charges[:, self._column[charged]] < 0) & (charges[:, self._column[empty]] == 0)
        return holds & (value != UNREADABLE)
