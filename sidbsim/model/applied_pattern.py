"""The pins and inputs that a result keeps, if it simulates one input pattern of a gate."""

from typing import NamedTuple

from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges

PIN_SOURCES = ("tags", "named", "inferred")
UNREADABLE = "?"
# A key has the charges of a pair's two dots: first the one that is negative for a 0, and then the other.
VALUE_OF_CHARGES = {(-1, 0): "0", (0, -1): "1"}


class AppliedPattern(NamedTuple):
    inputs: str
    encoding: str
    input_pins: tuple[tuple[Site, ...], ...]  # Each has its far dot, if it has one, and then its near dot.
    output_pins: tuple[tuple[Site, Site], ...]  # Each has the dot that is negative for a 0, and that for a 1.
    source: str  # It is one of PIN_SOURCES.
    pins_file: str | None
    added_perturbers: tuple[Site, ...]
    input_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()

    @property
    def names(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return self.input_names, self.output_names

    def describe(self) -> str:
        pins = describe_pins_source(self.source, self.pins_file)
        added = ", with inferred perturbers" if self.added_perturbers else ""
        return f"Input pattern {self.inputs} in the {self.encoding} encoding; pins {pins}{added}."

    def read_outputs(self, layout: Layout, charges: Charges) -> list[str]:
        columns = [(layout.dots.index(zero), layout.dots.index(one)) for zero, one in self.output_pins]
        return outputs_of(charges, columns)


def outputs_of(charges: Charges, columns: list[tuple[int, int]]) -> list[str]:
    """Gives what each state shows on these pairs of dots. Lists are quicker than arrays for a few states."""
    return [
        "".join([VALUE_OF_CHARGES.get((state[zero], state[one]), UNREADABLE) for zero, one in columns])
        for state in charges.tolist()
    ]


def describe_pins_source(source: str, pins_file: str | None) -> str:
    if pins_file:
        return f"from {pins_file}, and the rest inferred" if source == "inferred" else f"from {pins_file}"
    return {"tags": "from tags", "named": "as named", "inferred": "inferred"}[source]
