"""Applies what is stored about a gate's pins, in a pins file or in the design, to the pins in use.

Flags may name the same pins in another order. So a stored name or function follows the sites of its pin.
"""

import dataclasses
from collections.abc import Sequence

from sidbsim.errors import InputError
from sidbsim.gates.expectation import expected_table
from sidbsim.gates.pins.finder import NamedPins, Naming
from sidbsim.gates.pins.readings import Pin, Reading
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Table, with_inputs_at
from sidbsim.model.designed_for import Interface
from sidbsim.model.layout import Layout
from sidbsim.model.transforms import Transform, kept_pins, kept_sites

OWN_NOTE = "the design's own note"


def directed_pins(layout: Layout, stored: Naming) -> list[Pin]:
    """Gives the pins whose second site is known to mean 1. If two have the same dots, the later one wins."""
    designed = layout._designed_for
    interface = designed.interface if designed else None
    pins = [*interface.inputs, *interface.outputs] if interface else []
    # A design up to release 0.3.0 has no interface, but its pins file was written with it.
    if stored.has_fixed_pair_order or (designed and not interface and stored.file):
        pins += [*_pins(stored.input_pins), *_pins(stored.output_pins)]
    return pins


def pin_names(reading: Reading, layout: Layout, stored: Naming) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Gives the names of the inputs and of the outputs, or none where some pin of that kind has no name."""
    designed = layout._designed_for
    sources = [
        _interface_of(stored, reading),
        *([designed.interface] if designed and designed.interface else []),
    ]
    inputs = [_names_of(reading.inputs, each.inputs, each.input_names) for each in sources]
    outputs = [_names_of(reading.outputs, each.outputs, each.output_names) for each in sources]
    return next(filter(None, inputs), ()), next(filter(None, outputs), ())


def stored_function(
    reading: Reading, layout: Layout, stored: Naming
) -> tuple[Table | None, str | None, list[str]]:
    """Gives the stored truth table for these pins, where it is stored, and warnings."""
    own = layout._designed_for.interface if layout._designed_for else None
    source, warnings = OWN_NOTE, list[str]()
    # A layout that was just made is still linked to its input's pins file, which may expect another function.
    is_just_made = own and own.expected and layout.document is None
    if stored.expect and not is_just_made:
        own, source = _interface_of(stored, reading), str(stored.file)
        input_names, output_names = pin_names(Reading(own.inputs, own.outputs), layout, stored)
        try:
            table, warnings = expected_table(
                stored.expect, input_names or [""] * len(own.inputs), output_names or [""] * len(own.outputs)
            )
        except InputError as error:
            raise InputError(f"{source}, in its line `expect`: {error}") from None
        own = own._replace(expected=table)
    if not (own and own.expected):
        return None, None, []
    places, rows = _places_of(own.inputs, reading.inputs), _places_of(reading.outputs, own.outputs)
    if not (places and rows and len(places) == len(reading.inputs)):
        return None, None, [f"The function in {source} is for other pins, so it was not compared."]
    return tuple(with_inputs_at(own.expected[row], places, len(places)) for row in rows), source, warnings


def transformed_naming(naming: Naming, transform: Transform) -> Naming:
    """If a crop takes a pin away, the function and the values of the wires no longer apply."""
    before = Interface(_pins(naming.input_pins), _pins(naming.output_pins), *naming.names)
    after = before.transformed(transform)
    is_whole = len(after.inputs + after.outputs) == len(before.inputs + before.outputs)
    pairs = kept_pins([pair for pair, _ in naming.wires], transform) if is_whole else {}
    return dataclasses.replace(
        naming,
        input_pins=after.inputs,
        output_pins=after.outputs,
        input_names=after.input_names,
        output_names=after.output_names,
        logic=kept_sites(naming.logic, transform),
        wires=tuple((Bit(*pair), naming.wires[index][1]) for index, pair in pairs.items()),
        expect=naming.expect if is_whole else None,
    )


def _interface_of(stored: Naming, reading: Reading) -> Interface:
    """If a pins file lists no inputs, or no outputs, its names and function refer to those in use."""
    inputs, outputs = _pins(stored.input_pins) or reading.inputs, _pins(stored.output_pins) or reading.outputs
    return Interface(inputs, outputs, stored.input_names, stored.output_names)


def _pins(named: NamedPins | None) -> tuple[Pin, ...]:
    return tuple(tuple((n, m, l) for n, m, l in pin) for pin in named or ())


def _places_of(pins: Sequence[Pin], others: Sequence[Pin]) -> list[int]:
    """Gives the index of each pin among the others, or nothing if any pin is missing there."""
    place_of = {frozenset(pin): place for place, pin in enumerate(others)}
    places = [place_of.get(frozenset(pin)) for pin in pins]
    return [] if None in places else [place for place in places if place is not None]


def _names_of(pins: Sequence[Pin], named_pins: Sequence[Pin], names: Sequence[str]) -> tuple[str, ...]:
    return tuple(names[place] for place in _places_of(pins, named_pins)) if names else ()
