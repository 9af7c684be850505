"""Divides a circuit into wires and the junctions between them.

A wire is a straight run of equal pairs. All that lies between wires is a junction: a gate, a fan-out, a
crossing, or just a bend.
"""

import graphlib
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.finder import InputPin
from sidbsim.gates.pins.geometry import Geometry
from sidbsim.gates.pins.runs import SAME_NM, is_repeat
from sidbsim.gates.pins.wires import STRAIGHT_DEG, Bit
from sidbsim.model import physics
from sidbsim.model.lattice import Site
from sidbsim.model.layout import LONG_LINK_NM, PAIR_NM

FEWEST_PAIRS = 3  # Two equal pairs may well be part of a gate.
# Dots and wire ends belong to one junction if steps of at most this length connect them.
JUNCTION_LINK_NM = 4.6
# Two pitches count as equal within this. They differ a little where tiles of odd height are joined.
_PITCH_NM = 0.5

Wire = tuple[Bit, ...]  # Its pairs are in the direction of the signal.


class Junction(NamedTuple):
    dots: tuple[Site, ...]
    inputs: tuple[int, ...]  # `inputs` and `outputs` are indices of wires.
    outputs: tuple[int, ...]


class Netlist(NamedTuple):
    """The wires are those of the inputs, then those of the outputs, and then the inner ones."""

    wires: tuple[Wire, ...]
    junctions: tuple[Junction, ...]  # Each comes after those that feed it.
    side_dots: tuple[Site, ...]  # These lie apart from every junction.


def netlists_of(gate: Gate) -> list[Netlist]:
    """Gives one netlist for each way to decide the wires' directions, the likelier first.

    A wire with the wrong direction mostly leads nowhere and is dropped. So netlists with fewer wires are left
    out.
    """
    geometry, pins = Geometry(gate.layout), gate.pins
    outer = [_input_wire(geometry, pin) for pin in pins.inputs]
    outer += [_reversed(_run(geometry, pin.bit.reversed())) for pin in pins.outputs]
    pin_dots = pins.reading().input_dots
    outer = _disjoint(outer, len(pins.inputs))
    taken = pin_dots | {site for wire in outer for bit in wire for site in bit}
    runs = _runs_among(geometry, [site for site in gate.layout.dots if site not in taken])
    netlists = []
    for height in (_along_the_flow(gate, geometry), geometry.depths(pin_dots).__getitem__):
        inner = [run if height(run[0].zero) < height(run[-1].one) else _reversed(run) for run in runs]
        if (netlist := _connected(gate, outer, inner)) and netlist not in netlists:
            netlists.append(netlist)
    return [each for each in netlists if len(each.wires) == max(len(other.wires) for other in netlists)]


def _run(geometry: Geometry, first: Bit) -> Wire:
    run = [first]
    while (following := _next_pair(geometry, run[-1])) and _keeps_the_pitch(geometry, run, following):
        run.append(following)
    return tuple(run)


def _next_pair(geometry: Geometry, last: Bit) -> Bit | None:
    pair_nm = geometry.distance_nm(*last)
    ahead = geometry.ahead(*last, LONG_LINK_NM, STRAIGHT_DEG)
    if not ahead or geometry.distance_nm(last.one, ahead[0]) < pair_nm - SAME_NM:
        return None
    pairs = [Bit(ahead[0], site) for site in geometry.near(ahead[0], pair_nm + SAME_NM)]
    return next((pair for pair in pairs if is_repeat(geometry, last, pair)), None)


def _keeps_the_pitch(geometry: Geometry, run: list[Bit], following: Bit) -> bool:
    if len(run) == 1:
        return True
    link_nm = geometry.step_nm(run[-1].one, following.zero)
    return abs(link_nm - geometry.step_nm(run[-2].one, run[-1].zero)) < _PITCH_NM


def _reversed(wire: Wire) -> Wire:
    return tuple(bit.reversed() for bit in reversed(wire))


def _input_wire(geometry: Geometry, pin: InputPin) -> Wire:
    """It leaves out the pin itself."""
    if pin.far and (run := _run(geometry, Bit(pin.far, pin.near))[1:]):
        return run
    return _run(geometry, pin.wire[0]) if pin.wire else ()


