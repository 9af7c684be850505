"""The settings that a gate made by `design`, `repair` or `circuit` must be read with."""

from typing import Annotated, NamedTuple

from sidbsim.errors import InputError
from sidbsim.model.annotations import Bits, Stored, one_of
from sidbsim.model.defects import WHOLE
from sidbsim.model.lattice import Site
from sidbsim.model.rankings import ENERGY, RANKINGS
from sidbsim.model.rectangles import Corners
from sidbsim.model.transforms import Transform, kept_pins, kept_sites


class Interface(NamedTuple):
    """A gate's pins in their order, and what they mean. Of a pin's two sites, the second one means 1."""

    inputs: tuple[tuple[Site, ...], ...]
    outputs: tuple[tuple[Site, ...], ...]
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    expected: tuple[Bits, ...] | None = None  # This is the truth table that it was made for.

    def transformed(self, transform: Transform) -> "Interface":
        """If a crop takes a pin away, the function no longer applies."""
        inputs, outputs = kept_pins(self.inputs, transform), kept_pins(self.outputs, transform)
        is_whole = (len(inputs), len(outputs)) == (len(self.inputs), len(self.outputs))
        return Interface(
            tuple(inputs.values()),
            tuple(outputs.values()),
            tuple(name for index, name in enumerate(self.input_names) if index in inputs),
            tuple(name for index, name in enumerate(self.output_names) if index in outputs),
            self.expected if is_whole else None,
        )


def checked_interface(stored: Interface) -> Interface:
    """Refuses an interface that was damaged in its file."""
    inputs, outputs, input_names, output_names, table = stored
    has_pins = {len(pin) for pin in inputs} in ({1}, {2}, {1, 2}) and {len(pin) for pin in outputs} == {2}
    names_fit = len(input_names) in (0, len(inputs)) and len(output_names) in (0, len(outputs))
    table_fits = table is None or (
        len(table) == len(outputs)
        and all(len(bits) == 1 << len(inputs) and not bits.strip("01") for bits in table)
    )
    if not (has_pins and names_fit and table_fits):
        raise InputError("the stored pins, their names and their function do not fit together. Remove them.")
    return stored


class SiteRules(NamedTuple):
    """Where dots may be made on a scanned surface. None may lie on a defect's site or in the next column."""

    region: Annotated[Corners, "Two corners of the rectangle in which dots may lie."]
    defect_distance_nm: Annotated[float, "A dot also keeps this distance from each site of a defect."] = 0.0
    existing_dots: Annotated[tuple[Site, ...], "The surface already has these dots, and they stay."] = ()


class DesignedFor(NamedTuple):
    """These settings hold unless the user gives others."""

    base: Annotated[int, one_of((2, 3))]
    encoding: str
    as_drawn: bool
    # If set, the skeleton had no tags. Wires are then found by regularity, though the design has tags.
    regular_wires: bool
    interface: Interface | None = None  # Files up to release 0.3.0 have none.
    pin_order: tuple[Site, ...] = ()  # A circuit of release 0.3.0 has one dot of each pin here, in order.
    # JSON needs no such setting, since it stores the defects as they were split.
    defect_charge: Annotated[str, Stored.NEVER] = WHOLE
    ranking: Annotated[str, one_of(RANKINGS), Stored.NOT_IN_OLD_FILES] = ENERGY
    # This only records what was asked. A tolerance is checked when the user gives one.
    tolerance: Annotated[str | None, Stored.IF_SET] = None
    site_rules: Annotated[SiteRules | None, Stored.IF_SET] = None

    def computing(self, table: tuple[str, ...]) -> "DesignedFor":
        return self._replace(interface=self.interface and self.interface._replace(expected=table))

    def transformed(self, transform: Transform) -> "DesignedFor":
        interface = self.interface.transformed(transform) if self.interface else None
        rules = None
        if self.site_rules and (region := transform.corners(self.site_rules.region)):
            existing = kept_sites(self.site_rules.existing_dots, transform)
            rules = self.site_rules._replace(region=region, existing_dots=existing)
        return self._replace(
            interface=interface if interface and interface.inputs and interface.outputs else None,
            pin_order=kept_sites(self.pin_order, transform),
            site_rules=rules,
        )


class PinKnowledge(NamedTuple):
    """Everything besides the tags that gives the order and the meaning of a layout's pins."""

    designed_for: DesignedFor | None
    design_file: str | None  # A pins file may lie beside this one.
    transforms: tuple[Transform, ...] = ()  # These were applied since the layout was read or made.


class KnownDots(tuple[Site, ...]):
    """A layout's dots. A new layout that is made from them keeps the order and the meaning of the pins."""

    knowledge: PinKnowledge
    tags: dict[Site, str]


class KnownTags(dict[Site, str]):
    """A layout's tags. Like `KnownDots`, they pass on the order and the meaning of the pins."""

    knowledge: PinKnowledge


def knowledge_in(dots: object, tags: object) -> PinKnowledge | None:
    """If the caller gives new tags, those describe other pins, so the dots' knowledge is ignored."""
    if isinstance(tags, KnownTags):
        return tags.knowledge
    return dots.knowledge if isinstance(dots, KnownDots) and (not tags or tags == dots.tags) else None
