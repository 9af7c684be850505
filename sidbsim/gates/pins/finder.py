"""A gate's pins: how each input is set, and how each output is read."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sidbsim.errors import InputError
from sidbsim.gates.pins import wires
from sidbsim.gates.pins.arms import perturbing_defect
from sidbsim.gates.pins.geometry import Geometry
from sidbsim.gates.pins.inference import doubts_about, infer_pins
from sidbsim.gates.pins.readings import Pin, PinCounts, Reading, in_order
from sidbsim.gates.pins.runs import regular_wires
from sidbsim.gates.pins.wires import Bit, Spacing, Start
from sidbsim.model import validation
from sidbsim.model.lattice import Site
from sidbsim.model.layout import LINK_NM, LONG_LINK_NM, PAIR_NM, Layout

MAX_INPUTS = 16
IN_LINE_DEG = 50

NamedPins = Sequence[Sequence[Sequence[int]]]


@dataclass(frozen=True)
class Naming:
    """What the user has specified about the pins, by flags or in a file."""

    input_pins: NamedPins | None = None
    output_pins: NamedPins | None = None
    pair_distance: tuple[float, float] | None = None
    link_distance: float | None = None
    logic: tuple[Site, ...] = ()  # These dots belong to no wire.
    file: str | None = None
    # Each entry has a pair, and the value that `repair` should give its wire in each pattern.
    wires: tuple[tuple[Bit, str], ...] = ()
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    expect: str | None = None  # The function that the gate should compute, in the form that --expect takes.
    has_fixed_pair_order: bool = False  # If set, a pin's second site means 1, whatever the layout suggests.

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.input_names, self.output_names

    def __post_init__(self) -> None:
        if self.link_distance is not None:
            validation.positive("link_distance", self.link_distance)
        if (span := self.pair_distance) is not None and not (
            isinstance(span, Sequence)
            and len(span) == 2
            and 0
            <= validation.finite("pair_distance", span[0])
            <= validation.positive("pair_distance", span[1])
        ):
            raise InputError(f"pair_distance is the least and the most, in nm, such as 0.75:1.5, not {span}.")


class InputPin(NamedTuple):
    near: Site  # This dot is present for a 1.
    far: Site | None  # It is present for a 0 in the distance encoding; a single perturber has none.
    wire: tuple[Bit, ...]  # These pairs should repeat the bit, and run downstream.


class OutputPin(NamedTuple):
    bit: Bit
    wire: tuple[Bit, ...]  # It runs downstream, and ends with `bit`.


class Pins(NamedTuple):
    inputs: tuple[InputPin, ...]  # The first is the most significant bit.
    outputs: tuple[OutputPin, ...]
    source: str  # It is "tags", "named" or "inferred". With mixed sources it is the least certain one.

    def moved(self, to: Mapping[Site, Site]) -> "Pins":
        """Gives the same pins after the dots have moved to other sites."""

        def bits(wire: Sequence[Bit]) -> tuple[Bit, ...]:
            return tuple(Bit(to[bit.zero], to[bit.one]) for bit in wire)

        return self._replace(
            inputs=tuple(InputPin(to[p.near], p.far and to[p.far], bits(p.wire)) for p in self.inputs),
            outputs=tuple(OutputPin(bits([p.bit])[0], bits(p.wire)) for p in self.outputs),
        )

    def without(self, sites: Collection[Site]) -> "Pins":
        """Gives the same pins, but drops from their wires each pair that has a dot on one of these sites."""

        def kept(wire: Sequence[Bit]) -> tuple[Bit, ...]:
            return tuple(bit for bit in wire if bit.zero not in sites and bit.one not in sites)

        return self._replace(
            inputs=tuple(pin._replace(wire=kept(pin.wire)) for pin in self.inputs),
            outputs=tuple(pin._replace(wire=kept(pin.wire)) for pin in self.outputs),
        )

    def reading(self) -> Reading:
        inputs = tuple((pin.far, pin.near) if pin.far else (pin.near,) for pin in self.inputs)
        return Reading(inputs, tuple(pin.bit for pin in self.outputs))


class PinFinder:
    """Settles the pins and wires of one layout. Nothing here depends on the order of the dots."""

    def __init__(
        self, layout: Layout, naming: Naming, counts: PinCounts | None = None, directed: Iterable[Pin] = ()
    ) -> None:
        """The second site of each pin among `directed` is known to mean 1."""
        self._directed_pins = {frozenset(pin): pin for pin in directed}
        self._layout, self._naming, self.geometry = layout, naming, Geometry(layout)
        self.warnings: list[str] = []
        tagged = any(tag in ("input", "output") for tag in layout.tags.values())
        if layout._designed_for and layout._designed_for.regular_wires:
            tagged = False
        # Without tags or a link distance, wires are recognised only by their regular spacing.
        self.has_regular_wires = not tagged and not naming.link_distance
        link_nm = naming.link_distance or LINK_NM
        straight_nm = LONG_LINK_NM if self.has_regular_wires else link_nm
        self.spacing = Spacing(naming.pair_distance or PAIR_NM, link_nm, straight_nm)
        self.logic = {*naming.logic, *(site for site, tag in layout.tags.items() if tag == "logic")}
        self._reading, self._source = self._read(counts)
        self._depths = self.geometry.depths(self._reading.input_dots)
        sites = self._reading.dots
        self._plain = set(layout.dots) - sites - self.logic
        self._pairs = wires.find_pairs(self.geometry, self._plain, self.spacing, self._depths)
        self.pins = self._with_wires()

    def inner_wires(self) -> list[list[Bit]]:
        return wires.inner_wires(self.geometry, self._pairs, self._wired, self.spacing, self._depths)

    def _read(self, counts: PinCounts | None) -> tuple[Reading, str]:
        naming, designed = self._naming, self._designed_reading()
        inputs = self._named(naming.input_pins or designed.inputs, "input", (1, 2))
        outputs = self._named(naming.output_pins or designed.outputs, "output", (2,))
        reading = Reading(inputs or self._tagged("input"), outputs or self._tagged("output"))
        is_named = naming.input_pins or naming.output_pins or not designed.dots <= self._layout.tags.keys()
        source = "named" if is_named else "tags"
        if not all(reading):
            has_inputs = bool(reading.inputs)
            inferred = infer_pins(self.geometry, reading, self.spacing.pair_nm, self.logic, counts)
            if transforms := self._layout._transforms:
                inferred = Reading(
                    *(own or in_order(pins, transforms) for own, pins in zip(reading, inferred, strict=True))
                )
            reading = inferred
            if not has_inputs:
                self.warnings += doubts_about(self.geometry, reading, self.spacing.pair_nm)
            source = "inferred"
        sites = [site for pin in reading.inputs + reading.outputs for site in pin]
        if repeated := [site for site in sites if sites.count(site) > 1]:
            raise InputError(f"The dot at {repeated[0]} belongs to two pins. Give each pin its own dots.")
        if len(reading.inputs) > MAX_INPUTS:
            raise InputError(f"The gate has {len(reading.inputs)} inputs; the limit is {MAX_INPUTS}.")
        return reading, source

    def _designed_reading(self) -> Reading:
        """Gives the pins that the layout was made with, unless one of their dots has gone."""
        designed = self._layout._designed_for
        reading = Reading(*designed.interface[:2]) if designed and designed.interface else Reading((), ())
        return reading if reading.dots.issubset(self._layout.dots) else Reading((), ())

    def _named(self, pins: NamedPins, kind: str, sizes: tuple[int, ...]) -> tuple[Pin, ...]:
        layout, where = self._layout, f" in {self._naming.file}" if self._naming.file else ""
        named = tuple(tuple(map(layout.lattice.site, pin)) for pin in pins)
        for sites in named:
            if len(sites) not in sizes:
                raise InputError(
                    f"An {kind} pin has {' or '.join(map(str, sizes))} dots, not {len(sites)}: {list(sites)}."
                )
            for site in set(sites) - set(layout.dots):
                offsets = abs(layout.positions_am - layout.lattice.positions_am([site])) ** 2
                nearest = layout.dots[offsets.sum(axis=1).argmin()] if len(layout) else None
                raise InputError(
                    f"The {kind} pin{where} names {site}, where there is no dot. The nearest is at {nearest}."
                )
        return named

    def _tagged(self, kind: str) -> tuple[Pin, ...]:
        geometry, dots = self.geometry, self._layout.dots
        sites = [site for site in dots if self._layout.tags.get(site) == kind]
        level = dict.fromkeys(sites, 0.0)
        partners = wires.find_pairs(geometry, sites, self.spacing, level)
        pins: list[Pin] = []
        tagged = {tuple(sorted({site, partners.get(site, site)})) for site in sites}
        for pin in in_order(tagged, self._layout._transforms):
            if self._lies_in_a_wire(pin):
                self.warnings.append(
                    f"The {kind} tag at {' and '.join(map(str, pin))} lies in the middle of a wire, as where "
                    "tiles were joined. It is not a pin."
                )
            elif len(pin) == 2 or (kind == "input" and not set(geometry.near(pin[0], LINK_NM)) & set(sites)):
                pins.append(pin)
            else:
                least_nm, most_nm = self.spacing.pair_nm
                raise InputError(
                    f"The dot at {pin[0]} is tagged {kind}, but has no single partner {least_nm:g} to "
                    f"{most_nm:g} nm away. Name the pins with --{kind}-pin, or give --pair-distance."
                )
        return self._in_designed_order(pins)

    def _in_designed_order(self, pins: list[Pin]) -> tuple[Pin, ...]:
        designed = self._layout._designed_for
        ordered = [pin for site in (designed.pin_order if designed else ()) for pin in pins if site in pin]
        return tuple(ordered if sorted(ordered) == sorted(pins) else pins)

    def _lies_in_a_wire(self, pin: Pin) -> bool:
        geometry, (least_nm, most_nm) = self.geometry, self.spacing.pair_nm

        def goes_on(back: Site, front: Site) -> bool:
            return any(
                geometry.distance_nm(entry, partner) >= least_nm
                for entry in geometry.ahead(back, front, self.spacing.link_nm, IN_LINE_DEG)
                for partner in geometry.ahead(front, entry, most_nm, IN_LINE_DEG)
            )

        ways = [pin] if len(pin) == 2 else [(pin[0], other) for other in geometry.near(pin[0], most_nm)]
        return any(goes_on(first, second) and goes_on(second, first) for first, second in ways)

    def _directed(self, pin: Pin, depths: Mapping[Site, float], is_output: bool) -> Bit:
        """Orients a pair so that `one` is the dot further downstream.

        An output's perturber, if any, overrides that.
        """
        if known := self._directed_pins.get(frozenset(pin)):
            return Bit(*known) if is_output else Bit(*known).reversed()
        ways = Bit(*pin), Bit(*pin).reversed()
        if is_output:
            perturbed = [way for way in ways if self._has_perturber_ahead(way, depths)]
            if len(perturbed) == 1:
                return perturbed[0]
        if depths[pin[0]] != depths[pin[1]]:
            return max(ways, key=lambda way: depths[way.one])
        if not (self._naming.output_pins if is_output else self._naming.input_pins):
            flag = "--output-pin" if is_output else "--input-pin"
            raise InputError(
                f"Nothing shows which of {pin[0]} and {pin[1]} means 1. Name that one second in {flag}."
            )
        self.warnings.append(f"Nothing shows which of {pin[0]} and {pin[1]} means 1, so it is the second.")
        return ways[0] if is_output else ways[1]

    def _has_perturber_ahead(self, way: Bit, depths: Mapping[Site, float]) -> bool:
        if ahead := self.geometry.ahead(*way, LONG_LINK_NM, wires.STRAIGHT_DEG):
            return depths[ahead[0]] > max(depths[site] for site in way)
        return perturbing_defect(self.geometry, way) is not None

    def _with_wires(self) -> Pins:
        geometry, (inputs, outputs) = self.geometry, self._reading
        upstream = geometry.depths({site for pin in outputs for site in pin})
        bits = [self._directed(pin, self._depths, True) for pin in outputs]
        entries: list[Start] = [
            self._directed(pin, upstream, False).reversed() if len(pin) == 2 else (None, pin[0])
            for pin in inputs
        ]
        starts = [*entries, *(bit.reversed() for bit in bits)]
        if self.has_regular_wires:
            grown = regular_wires(geometry, starts, self._plain, self._pairs, self.spacing)
        elif len(starts) == 2:  # A wire that runs through belongs to both of its pins.
            grown = [wires.grow_wires(geometry, [start], self._pairs, self.spacing)[0] for start in starts]
        else:
            grown = wires.grow_wires(geometry, starts, self._pairs, self.spacing)
        self._wired = {site for wire in grown for bit in wire for site in bit}
        for (far, near), wire in zip(entries, grown, strict=False):
            if far and not wire and not geometry.ahead(far, near, self.spacing.link_nm, 90):
                self.warnings.append(
                    f"The input pair {far}, {near} joins no wire (within {self.spacing.link_nm:g} nm). "
                    f"{near} means 1, as it lies nearer the gate."
                )
        return Pins(
            tuple(
                InputPin(near, far, tuple(wire)) for (far, near), wire in zip(entries, grown, strict=False)
            ),
            tuple(
                OutputPin(bit, (*(each.reversed() for each in reversed(wire)), bit))
                for bit, wire in zip(bits, grown[len(entries) :], strict=True)
            ),
            self._source,
        )
