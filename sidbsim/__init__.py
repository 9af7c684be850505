"""Exact simulation of the charge states of silicon dangling bond layouts.

The names in `__all__` are the public API, and stay. Everything else may change.

>>> import sidbsim
>>> sidbsim.simulate(sidbsim.Layout([(0, 0, 0), (2, 0, 0), (9, 0, 0)])).configurations
['-0-']
"""

import importlib
from typing import TYPE_CHECKING, Any

from sidbsim.version import VERSION as __version__

if TYPE_CHECKING:
    from sidbsim.batch.api import Failure, simulate_many
    from sidbsim.errors import InputError, SidbsimError, TooLargeError
    from sidbsim.formats.sqd import load
    from sidbsim.formats.stored import load_result
    from sidbsim.formats.writers import save
    from sidbsim.gates.check import GateReport, check_gate
    from sidbsim.gates.domain import Domain, operational_domain
    from sidbsim.lattice import SI_100, SI_111, Lattice
    from sidbsim.layout import Defect, Layout
    from sidbsim.parameters import Parameters
    from sidbsim.result import Result
    from sidbsim.simulation import Interrupted, simulate

__all__ = [
    "SI_100",
    "SI_111",
    "Defect",
    "Domain",
    "Failure",
    "GateReport",
    "InputError",
    "Interrupted",
    "Lattice",
    "Layout",
    "Parameters",
    "Result",
    "SidbsimError",
    "TooLargeError",
    "__version__",
    "check_gate",
    "load",
    "load_result",
    "operational_domain",
    "save",
    "simulate",
    "simulate_many",
]

# Names are imported on first use, so that a command pays only for what it needs.
_NAMES_BY_MODULE = {
    "batch.api": ("Failure", "simulate_many"),
    "errors": ("InputError", "SidbsimError", "TooLargeError"),
    "formats.sqd": ("load",),
    "formats.stored": ("load_result",),
    "formats.writers": ("save",),
    "gates.check": ("GateReport", "check_gate"),
    "gates.domain": ("Domain", "operational_domain"),
    "lattice": ("SI_100", "SI_111", "Lattice"),
    "layout": ("Defect", "Layout"),
    "parameters": ("Parameters",),
    "result": ("Result",),
    "simulation": ("Interrupted", "simulate"),
}

if not TYPE_CHECKING:  # so that type checkers still catch a misspelt name

    def __getattr__(name: str) -> Any:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(f"sidbsim.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sidbsim' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
