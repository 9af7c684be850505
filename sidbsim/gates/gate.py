"""A gate as every command sees it: its layout, its pins, and what it should compute."""

import dataclasses
from dataclasses import dataclass

from sidbsim.errors import InputError
from sidbsim.gates import interface
from sidbsim.gates.expectation import Expectation, expected_table, parse_expectation, pin_counts
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.pins.finder import NamedPins, Naming, PinFinder, Pins
from sidbsim.gates.pins.perturbers import missing_perturbers
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Table
from sidbsim.model import validation
from sidbsim.model.defects import PER_SITE, WHOLE
from sidbsim.model.designed_for import DesignedFor, Interface, PinKnowledge, SiteRules
from sidbsim.model.lattice import Site
from sidbsim.model.layout import ENCODINGS, Layout
from sidbsim.model.parameters import Parameters, likely_slips
from sidbsim.model.rankings import ENERGY, RANKINGS
from sidbsim.model.tolerance import Material, Tolerance, check_box_fits

GATE_BASE = 2  # The published figures use this base.


class _UnlessDesigned(str):
    """A default value that is overridden by the setting that a gate was designed for."""


def gate_parameters(layout: Layout) -> Parameters:
    """Only a gate that `design`, `repair` or `circuit` made keeps its own base."""
    designed = layout._designed_for
    return dataclasses.replace(layout.parameters, base=designed.base if designed else GATE_BASE)


@dataclass(frozen=True)
class GateOptions:
    """`check_gate` describes these options. The flags and the API both take their defaults from here."""

    expect: Expectation | None = None
    encoding: str = _UnlessDesigned("distance")
    reject_kinks: bool = False
    input_pins: NamedPins | None = None
    output_pins: NamedPins | None = None
    pair_distance: tuple[float, float] | None = None
    link_distance: float | None = None
    as_drawn: bool = False
    pins: Naming | None = None  # These were read from a file.
    # Without `expect`, the gate is compared with the function that it stores.
    uses_stored_function: bool = True
    ranking: str | None = None  # By default it is what the gate was designed for, or else the energy.
    tolerance: Tolerance | None = None
    site_rules: SiteRules | None = None  # By default they are those that the gate was designed for.
    is_encoding_given: bool = dataclasses.field(init=False)

    def __post_init__(self) -> None:
        validation.one_of("encoding", self.encoding, ENCODINGS)
        object.__setattr__(self, "is_encoding_given", not isinstance(self.encoding, _UnlessDesigned))
        if self.ranking is not None:
            validation.one_of("ranking", self.ranking, RANKINGS)
        if self.expect is not None:
            parse_expectation(self.expect)
        self.naming(None)

    @property
    def looks_beside(self) -> bool:
        return not (self.pins or (self.input_pins and self.output_pins))

    def naming(self, beside: Naming | None) -> Naming:
        """Flags override a named pins file, which in turn replaces the one `beside` the design."""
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
    added_perturbers: tuple[Site, ...]  # These dots are in `layout`, but not in the design file.
    inner_wires: tuple[tuple[Bit, ...], ...]
    naming: Naming  # Everything that is needed to get these pins and wires again.
    expected_from: str | None = None  # It names the file that stores `expected`, if the user gave none.
    as_drawn: bool = False
    document: bytes | None = None  # This is the design's file, which lacks the added perturbers.
    ranking: str = ENERGY
    tolerance: Tolerance | None = None
    site_rules: SiteRules | None = None

    @property
    def existing_dots(self) -> tuple[Site, ...]:
        """Gives the dots of `layout` that its surface already had."""
        return self.site_rules.existing_dots if self.site_rules else ()

    def input_patterns(self) -> list[Pattern]:
        count = 1 << len(self.pins.inputs)
        return [Pattern(self.layout, self.pins, number, self.encoding) for number in range(count)]

    def at(self, material: Material) -> "Gate":
        parameters = dataclasses.replace(self.parameters, **material._asdict())
        return dataclasses.replace(self, parameters=parameters)

    def with_warnings(self, *more: str) -> "Gate":
        return dataclasses.replace(self, warnings=(*self.warnings, *more)) if more else self

    def wanted(self, pattern: Pattern) -> str | None:
        return "".join(bits[pattern.number] for bits in self.expected) if self.expected else None


