"""Rewriting keeps a function, and makes it short however it was written."""

import random

import pytest
from formulas import random_formula, sum_of_products, table_by_python

from sidbsim.building.logic import rewriting
from sidbsim.building.logic.names import Names
from sidbsim.building.logic.networks import network_of
from sidbsim.gates.formulas import parse_formulas


def table_of_its_formulas(network):
    """Puts each gate's formula into the later ones, for Python to evaluate."""
    expressions = {name: name for name in network.input_names} | {"0": "0", "1": "1"}
    for formula in Names(network).formulas():
        name, _, *words = formula.split()
        parts = [
            word if word in "&|^" else "~" * word.count("~") + expressions[word.lstrip("~")] for word in words
        ]
        expressions[name] = f"({' '.join(parts)})"
    return tuple(table_by_python(expressions[name], network.input_names) for name in network.output_names)


def test_every_network_has_the_function():
    rng = random.Random(1)
    for _ in range(25):
        expressions = [random_formula(rng, "abcdef", rng.randint(1, 8)) for _ in range(rng.randint(1, 2))]
        given = network_of(parse_formulas(expressions))
        networks = rewriting.rewritten(given)
        wanted = tuple(table_by_python(each, given.input_names) for each in expressions)
        assert {table_of_its_formulas(each) for each in networks[:3] + networks[-1:]} == {wanted}, expressions
        assert len(networks[0].gates) <= len(given.gates)


def test_seven_gates_reach_every_function_of_four_inputs():
    """Each stands for its inverse too. Six pairs of inputs can each be joined in five ways."""
    counts = [len(rewriting._with_length(length)) for length in range(8)]
    assert counts[:2] == [4, 6 * 5] and counts[7] > 0 and sum(counts) == (1 << 15) - 1


@pytest.mark.parametrize(
    ("expression", "gate_count"),
    [
        ("a ^ b ^ c ^ d", 3),
        ("a & b | c & (a | b)", 4),
        ("(a ^ ~b) & (c | d) ^ e", 4),
        ("(a & b | c) & (d ^ e ^ f) | g & h", 7),
        ("a & ~e & ~f | b & ~e & f | c & e & ~f | d & e & f", 9),
    ],
)
def test_a_sum_of_products_becomes_short(expression, gate_count):
    names = sorted(set(filter(str.isalpha, expression)))
    given = network_of(parse_formulas(sum_of_products(table_by_python(expression), names)))
    assert len(rewriting.rewritten(given)[0].gates) == gate_count
