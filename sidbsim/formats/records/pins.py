"""A gate's pins as JSON."""

import itertools
from collections.abc import Sequence
from typing import Annotated, NamedTuple

from sidbsim.errors import InputError
from sidbsim.formats.records.declaration import Declaration, Record, to_record
from sidbsim.model.annotations import NOT_EMPTY, Stored, one_of
from sidbsim.model.applied_pattern import PIN_SOURCES, AppliedPattern
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout


class InputSites(NamedTuple):
    """The near dot is present for a 1. An input that is a single perturber has no far dot."""

    near: Site
    far: Site | None


class OutputSites(NamedTuple):
    """The dot that is negative for a 0, and the dot that is negative for a 1."""

    zero: Site
    one: Site


class PinsRecord(Declaration):
    source: Annotated[str, one_of(PIN_SOURCES)]
    inputs: Annotated[tuple[InputSites, ...], NOT_EMPTY]
    outputs: Annotated[tuple[OutputSites, ...], NOT_EMPTY]
    file: Annotated[str | None, Stored.NOT_IN_OLD_FILES, "The pins file that named them."] = None
    added_perturbers: Annotated[
        tuple[Site, ...], Stored.NOT_IN_OLD_FILES, "Inferred dots that the design lacks."
    ] = ()
    input_names: Annotated[tuple[str, ...], Stored.IF_SET] = ()
    output_names: Annotated[tuple[str, ...], Stored.IF_SET] = ()

    def checked_names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        for names, pins in ((self.input_names, self.inputs), (self.output_names, self.outputs)):
            if names and len(names) != len(pins):
                raise ValueError("its names do not fit its pins")
        return self.input_names, self.output_names

    def as_applied(self, inputs: str, encoding: str, layout: Layout) -> AppliedPattern:
        if not set(layout.dots).issuperset(itertools.chain(*self.outputs)):
            raise InputError("an output pin is not among its dots. Simulate the design again.")
        return AppliedPattern(
            inputs,
            encoding,
            tuple(
                tuple(layout.lattice.site(site) for site in (far, near) if site) for near, far in self.inputs
            ),
            tuple((zero, one) for zero, one in self.outputs),
            self.source,
            self.file,
            tuple(layout.lattice.sites(self.added_perturbers)),
            *self.checked_names(),
        )


def pins_record(
    inputs: Sequence[Sequence[Site]],
    outputs: Sequence[Sequence[Site]],
    source: str,
    file: str | None,
    added_perturbers: Sequence[Site],
    names: tuple[Sequence[str], Sequence[str]],
) -> Record:
    """The last site of an input is its near dot. The last site of an output is negative for a 1."""
    return to_record(
        PinsRecord,
        source=source,
        inputs=[InputSites(pin[-1], pin[0] if len(pin) > 1 else None) for pin in inputs],
        outputs=[OutputSites(*pin) for pin in outputs],
        file=file,
        added_perturbers=added_perturbers,
        input_names=names[0],
        output_names=names[1],
    )


def applied_pins_record(pattern: AppliedPattern) -> Record:
    return pins_record(
        pattern.input_pins,
        pattern.output_pins,
        pattern.source,
        pattern.pins_file,
        pattern.added_perturbers,
        pattern.names,
    )
