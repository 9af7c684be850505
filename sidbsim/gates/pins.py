"""A gate's pins: how each input is set, and how each output is read."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.gates.inference import infer_pins
from sidbsim.gates.wires import (
    LINK_NM,
    Pair,
    distance_nm,
    farthest_pair,
    find_pairs,
    find_wires,
    make_pair,
    pair_order,
)
from sidbsim.lattice import Site
from sidbsim.layout import Layout

MAX_INPUTS = 12
NamedPins = Sequence[Sequence[Sequence[int]]]


class Bit(NamedTuple):
    """A pair holds 1 when only `one` is negative, and 0 when only `zero` is."""

    zero: Site
    one: Site


class InputPin(NamedTuple):
    near: Site  # present for 1
    far: Site | None  # present for 0 in the distance encoding; a single perturber has none
    wire: tuple[Bit, ...]  # the pairs that should repeat the bit


class OutputPin(NamedTuple):
    bit: Bit
    wire: tuple[Bit, ...]


class Pins(NamedTuple):
    inputs: tuple[InputPin, ...]  # the first is the most significant bit
    outputs: tuple[OutputPin, ...]
    source: str  # "tags", "named" or "inferred"; the least certain, if mixed


def find_pins(layout: Layout, input_pins: NamedPins | None, output_pins: NamedPins | None) -> Pins:
    inputs = _named(layout, input_pins, "input", (1, 2)) if input_pins else _tagged(layout, "input")
    outputs = _named(layout, output_pins, "output", (2,)) if output_pins else _tagged(layout, "output")
    source = "named" if input_pins or output_pins else "tags"
    if not inputs or not outputs:
        inferred = infer_pins(layout, [site for pin in inputs for site in pin])
        inputs, outputs, source = inputs or list(inferred[0]), outputs or list(inferred[1]), "inferred"
    pin_sites = [site for pin in inputs + outputs for site in pin]
    if repeated := [site for site in pin_sites if pin_sites.count(site) > 1]:
        raise InputError(f"The dot at {repeated[0]} belongs to two pins. Give each pin its own dots.")
    if len(inputs) > MAX_INPUTS:
        raise InputError(f"The gate has {len(inputs)} inputs; the limit is {MAX_INPUTS}.")
    input_pairs = [Pair(*pin) for pin in inputs if len(pin) == 2]
    output_pairs = [Pair(*pin) for pin in outputs]
    plain = [site for site in layout.dots if site not in pin_sites and layout.tags.get(site) != "logic"]
    wires = find_wires(layout, [*input_pairs, *output_pairs, *find_pairs(layout, plain)])

    def wire_of(pair: Pair) -> list[Pair]:
        return next(wire for wire in wires if pair in wire)

    return Pins(
        tuple(
            _input_pin(layout, Pair(*pin), wire_of(Pair(*pin)), input_pairs, output_pairs)
            if len(pin) == 2
            else InputPin(pin[0], None, ())
            for pin in inputs
        ),
        tuple(_output_pin(layout, pair, wire_of(pair), input_pairs) for pair in output_pairs),
        source,
    )


def doubts(layout: Layout, pins: Pins) -> Iterator[str]:
    """With no wire to go by, the definition of the near dot can contradict the eye."""
    for near, far, wire in pins.inputs:
        if far and not wire:
            others = [site for site in layout.dots if site not in (near, far)]
            gaps_nm = [min(distance_nm(layout, dot, other) for other in others) for dot in (near, far)]
            if gaps_nm[1] < gaps_nm[0]:
                yield (
                    f"The input pair {near}, {far} joins no wire (within {LINK_NM:g} nm). So, as in fiction, "
                    f"{near} means 1, although the other dot lies nearer the gate."
                )


def _named(layout: Layout, pins: NamedPins, kind: str, sizes: tuple[int, ...]) -> list[tuple[Site, ...]]:
    named: list[tuple[Site, ...]] = []
    for pin in pins:
        sites = [layout.lattice.site(site) for site in pin]
        if len(sites) not in sizes:
            raise InputError(
                f"An {kind} pin has {' or '.join(map(str, sizes))} dots, not {len(sites)}: {sites}."
            )
        for site in sites:
            if site not in layout.dots:
                nearest = min(layout.dots, key=lambda dot: distance_nm(layout, dot, site), default=None)
                raise InputError(
                    f"The {kind} pin names {site}, where there is no dot. The nearest is at {nearest}."
                )
        named.append(make_pair(*sites) if len(sites) == 2 else tuple(sites))
    return named


def _tagged(layout: Layout, kind: str) -> list[tuple[Site, ...]]:
    sites = [site for site in layout.dots if layout.tags.get(site) == kind]
    pairs = find_pairs(layout, sites)
    if lone := [site for site in sites if not any(site in pair for pair in pairs)]:
        raise InputError(
            f"The dot at {lone[0]} is tagged {kind}, but has no partner 0.75 to 1.5 nm away. "
            f"Name the pins with --{kind}-pin."
        )
    return list(pairs)


def _bits(pairs: Sequence[Pair], start: Pair, end: Pair) -> tuple[Bit, ...]:
    """In a wire that runs south or east, or nowhere, the lower dot means 1."""
    forwards = pair_order(start) <= pair_order(end)
    return tuple(Bit(pair.upper, pair.lower) if forwards else Bit(pair.lower, pair.upper) for pair in pairs)


def _input_pin(
    layout: Layout, pair: Pair, wire: list[Pair], inputs: list[Pair], outputs: list[Pair]
) -> InputPin:
    farthest = farthest_pair(layout, wire, pair)
    near, far = pair.lower, pair.upper
    if distance_nm(layout, pair.upper, farthest.upper) < distance_nm(layout, pair.lower, farthest.upper):
        near, far = far, near
    end = next((other for other in wire if other in outputs), farthest)
    return InputPin(near, far, _bits([other for other in wire if other not in inputs + outputs], pair, end))


def _output_pin(layout: Layout, pair: Pair, wire: list[Pair], inputs: list[Pair]) -> OutputPin:
    start = next((other for other in wire if other in inputs), farthest_pair(layout, wire, pair))
    return OutputPin(
        _bits([pair], start, pair)[0], _bits([other for other in wire if other not in inputs], start, pair)
    )
