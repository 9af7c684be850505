"""A reading says which dots are a gate's inputs and outputs. Where several may be meant, the user chooses."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import dot_order
from sidbsim.model.transforms import Transform, before_mirroring

Pin = tuple[Site, ...]


class Reading(NamedTuple):
    inputs: tuple[Pin, ...]
    outputs: tuple[Pin, ...]

    @property
    def input_dots(self) -> set[Site]:
        return {site for pin in self.inputs for site in pin}

    @property
    def dots(self) -> set[Site]:
        return {site for pin in self.inputs + self.outputs for site in pin}

    def flags(self) -> str:
        pins = [("input", pin) for pin in self.inputs] + [("output", pin) for pin in self.outputs]
        return " ".join(f"--{kind}-pin {pin_text(pin)}" for kind, pin in pins)


def in_order(pins: Collection[Pin], transforms: Sequence[Transform] = ()) -> tuple[Pin, ...]:
    """In a layout that these transforms have mirrored, the pins keep the order that they had before."""
    return tuple(
        sorted(pins, key=lambda pin: sorted(dot_order(before_mirroring(site, transforms)) for site in pin))
    )


class PinCounts(NamedTuple):
    """What an expected table implies. A name such as `and` leaves the number of inputs open."""

    inputs: range
    outputs: int

    def allow(self, reading: Reading) -> bool:
        return len(reading.inputs) in self.inputs and len(reading.outputs) == self.outputs


class UnclearPinsError(InputError):
    def __init__(self, candidates: Sequence[Reading] = (), none_fits: bool = False) -> None:
        """If `none_fits`, there are readings, but none has as many pins as the expected function."""
        self.candidates, self._none_fits = tuple(candidates), none_fits
        flags = "--input-pin n,m,l[:n,m,l] and --output-pin n,m,l:n,m,l"
        if candidates:
            flags = "the --input-pin and --output-pin flags of the right reading"
        cause = "Cannot tell the pins from the wire ends"
        if none_fits:
            cause += ", and no reading has the inputs and outputs of the expected function"
        self.advice = f"{cause}. Name them with {flags}"
        choices = "; or ".join(reading.flags() for reading in candidates)
        super().__init__(f"{self.advice}: {choices}." if choices else f"{self.advice}.")

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.candidates, self._none_fits)
