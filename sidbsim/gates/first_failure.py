"""Tells whether a circuit works, and stops at the first pattern that fails.

Most variants of a large circuit fail, and one failing pattern takes far less time than a whole `check`.
"""

import dataclasses

from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates.gate import Gate
from sidbsim.gates.joint.proof import JointProof
from sidbsim.gates.pattern_report import judge_pattern
from sidbsim.model import physics
from sidbsim.model.rankings import uses_energy, uses_free_energy
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states


def has_a_failing_pattern(gate: Gate, search: SearchOptions, resources: Resources) -> bool:
    """Gives the verdict of `check` on the patterns. Raises TimeIsUpError."""
    resources = resources.for_step(resources.deadline_s())
    if gate.parameters.base == 2 and _passes_the_positive_level(gate, resources):
        return True
    # The free energy comes first, because its ground states are quicker to prove.
    rankings = [True] * uses_free_energy(gate.ranking) + [False] * uses_energy(gate.ranking)
    return any(
        _fails(gate, dataclasses.replace(search, ground=True, free_energy=each), resources)
        for each in rankings
    )


def _passes_the_positive_level(gate: Gate, resources: Resources) -> bool:
    if not physics.passes_the_positive_level(gate.layout, gate.parameters):
        return False  # Taking input dots away only raises the potentials.
    for pattern in reversed(gate.input_patterns()):
        if resources.has_passed(resources.deadline_s()):
            raise TimeIsUpError
        if physics.passes_the_positive_level(pattern.layout, gate.parameters):
            return True
    return False


def _fails(gate: Gate, search: SearchOptions, resources: Resources) -> bool:
    proof = JointProof(gate, search)
    while proof.advance(resources):
        if proof.findings.flaws(wanted_k=0):
            return True
    for pattern in proof.findings.patterns:
        if proof.findings.is_proved[pattern.number]:
            continue
        result = find_states(pattern.layout, gate.parameters, search, resources, is_a_step=True)
        if not result.complete:
            raise TimeIsUpError
        if judge_pattern(gate, pattern, result).failure:
            return True
    return False
