"""The figures that tell whether a layout holds at equilibrium, and with the physics a little off."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from sidbsim.gates.tolerance_report import ToleranceReport


@dataclass(frozen=True, kw_only=True, eq=False)
class LabFigures:
    """The reports of `check`, `repair` and `circuit` have these fields. `GateReport` describes them."""

    equilibrium_gap_ev: float | None = None
    equilibrium_temperature_k: float | None = None
    equilibrium_temperature_bounds_k: tuple[float, float] | None = None
    mu_interval_ev: tuple[float, float] | None = None
    within_tolerance: ToleranceReport | None = None


def lab_figures_of(source: object) -> dict[str, Any]:
    """Gives them as keyword arguments. They are all None if `source` is."""
    return {field.name: getattr(source, field.name, None) for field in dataclasses.fields(LabFigures)}
