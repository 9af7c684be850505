"""The report of `repair`."""

import functools
from dataclasses import dataclass, replace

from sidbsim.building.edits import Edit, edited_layout
from sidbsim.building.signals import Signal
from sidbsim.building.start import Miss
from sidbsim.building.verifier import Repair
from sidbsim.gates.gate import tagged_layout
from sidbsim.gates.lab_figures import LabFigures
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout


@dataclass(frozen=True, kw_only=True, eq=False)
class RepairReport(ReportOnGate, LabFigures):
    """The edits that make a layout work, as far as they were found.

    Attributes:
        repaired: whether `check_gate` has passed `layout` at `min_temperature_k`, under `ranking` and
            `tolerance`.
        edits: each has an `old` and a `new` site, one of which may be None. They are empty if it needs none,
            or if none were found.
        fewest: whether the count is proved minimal; docs/repair.md says among which edits.
        layout: the whole layout after the edits, with any `added_perturbers`, and with its pins tagged.
        given: the layout before the edits, also with the added perturbers.
        outputs, critical_temperature_k, critical_temperature_bounds_k, gap_ev: what `check_gate` gives for
            `layout`. So are the equilibrium figures, `mu_interval_ev` and `within_tolerance`.
        reason: why `given` does not work, if it does not.
        alternatives: other repairs, each with its `edits`, `critical_temperature_k` and `gap_ev`.
        wires: what the search took each wire between junctions to hold: its `pairs`, `values` and `source`.
        nearest: if it is not repaired, the search's own estimate of how close it came, and where.
        complete: False if the search was stopped, so that there may be a better repair.
    """

    repaired: bool
    edits: tuple[Edit, ...]
    fewest: bool
    outputs: tuple[str, ...]
    critical_temperature_k: float | None
    critical_temperature_bounds_k: tuple[float, float] | None
    gap_ev: float | None
    reason: str | None
    alternatives: tuple[Repair, ...]
    wires: tuple[Signal, ...]
    nearest: Miss | None
    complete: bool
    min_temperature_k: float
    max_edits: int | None
    keep: tuple[tuple[Site, ...], ...]
    seed: int
    timing_s: dict[str, float]
    add_only: bool = False
    _tried_single_edits: bool = False
    _fingerprint: str | None = None  # The command sets this once the search has finished.

    @property
    def given(self) -> Layout:
        return self.gate.layout

    @functools.cached_property
    def layout(self) -> Layout:
        return edited_layout(tagged_layout(self.gate), self.edits)

    def input_patterns(self) -> list[Pattern]:
        return replace(self.gate, layout=self.layout).input_patterns()

    def __repr__(self) -> str:
        outcome = f"{len(self.edits)} edits" if self.repaired else "no repair found"
        return f"<RepairReport: {outcome}{'' if self.complete else ', incomplete'}>"