def designed_for(gate: Gate) -> DesignedFor:
    naming, regular_wires = gate.naming, gate.naming.link_distance is None
    own = Interface(*gate.pins.reading(), *naming.names, gate.expected)
    defect_charge = PER_SITE if gate.layout.defects.is_per_site else WHOLE
    return DesignedFor(
        gate.parameters.base,
        gate.encoding,
        gate.as_drawn,
        regular_wires,
        own,
        defect_charge=defect_charge,
        ranking=gate.ranking,
        tolerance=str(gate.tolerance) if gate.tolerance else None,
        site_rules=gate.site_rules,
    )


def naming_with_function(naming: Naming, table: Table | None) -> Naming:
    return dataclasses.replace(naming, expect=",".join(table) if table else None)


def tagged_layout(gate: Gate) -> Layout:
    """Gives a copy of the layout that carries the gate's pins and settings, for `check` to find."""
    layout, (inputs, outputs) = gate.layout.without(()), gate.pins.reading()
    layout.tags = {site: "logic" for site in gate.naming.logic if site in layout.dots}
    for tag, pins in (("input", inputs), ("output", outputs)):
        layout.tags |= {site: tag for pin in pins for site in pin}
    layout.parameters = gate.parameters
    layout._pass_on(PinKnowledge(designed_for(gate), None))
    return layout


def read_again(gate: Gate, layout: Layout, naming: Naming) -> Gate:
    """Gives the gate that a changed layout is under the same options, as `check` would read its file."""
    options = GateOptions(
        gate.expected,
        gate.encoding,
        gate.reject_kinks,
        as_drawn=gate.as_drawn,
        pins=naming,
        uses_stored_function=False,
        ranking=gate.ranking,
        tolerance=gate.tolerance,
        site_rules=gate.site_rules,
    )
    return prepare_gate(layout, gate.parameters, options)


def prepare_gate(
    layout: Layout, parameters: Parameters | None, options: GateOptions, beside: Naming | None = None
) -> Gate:
    if not isinstance(layout, Layout):
        raise InputError(
            f"The gate must be a Layout, not {type(layout).__name__}. Read a file with sidbsim.load."
        )
    parameters = parameters or gate_parameters(layout)
    if options.tolerance:
        check_box_fits(options.tolerance, parameters)
    encoding, as_drawn = str(options.encoding), options.as_drawn
    if designed := layout._designed_for:
        as_drawn = as_drawn or designed.as_drawn
        if not options.is_encoding_given:
            encoding = designed.encoding
    naming, stored = options.naming(beside), options.pins or beside or Naming()
    if not options.uses_stored_function:
        stored = naming_with_function(stored, None)
    expect = stored.expect if options.expect is None else options.expect
    counts = None if expect is None else pin_counts(expect)
    finder = PinFinder(layout, naming, counts, interface.directed_pins(layout, stored))
    pins, reading = finder.pins, finder.pins.reading()
    added, notes = ([], []) if as_drawn else missing_perturbers(finder.geometry, pins)
    input_names, output_names = interface.pin_names(reading, layout, stored)
    expected, expected_from, function_notes = None, None, list[str]()
    if options.expect is not None:
        expected, function_notes = expected_table(
            options.expect, input_names or [""] * len(pins.inputs), output_names or [""] * len(pins.outputs)
        )
    elif options.uses_stored_function:
        expected, expected_from, function_notes = interface.stored_function(reading, layout, stored)
    full_naming = dataclasses.replace(
        naming_with_function(naming, expected if expected_from or stored.expect else None),
        input_pins=reading.inputs,
        output_pins=reading.outputs,
        link_distance=None if finder.has_regular_wires else finder.spacing.link_nm,
        logic=tuple(site for site in layout.dots if site in finder.logic),
        input_names=input_names,
        output_names=output_names,
    )
    return Gate(
        layout=layout.with_dots(added) if added else layout,
        parameters=parameters,
        pins=pins,
        expected=expected,
        encoding=encoding,
        reject_kinks=options.reject_kinks,
        warnings=(*layout.warnings, *likely_slips(parameters), *finder.warnings, *notes, *function_notes),
        added_perturbers=tuple(added),
        inner_wires=tuple(map(tuple, finder.inner_wires())),
        naming=full_naming,
        expected_from=expected_from,
        as_drawn=as_drawn,
        document=layout.document,
        ranking=options.ranking or (designed.ranking if designed else ENERGY),
        tolerance=options.tolerance,
        site_rules=options.site_rules or (designed.site_rules if designed else None),
    )
