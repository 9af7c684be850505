"""Chooses how the core finds a gate's states, from the work that each way takes on the undisturbed gate.

The choice decides only the speed. It counts steps and not seconds, so it is the same on every machine.
"""

import math

from sidbsim import native
from sidbsim.engines.problems import build_problem
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_states import PatternSearch
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.spec import GateSpec, spec_of

# Listing all states beats the spanning search up to this many nodes. The limit is higher for variants that
# share a table of candidates than for those that share a SIMD batch.
NODES_FOR_BATCHES, NODES_FOR_TABLES = 128, 400
SURVEY_PATIENCE = 4  # A spanning search without a guess needs several times the rounds.


def tuned_spec(gate: Gate, wants_temperature: bool, shares_tables: bool, added_dots: int = 0) -> GateSpec:
    spec = spec_of(gate, wants_temperature, added_dots)
    if spec.most_nodes and _is_listed_within(
        gate, spec, NODES_FOR_TABLES if shares_tables else NODES_FOR_BATCHES
    ):
        return spec
    own = spec_of(gate, wants_temperature=False)
    survey = PatternSearch(gate, own._replace(most_rounds=SURVEY_PATIENCE * own.most_rounds))
    if survey.step(range(1), math.inf, own.guesses)[1][0] is None:
        return spec._replace(most_rounds=0)
    survey.step(range(1, len(own.guesses)), math.inf, own.guesses)
    spec.guesses[:, : own.size] = own.guesses
    return spec._replace(most_nodes=0)


def _is_listed_within(gate: Gate, spec: GateSpec, nodes: int) -> bool:
    layout = Pattern(gate.layout, gate.pins, 0, gate.encoding).layout
    return native.core.search_by_dots(build_problem(layout, gate.parameters)[0], spec.hops, nodes)[3]
