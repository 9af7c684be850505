"""The base class of every report about one gate."""

from dataclasses import dataclass

from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.pins.finder import Naming, Pins
from sidbsim.gates.pins.wires import Bit
from sidbsim.gates.truth_tables import Table
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.tolerance import Tolerance


@dataclass(frozen=True, kw_only=True, eq=False)
class ReportOnGate:
    """Holds the gate that was examined. The properties forward the gate's attributes that are public API."""

    gate: Gate

    @property
    def layout(self) -> Layout:
        return self.gate.layout

    @property
    def parameters(self) -> Parameters:
        return self.gate.parameters

    @property
    def pins(self) -> Pins:
        return self.gate.pins

    @property
    def expected(self) -> Table | None:
        return self.gate.expected

    @property
    def encoding(self) -> str:
        return self.gate.encoding

    @property
    def reject_kinks(self) -> bool:
        return self.gate.reject_kinks

    @property
    def ranking(self) -> str:
        return self.gate.ranking

    @property
    def tolerance(self) -> Tolerance | None:
        return self.gate.tolerance

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.gate.warnings

    @property
    def added_perturbers(self) -> tuple[Site, ...]:
        return self.gate.added_perturbers

    @property
    def inner_wires(self) -> tuple[tuple[Bit, ...], ...]:
        return self.gate.inner_wires

    @property
    def naming(self) -> Naming:
        return self.gate.naming

    def input_patterns(self) -> list[Pattern]:
        return self.gate.input_patterns()

    def wanted(self, pattern: Pattern) -> str | None:
        return self.gate.wanted(pattern)
