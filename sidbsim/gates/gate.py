"""A gate as every question sees it: its layout, its pins, and what it should do."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sidbsim import validation
from sidbsim.errors import InputError
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.pins.finder import MAX_INPUTS, NamedPins, Naming, PinFinder, Pins
from sidbsim.gates.pins.perturbers import missing_perturbers
from sidbsim.gates.pins.readings import PinCounts
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Expectation, Table, expected_table, parse_table
from sidbsim.lattice import Site
from sidbsim.layout import ENCODINGS, DesignedFor, Layout
from sidbsim.parameters import Parameters, likely_slips

GATE_BASE = 2  # The published figures use this base.


class _UnlessDesigned(str):
    """A default that gives way to what a gate was designed for."""


def gate_parameters(layout: Layout) -> Parameters:
    """Only a gate that `design`, `repair` or `circuit` made keeps its own base."""
    designed = layout._designed_for
    return dataclasses.replace(layout.parameters, base=designed.base if designed else GATE_BASE)


@dataclass(frozen=True)
class GateOptions:
    """`check_gate` describes these options. Each default stands here, for the flags and the API alike."""

    expect: Expectation | None = None
    encoding: str = _UnlessDesigned("distance")
    reject_kinks: bool = False
    input_pins: NamedPins | None = None
    output_pins: NamedPins | None = None
    pair_distance: tuple[float, float] | None = None
    link_distance: float | None = None
    as_drawn: bool = False
    pins: Naming | None = None  # These were read from a file.
    is_encoding_given: bool = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        validation.one_of("encoding", self.encoding, ENCODINGS)
        object.__setattr__(self, "is_encoding_given", not isinstance(self.encoding, _UnlessDesigned))
        if self.expect is not None:
            parse_table(self.expect)
        self.naming(None)

    @property
    def looks_beside(self) -> bool:
        return not (self.pins or (self.input_pins and self.output_pins))

    def naming(self, beside: Naming | None) -> Naming:
        """Flags override a named file, which replaces the one that lies `beside` the design."""
        given = {
            name: getattr(self, name)
            for name in ("input_pins", "output_pins", "pair_distance", "link_distance")
        }
        stored = self.pins or beside or Naming()
        return dataclasses.replace(
            stored, **{name: value for name, value in given.items() if value not in (None, (), [])}
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class Gate:
    layout: Layout
    parameters: Parameters
    pins: Pins
    expected: Table | None
    encoding: str
    reject_kinks: bool
    warnings: tuple[str, ...]
    added_perturbers: tuple[Site, ...]  # `layout` has them, though the design did not.
    inner_wires: tuple[tuple[Bit, ...], ...]
    naming: Naming  # It names all that it takes to get these pins and wires again.
    _as_drawn: bool = False
    _document: bytes | None = None  # This is the design's file, which lacks the added perturbers.

    def input_patterns(self) -> list[Pattern]:
        count = 1 << len(self.pins.inputs)
        return [Pattern(self.layout, self.pins, number, self.encoding) for number in range(count)]

    def wanted(self, pattern: Pattern) -> str | None:
        return "".join(bits[pattern.number] for bits in self.expected) if self.expected else None


def fields_of(gate: Gate) -> dict[str, Any]:
    """Gives the keywords that any report takes over from its gate."""
    return {field.name: getattr(gate, field.name) for field in dataclasses.fields(Gate)}


def designed_for(gate: Gate) -> DesignedFor:
    regular_wires = gate.naming.link_distance is None
    return DesignedFor(gate.parameters.base, gate.encoding, gate._as_drawn, regular_wires)


def tagged_layout(gate: Gate, keeps_order: bool = False) -> Layout:
    """Gives a copy of the layout that carries the gate's pins and settings, for `check` to find."""
    layout, (inputs, outputs) = gate.layout.without(()), gate.pins.reading()
    layout.tags = {site: "logic" for site in gate.naming.logic if site in layout.dots}
    for tag, pins in (("input", inputs), ("output", outputs)):
        layout.tags |= {site: tag for pin in pins for site in pin}
    pin_order = tuple(pin[-1] for pin in inputs + outputs) if keeps_order else ()
    layout.parameters, layout._designed_for = (
        gate.parameters,
        designed_for(gate)._replace(pin_order=pin_order),
    )
    return layout


def read_again(gate: Gate, layout: Layout, naming: Naming) -> Gate:
    """Gives the gate that a changed layout is under the same options, as `check` would read its file."""
    options = GateOptions(
        gate.expected, gate.encoding, gate.reject_kinks, as_drawn=gate._as_drawn, pins=naming
    )
    return prepare_gate(layout, gate.parameters, options)


def _pin_counts(expect: Expectation | None) -> PinCounts | None:
    """Only the shape of an expected table may bear on the pins, and never its values."""
    if expect is None:
        return None
    table = parse_table(expect)
    if parse_table(expect, input_count=3) != table:  # A name such as `and` fits any number from two on.
        return PinCounts(range(2, MAX_INPUTS + 1), len(table))
    return PinCounts({len(table[0]).bit_length() - 1}, len(table))


def prepare_gate(
    layout: Layout, parameters: Parameters | None, options: GateOptions, beside: Naming | None = None
) -> Gate:
    if not isinstance(layout, Layout):
        raise InputError(
            f"The gate must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    parameters = parameters or gate_parameters(layout)
    encoding, as_drawn = str(options.encoding), options.as_drawn
    if designed := layout._designed_for:
        as_drawn = as_drawn or designed.as_drawn
        if not options.is_encoding_given:
            encoding = designed.encoding
    naming = options.naming(beside)
    finder = PinFinder(layout, naming, _pin_counts(options.expect))
    pins, spacing, expect = finder.pins, finder.spacing, options.expect
    added, notes = ([], []) if as_drawn else missing_perturbers(finder.geometry, pins)
    link_nm = None if finder.has_regular_wires else spacing.link_nm
    logic = tuple(site for site in layout.dots if site in finder.logic)
    return Gate(
        layout=layout.with_dots(added) if added else layout,
        parameters=parameters,
        pins=pins,
        expected=None if expect is None else expected_table(expect, len(pins.inputs), len(pins.outputs)),
        encoding=encoding,
        reject_kinks=options.reject_kinks,
        warnings=(*layout.warnings, *likely_slips(parameters), *finder.warnings, *notes),
        added_perturbers=tuple(added),
        inner_wires=tuple(map(tuple, finder.inner_wires())),
        naming=Naming(*pins.reading(), naming.pair_distance, link_nm, logic, naming.file, naming.wires),
        _as_drawn=as_drawn,
        _document=layout.document,
    )
