"""The stock is what it claims to be, and tiles are designed and chosen as a circuit needs them."""

import itertools

import pytest

from sidbsim import Layout, Parameters, check_gate
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.bodies import tile_designer
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, stock
from sidbsim.building.tiles.tile_test_bench import TileTestBench
from sidbsim.building.tiles.wires import wire_shape

pytestmark = pytest.mark.compiled
BY_NAME = {kind.name: kind for kind in kinds.KINDS}


def test_each_stocked_body_has_its_stated_figures():
    assert set(stock()) == set(kinds.KINDS) - {kinds.WIRE}
    for kind, body in stock().items():
        measured = TileTestBench(kind, DEFAULT_MATERIAL).measured(body.dots)
        assert measured[1:] == pytest.approx(body[1:], abs=1e-5) and measured.gap_ev > 0.002, kind.name


def test_a_rig_shows_a_body_with_the_wrong_function():
    assert TileTestBench(BY_NAME["or"], DEFAULT_MATERIAL).measured(stock()[BY_NAME["and"]].dots).worth_ev < 0


def test_the_core_designs_a_balanced_body():
    """Its own rating of kinks and pulls must agree with the bench's exact one."""
    designer = tile_designer(BY_NAME["fan-out"], DEFAULT_MATERIAL)
    body = max((designer.design(seed, 20_000, 0.012) for seed in range(3)), key=lambda each: each.worth_ev)
    assert body.gap_ev > 0.008 and body.pull_ev < 0.003


@pytest.mark.parametrize("material", [DEFAULT_MATERIAL, (5.6, 5, -0.25), (4.1, 1.8, -0.28), (5.6, 5, -0.3)])
def test_a_wire_carries_its_bit_to_its_end(material):
    shape = wire_shape(material)
    dots = [*shape.dots(range(-12, -1), 1), *shape.output_pair, shape.perturber]
    parameters = Parameters(mu=material[2], eps_r=material[0], lambda_tf=material[1], base=2)
    pins = {"input_pins": [dots[:2]], "output_pins": [shape.output_pair]}
    assert check_gate(Layout(dots), "wire", parameters, **pins).critical_temperature_k > 10


def test_every_gate_of_two_inputs_fits_on_both_sides():
    for table, port in itertools.product(
        itertools.product("01", repeat=4), (kinds.LOWER_LEFT, kinds.LOWER_RIGHT)
    ):
        rows = {f"{pattern:02b}{value}" for pattern, value in enumerate(table)}
        needs_both = table[:2] != table[2:] and table[::2] != table[1::2]
        assert len(kinds.matching_kinds([kinds.UPPER_LEFT, kinds.UPPER_RIGHT, port], rows)) == needs_both
