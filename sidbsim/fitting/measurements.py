"""A layout with the charges that were read on it."""

import dataclasses
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import InputError
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges

UNREAD = "?"
MAX_DOTS, MAX_UNREAD, MAX_MEASUREMENTS = 2000, 16, 1000
_CHARGE_OF_SYMBOL = {"-": -1, "0": 0, "+": 1, UNREAD: 0}
_MINUS_SIGNS = "[\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}]"


class Measurement(NamedTuple):
    """`charges` has -, 0, + or ? for each dot, in the order of `layout.dots`."""

    layout: Layout
    charges: str

    @property
    def name(self) -> str:
        return self.layout.file or "layout"


def read_charges(measurement: Measurement) -> Charges:
    """A dot that was not read counts as neutral here."""
    return np.array([_CHARGE_OF_SYMBOL[symbol] for symbol in measurement.charges], np.int8)


def unread_dots(measurement: Measurement) -> NDArray[np.intp]:
    return np.flatnonzero([symbol == UNREAD for symbol in measurement.charges])


def checked_measurement(layout: Any, charges: Any) -> Measurement:
    """Blanks may group the charges."""
    if not isinstance(layout, Layout):
        raise InputError(
            f"A measurement needs a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    if not isinstance(charges, str):
        raise InputError(f'The charges must be a string such as "-0-0-", not {type(charges).__name__}.')
    measurement = Measurement(layout, re.sub(_MINUS_SIGNS, "-", "".join(charges.split())))
    name, symbols = measurement.name, measurement.charges
    if not 0 < len(layout) <= MAX_DOTS:
        raise InputError(f"{name} has {len(layout):,} dots, but a fit takes 1 to {MAX_DOTS:,}.")
    if stray := re.search(r"[^-0+?]", symbols):
        raise InputError(
            f"The charges {symbols[:80]!r} have {stray[0]!r} in place {stray.start() + 1}. "
            "Write -, 0 or + for each dot, or ? if it was not read."
        )
    if len(symbols) != len(layout):
        raise InputError(
            f"{name} has {len(layout):,} dots, but the charges {symbols[:80]!r} are for {len(symbols):,}. "
            "Give one for each dot, in the order of `sidbsim run --potentials`."
        )
    if symbols.count(UNREAD) > MAX_UNREAD:
        raise InputError(f"{name} has {symbols.count(UNREAD):,} unread dots; the limit is {MAX_UNREAD}.")
    return measurement


def check_together(measurements: Sequence[Measurement], parameters: Parameters) -> None:
    if not 0 < len(measurements) <= MAX_MEASUREMENTS:
        raise InputError(
            f"There are {len(measurements):,} measurements, but a fit takes 1 to {MAX_MEASUREMENTS:,}."
        )
    for each in measurements:
        if parameters.base == 2 and "+" in each.charges:
            raise InputError(f"{each.name} has a positive dot, which base 2 leaves out. Use --base 3.")


def shared_parameters(measurements: Sequence[Measurement], overridden: Collection[str]) -> Parameters:
    """Gives the layouts' own parameters.

    They must agree, except for those that an axis or a flag overrides.
    """
    first = measurements[0] if measurements else Measurement(Layout([]), "")
    for other in measurements[1:]:
        for field in dataclasses.fields(Parameters):
            values = [getattr(each.layout.parameters, field.name) for each in (first, other)]
            if field.name not in overridden and values[0] != values[1]:
                raise InputError(
                    f"{field.name} is {values[0]:g} in {first.name}, but {values[1]:g} in {other.name}. "
                    f"They share one surface, so choose with --{field.name.replace('_', '-')}."
                )
    return first.layout.parameters