def _disjoint(outer: list[Wire], input_count: int) -> list[Wire]:
    """A straight wire may run from an input through to an output. The output then keeps only its pin."""
    pins = {site for wire in outer[input_count:] for site in wire[-1]}
    inputs = [tuple(bit for bit in wire if pins.isdisjoint(bit)) for wire in outer[:input_count]]
    taken = {site for wire in inputs for bit in wire for site in bit}
    outputs = []
    for wire in outer[input_count:]:
        outputs.append(wire if all(taken.isdisjoint(bit) for bit in wire) else wire[-1:])
    return inputs + outputs


def _runs_among(geometry: Geometry, sites: list[Site]) -> list[Wire]:
    """Gives the runs that are long enough, and share no dot. The longest are chosen first."""
    free, (least_nm, most_nm) = set(sites), PAIR_NM
    runs = [
        _run(geometry, Bit(site, other))
        for site in sites
        for other in geometry.near(site, most_nm)
        if site < other and other in free and geometry.distance_nm(site, other) >= least_nm
    ]
    chosen = []
    for run in sorted(runs, key=len, reverse=True):
        own = tuple(bit for bit in run if free.issuperset(bit))
        if len(own) >= FEWEST_PAIRS:
            chosen.append(own)
            free.difference_update(*own)
    return chosen


def _along_the_flow(gate: Gate, geometry: Geometry) -> Callable[[Site], float]:
    """Tiled circuits flow along one axis, from their inputs to their outputs."""
    origin, pins = gate.layout.dots[0], gate.pins
    inputs_nm = geometry.centre_nm([pin.near for pin in pins.inputs], origin)
    flow_nm = geometry.centre_nm([pin.bit.one for pin in pins.outputs], origin) - inputs_nm
    axis = max((1j, -1j, 1, -1), key=lambda each: (flow_nm / each).real)
    return lambda site: (geometry.step_nm(origin, site) / axis).real


def _connected(gate: Gate, outer: list[Wire], inner: list[Wire]) -> Netlist | None:
    """Gives None if the wires form a loop."""
    input_count, wires = len(gate.pins.inputs), outer + inner
    wired = {site for wire in wires for bit in wire for site in bit}
    wired |= gate.pins.reading().input_dots
    loose = [site for site in gate.layout.dots if site not in wired]
    ends = {
        number: wire[-1].one if wire else gate.pins.inputs[number].near
        for number, wire in enumerate(wires)
        if not input_count <= number < len(outer)
    }
    starts = {number: wire[0].zero for number, wire in enumerate(wires) if number >= input_count}
    if not inner:  # A gate's body may be missing, and then nothing links the ends of its wires.
        return Netlist(tuple(wires), (Junction(tuple(loose), tuple(ends), tuple(starts)),), ())
    cluster = _clusters(gate, [*loose, *ends.values(), *starts.values()])
    sources, sinks = ({cluster[site] for site in sites.values()} for sites in (starts, ends))
    for number in range(len(outer), len(wires)):
        source, sink = cluster[starts[number]], cluster[ends[number]]
        if source == sink or source not in sinks or sink not in sources:
            return _connected(gate, outer, [wire for wire in inner if wire is not wires[number]])
    junctions = {
        label: Junction(
            tuple(site for site in loose if cluster[site] == label),
            tuple(number for number, site in ends.items() if cluster[site] == label),
            tuple(number for number, site in starts.items() if cluster[site] == label),
        )
        for label in sorted(sources | sinks)
    }
    feeders = {
        label: [cluster[starts[number]] for number in junction.inputs if number in starts]
        for label, junction in junctions.items()
    }
    try:
        in_order = [junctions[label] for label in graphlib.TopologicalSorter(feeders).static_order()]
    except graphlib.CycleError:
        return None
    side_dots = tuple(site for site in loose if cluster[site] not in junctions)
    return Netlist(tuple(wires), tuple(in_order), side_dots)


def _clusters(gate: Gate, sites: Sequence[Site]) -> dict[Site, int]:
    """Gives linked sites the same label."""
    places_am = gate.layout.lattice.positions_am(sites)
    is_linked = physics.distances_nm(places_am, places_am) <= JUNCTION_LINK_NM
    labels = np.arange(len(sites))
    while True:
        least = np.where(is_linked, labels, len(sites)).min(axis=1)
        if (least == labels).all():
            return dict(zip(sites, labels.tolist(), strict=True))
        labels = least
