"""The one table of commands, and of the kinds of report that each of them makes.

A command's modules are imported only when they are needed, so the table costs nothing at start-up.
"""

import importlib
from types import ModuleType

from sidbsim.errors import InputError

# Each key names a folder in commands/. Its value maps the `kind` of each JSON record that the command writes
# to the class of the report. `sidbsim --help` lists the commands in this order.
COMMANDS: dict[str, dict[str, str]] = {
    "run": {"result": "model.result.Result"},
    "show": {},
    "check": {"check": "gates.check.GateReport"},
    "repair": {"repair": "building.report.RepairReport"},
    "domain": {"domain": "gates.domain.Domain"},
    "design": {"design": "gates.design.report.DesignReport", "design_line": "gates.design.report.Design"},
    "robustness": {"robustness": "gates.robustness.scorecard.Scorecard"},
    "join": {"join": "building.joining.report.JoinReport"},
    "circuit": {"circuit": "building.circuit_report.CircuitReport"},
    "fit": {"fit": "fitting.report.Fit"},
    "evolve": {"evolution": "dynamics.report.Evolution"},
    "convert": {"layout": "model.layout.Layout"},
    "generate": {},
    "bench": {"bench": "bench.groups.Timings"},
    "plugin": {},
}

COMMAND_OF_KIND = {kind: command for command, kinds in COMMANDS.items() for kind in kinds}
COMMAND_OF_CLASS = {
    f"sidbsim.{name}": command for command, kinds in COMMANDS.items() for name in kinds.values()
}


def command_of(report: object) -> str:
    """Gives the command that owns a report's class. Raises InputError if the object is not a report."""
    names = (f"{cls.__module__}.{cls.__qualname__}" for cls in type(report).__mro__)
    for name in names:
        if name in COMMAND_OF_CLASS:
            return COMMAND_OF_CLASS[name]
    raise InputError(f"Give a Layout, a Design, a Result or a report, not {type(report).__name__}.")


def load(command: str, part: str) -> ModuleType:
    """Imports one module of a command's folder: "flags", "record", "table" or "picture"."""
    return importlib.import_module(f"sidbsim.commands.{command}.{part}")
