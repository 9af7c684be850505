"""A fingerprint is a hash of everything that decides a job's result. It tells which job a stored file belongs
to.

It hashes values as JSON, so renaming a class changes no fingerprint.
"""

import dataclasses
import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from sidbsim.model.layout import Layout

if TYPE_CHECKING:
    from sidbsim.gates.gate import Gate


class Fingerprint(NamedTuple):
    value: str
    up_to_0_3_0: Callable[[], str]  # It computes the fingerprint that earlier releases gave the same job.

    def matches(self, stored: str) -> bool:
        return stored == self.value or stored == self.up_to_0_3_0()


def digest(**facts: object) -> str:
    """A dataclass is hashed by the names and values of its fields, and a named tuple by its values alone."""
    from hashlib import sha256

    return sha256(json.dumps(facts, default=_as_json).encode()).hexdigest()


def _as_json(value: Any) -> object:
    if dataclasses.is_dataclass(value):
        return {
            field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.compare
        }
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, range):
        return value.start, value.stop, value.step
    raise TypeError(f"A {type(value).__name__} cannot go into a fingerprint.")


def layout_facts(layout: Layout) -> dict[str, object]:
    return {
        "dots": layout.dots,
        "lattice": layout.lattice,
        "defects": layout.defects.as_points(layout.lattice).columns,
        "local_potentials": layout.local_potentials,
    }


def gate_facts(gate: "Gate") -> dict[str, object]:
    """Gives the gate's physics, and what is demanded of it."""
    rules = {"site_rules": gate.site_rules} if gate.site_rules else {}
    return (
        layout_facts(gate.layout)
        | rules
        | {
            "parameters": gate.parameters,
            "inputs": gate.pins.inputs,
            "outputs": gate.pins.outputs,
            "expected": gate.expected,
            "encoding": gate.encoding,
            "reject_kinks": gate.reject_kinks,
            "ranking": gate.ranking,
            "tolerance": gate.tolerance,
        }
    )
