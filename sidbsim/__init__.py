"""Exact simulation of the charge states of silicon dangling bond layouts.

The names in `__all__` are the public API, which later releases keep. Everything else may change.

>>> import sidbsim
>>> sidbsim.simulate(sidbsim.Layout([(0, 0, 0), (2, 0, 0), (9, 0, 0)])).configurations
['-0-']
"""

import importlib
from typing import TYPE_CHECKING, Any

from sidbsim.version import VERSION as __version__

if TYPE_CHECKING:
    from sidbsim.api.batches import Failure, simulate_many
    from sidbsim.api.circuits import design_circuit
    from sidbsim.api.designs import design_gates, gate_robustness
    from sidbsim.api.evolutions import evolve
    from sidbsim.api.fits import fit_parameters
    from sidbsim.api.gates import check_gate, operational_domain
    from sidbsim.api.repairs import join_gates, repair_gate
    from sidbsim.api.saving import plot, save
    from sidbsim.api.simulation import simulate
    from sidbsim.building.circuit_report import CircuitReport
    from sidbsim.building.joining.report import JoinReport
    from sidbsim.building.report import RepairReport
    from sidbsim.dynamics.report import Evolution
    from sidbsim.errors import InputError, SidbsimError, TooLargeError
    from sidbsim.fitting.report import Fit
    from sidbsim.formats.layout_files import load
    from sidbsim.formats.stored import load_result
    from sidbsim.gates.check import GateReport
    from sidbsim.gates.design.report import Design, DesignReport
    from sidbsim.gates.domain import Domain
    from sidbsim.gates.robustness.scorecard import Scorecard
    from sidbsim.model.defects import Defect
    from sidbsim.model.lattice import SI_100, SI_111, Lattice
    from sidbsim.model.layout import Layout
    from sidbsim.model.parameters import Parameters
    from sidbsim.model.result import Result
    from sidbsim.running.simulation import Interrupted

__all__ = [
    "SI_100",
    "SI_111",
    "CircuitReport",
    "Defect",
    "Design",
    "DesignReport",
    "Domain",
    "Evolution",
    "Failure",
    "Fit",
    "GateReport",
    "InputError",
    "Interrupted",
    "JoinReport",
    "Lattice",
    "Layout",
    "Parameters",
    "RepairReport",
    "Result",
    "Scorecard",
    "SidbsimError",
    "TooLargeError",
    "__version__",
    "check_gate",
    "design_circuit",
    "design_gates",
    "evolve",
    "fit_parameters",
    "gate_robustness",
    "join_gates",
    "load",
    "load_result",
    "operational_domain",
    "plot",
    "repair_gate",
    "save",
    "simulate",
    "simulate_many",
]

# Names are imported on first use, so that a command pays only for what it needs.
_NAMES_BY_MODULE = {
    "api.gates": ("check_gate", "operational_domain"),
    "api.designs": ("design_gates", "gate_robustness"),
    "gates.design.report": ("Design", "DesignReport"),
    "gates.robustness.scorecard": ("Scorecard",),
    "api.repairs": ("join_gates", "repair_gate"),
    "building.joining.report": ("JoinReport",),
    "building.report": ("RepairReport",),
    "api.circuits": ("design_circuit",),
    "building.circuit_report": ("CircuitReport",),
    "api.batches": ("Failure", "simulate_many"),
    "errors": ("InputError", "SidbsimError", "TooLargeError"),
    "formats.layout_files": ("load",),
    "formats.stored": ("load_result",),
    "api.saving": ("plot", "save"),
    "api.evolutions": ("evolve",),
    "dynamics.report": ("Evolution",),
    "api.fits": ("fit_parameters",),
    "fitting.report": ("Fit",),
    "gates.check": ("GateReport",),
    "gates.domain": ("Domain",),
    "model.lattice": ("SI_100", "SI_111", "Lattice"),
    "model.defects": ("Defect",),
    "model.layout": ("Layout",),
    "model.parameters": ("Parameters",),
    "model.result": ("Result",),
    "running.simulation": ("Interrupted",),
    "api.simulation": ("simulate",),
}

if not TYPE_CHECKING:  # Type checkers must not see this, or they would miss a misspelt name.

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                importlib.import_module(
                    "sidbsim.running.simulation"
                )  # Import the core now, so that the first search is not slowed by it.
                globals()[name] = getattr(importlib.import_module(f"sidbsim.{module}"), name)
                importlib.import_module("sidbsim.api.jupyter").enable_display()
                return globals()[name]
        raise AttributeError(f"module 'sidbsim' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
