"""The stock is what it claims to be, and tiles are designed and chosen as a circuit needs them."""

import itertools

import pytest

from sidbsim import Layout, Parameters, check_gate
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.bodies import tile_designer
from sidbsim.building.tiles.grades import AT_EQUILIBRIUM, BY_ENERGY, GRADES
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, stock
from sidbsim.building.tiles.tile_test_bench import TileTestBench
from sidbsim.building.tiles.wires import TileSet, wire_shape

pytestmark = pytest.mark.compiled
BY_NAME = {kind.name: kind for kind in kinds.KINDS}
BOTH_SORTS = pytest.mark.parametrize("grade", [BY_ENERGY, AT_EQUILIBRIUM], ids=lambda grade: grade.name)


@pytest.mark.parametrize("grade", GRADES.values(), ids=GRADES)
def test_each_stocked_body_has_its_stated_figures(grade):
    assert set(stock(grade)) == set(kinds.KINDS) - {kinds.WIRE}
    for kind, body in stock(grade).items():
        measured = TileTestBench(kind, TileSet(DEFAULT_MATERIAL, grade)).measured(body.dots, body.ends)
        for figure in ("gap_ev", "pull_ev", "loss_ev", "electron_count"):
            assert getattr(measured, figure) == pytest.approx(getattr(body, figure), abs=1e-5), kind.name
        assert measured.gap_ev > 0.002, kind.name


@BOTH_SORTS
def test_the_bench_shows_a_body_with_the_wrong_function(grade):
    body, bench = stock(grade)[BY_NAME["and"]], TileTestBench(BY_NAME["or"], TileSet(DEFAULT_MATERIAL, grade))
    assert bench.measured(body.dots, body.ends).worth_ev(grade) < 0


@BOTH_SORTS
def test_the_core_designs_a_balanced_body(grade):
    """Its own rating of kinks and pulls must agree with the bench's exact one."""
    designer = tile_designer(BY_NAME["fan-out"], TileSet(DEFAULT_MATERIAL, grade))
    body = max((designer.design(seed, 20_000, 0.012) for seed in range(3)), key=lambda b: b.worth_ev(grade))
    assert body.gap_ev > 0.008 and body.pull_ev < 0.003


@BOTH_SORTS
@pytest.mark.parametrize("material", [DEFAULT_MATERIAL, (5.6, 5, -0.25), (4.1, 1.8, -0.28), (5.6, 5, -0.3)])
def test_a_wire_carries_its_bit_to_its_end(material, grade):
    shape = wire_shape(TileSet(material, grade))
    dots = [*shape.dots(range(-12, -1), 1), *shape.output_pair, shape.perturber]
    parameters = Parameters(mu=material[2], eps_r=material[0], lambda_tf=material[1], base=2)
    pins = {"input_pins": [dots[:2]], "output_pins": [shape.output_pair]}
    report = check_gate(
        Layout(dots), "wire", parameters, ranking="both" if grade.at_equilibrium else "energy", **pins
    )
    assert report.operational and report.critical_temperature_k > (4 if grade.at_equilibrium else 10)


def test_every_gate_of_two_inputs_fits_on_both_sides():
    for table, port in itertools.product(
        itertools.product("01", repeat=4), (kinds.LOWER_LEFT, kinds.LOWER_RIGHT)
    ):
        rows = {f"{pattern:02b}{value}" for pattern, value in enumerate(table)}
        needs_both = table[:2] != table[2:] and table[::2] != table[1::2]
        assert len(kinds.matching_kinds([kinds.UPPER_LEFT, kinds.UPPER_RIGHT, port], rows)) == needs_both
