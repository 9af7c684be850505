"""A circuit that is said to be built computes its formula, by a `check` of nothing but its dots and pins."""

import dataclasses
import functools
import itertools
import random
import sys

import numpy as np
import pytest
from formulas import needs_fiction, random_formula, table_by_python

import sidbsim
from sidbsim import Layout, Parameters, design_circuit
from sidbsim.building import circuit
from sidbsim.building.logic.sources import source_of
from sidbsim.building.settings import MoveCosts
from sidbsim.building.tiles import old_planning, planning, stock
from sidbsim.building.tiles.grades import BY_ENERGY
from sidbsim.building.tiles.polarities import kind_costs
from sidbsim.building.verifier import Judgement, Verifier
from sidbsim.gates.formulas import parse_formulas
from sidbsim.running.resources import Resources

pytestmark = [pytest.mark.compiled, needs_fiction]


def assert_it_computes(report, expressions, least_k=4):
    assert report.built and report.complete
    table = tuple(table_by_python(each, report.input_names) for each in expressions)
    inputs, outputs = report.pins.reading()
    check = functools.partial(
        sidbsim.check_gate, Layout(report.layout.dots), table, input_pins=inputs, output_pins=outputs
    )
    checked = check(report.parameters)
    if report.ranking == "both":
        assert check(report.parameters, free_energy=True, temperature=False).operational
        assert report.equilibrium_temperature_bounds_k[0] >= least_k and not report.energy_only
    assert checked.operational and report.outputs == table and not checked.added_perturbers
    assert checked.critical_temperature_k == report.critical_temperature_k >= least_k
    assert checked.gap_ev == pytest.approx(report.gap_ev)
    rows = sorted({site[1:] for site in report.layout.dots})
    assert {min(site[1:] for site in pin) for pin in inputs} == {rows[0]}
    assert all(rows[-1][0] - one[1] <= 3 for _, one in outputs)
    assert (report.width_nm, report.height_nm) == pytest.approx(
        np.ptp(report.layout.positions_nm, axis=0), abs=1e-3
    )
    return check


@pytest.mark.parametrize("seed", range(6))
def test_random_formulas(seed):
    rng = random.Random(seed)
    expression = random_formula(rng, "abcd", 2 + seed % 2)
    assert_it_computes(design_circuit(expression, seed=seed), [expression])


@pytest.mark.parametrize(
    "expressions", [["~a"], ["a", "~a", "~a"], ["a & ~a | b", "a | ~a", "0"], ["a & ~a"]], ids=", ".join
)
def test_outputs_that_need_no_gate(expressions):
    assert_it_computes(design_circuit(expressions), expressions)


def test_a_half_adder_has_fan_outs_and_no_crossing():
    report = design_circuit(["sum = a ^ b", "carry = a & b"])
    assert_it_computes(report, ["a ^ b", "a & b"])
    names = [tile.kind.partition(",")[0] for tile in report.tiles]
    assert names.count("fan-out") == 2 and "crossing" not in names and report.output_names == ("sum", "carry")


def test_two_wires_cross():
    """Each input meets both others, so no plan without a crossing is as small."""
    report = design_circuit(["a & b", "a & c", "b & c"])
    assert_it_computes(report, ["a & b", "a & c", "b & c"])
    assert "crossing" in [tile.kind for tile in report.tiles]


def test_the_layout_keeps_the_order_of_its_pins():
    report = design_circuit("(a | ~c) & b")
    columns = [pin.near[0] for pin in report.pins.inputs]
    assert columns != sorted(columns) and sidbsim.check_gate(report.layout).outputs == report.outputs


def test_a_seed_gives_one_circuit_on_any_number_of_threads():
    found = [
        design_circuit("a & b | c", min_temperature=25, ranking="energy", seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    ]
    assert found[0].layout.dots == found[1].layout.dots != found[2].layout.dots
    assert_it_computes(found[0], ["a & b | c"], least_k=25)


@pytest.mark.parametrize(
    "parameters", [Parameters(mu=-0.25), Parameters(global_potential=0.005, base=2)], ids=str
)
def test_other_physics_gets_its_own_tiles(parameters):
    report = design_circuit("a | b", parameters)
    assert_it_computes(report, ["a | b"])
    assert not report.stocked and report.parameters == parameters


def test_improving_raises_the_temperature(monkeypatch):
    """It ends at the top of the scale, so no clock decides."""
    top_k = 1.15 * design_circuit("a & b").equilibrium_temperature_k
    monkeypatch.setattr(circuit, "HIGHEST_K", top_k)
    monkeypatch.setattr(circuit, "FIRST_RISE", 0.15)
    assert_it_computes(design_circuit("a & b", improve=60), ["a & b"], least_k=top_k)


def planned_as_in_release_0_3(formula):
    source = source_of(parse_formulas(formula))
    return old_planning.old_blueprint(source.network, kind_costs(BY_ENERGY), Resources())


def test_an_old_plan_has_the_gates_and_pins_of_release_0_3():
    """The values are those that the release gave. Its checkpoints hold edits to that layout."""
    network, plan, _ = planned_as_in_release_0_3("a ^ b, a & b")
    assert list(network.gates.items()) == [(6, (10, 12)), (8, (10, 12))]
    if sys.platform == "linux":  # fiction's build for Windows places the same network differently.
        assert (plan.inputs, plan.outputs) == (((0, 1), (0, 5)), ((4, 1), (4, 3)))


def test_an_old_plan_falls_back_on_other_placers(monkeypatch):
    assert len(planned_as_in_release_0_3("a & b | c").plan.links) == 6
    monkeypatch.setattr(old_planning, "LONGEST_EXACT_S", 1e-6)
    assert planned_as_in_release_0_3("a & b | c")
    monkeypatch.setattr(old_planning, "EXACTLY_PLACED_GATES", 0)
    assert planned_as_in_release_0_3("a & b | c")


def test_a_network_that_fiction_cannot_place_is_passed_over(monkeypatch):
    place = planning.place
    monkeypatch.setattr(planning, "place", lambda *given: [None, *place(*given)[1:]])
    assert design_circuit("a & b | a & c", skeleton_only=True).layout


def test_a_circuit_of_nine_inputs_is_tuned_on_a_sample_and_proved_for_all_patterns():
    expression = "(a & b | c & d) ^ (e | f) & (g | h & i)"
    report = design_circuit(expression, ranking="both")
    assert (
        report.outputs == (table_by_python(expression),) and report.equilibrium_temperature_bounds_k[0] >= 4
    )
    for number in (0, 173, 511):
        for by_free_energy in (False, True):
            result = sidbsim.simulate(
                report.layout, pattern=f"{number:09b}", ground=True, free_energy=by_free_energy
            )
            one = result.layout.dots.index(report.pins.outputs[0].bit.one)
            assert -result.charges[0, one] == int(report.outputs[0][number])


def test_the_search_mends_a_tile_without_a_body(monkeypatch):
    emptied = {
        kind: body._replace(dots=(), electron_count=0) if kind.name == "and" else body
        for kind, body in stock.stock(BY_ENERGY).items()
    }
    monkeypatch.setattr(stock, "stock", lambda _: emptied)
    assert_it_computes(design_circuit("a & b", ranking="energy"), ["a & b"])


def test_nothing_is_built_unless_check_passes_it(monkeypatch, search_settings):
    monkeypatch.setattr(Verifier, "judge", lambda *_: Judgement(complete=True))
    monkeypatch.setattr(circuit, "MOST_ATTEMPTS", 1)
    search_settings(most_attempts_with_redesign=1)
    report = design_circuit("a & b")
    assert (report.built, report.complete, report.layout, report.critical_temperature_k) == (
        False,
        True,
        None,
        None,
    )


def test_a_slow_check_is_passed_over_until_its_limit_has_grown(monkeypatch, search_settings):
    reports, check = [], Verifier.judge

    def check_and_keep(*given):
        reports.append(check(*given))
        return reports[-1]

    monkeypatch.setattr(Verifier, "judge", check_and_keep)
    search_settings(check_limit_s=0, check_limit_per_pattern_s=1e-7, dots_per_extra_leg=1)
    assert_it_computes(design_circuit("a & b", threads=1), ["a & b"])
    assert not reports[0].complete and reports[-1].complete


def test_the_gate_in_the_way_is_named(monkeypatch, search_settings):
    """The OR's body is an AND's, and may not be designed anew or edited."""
    bodies = stock.stock(BY_ENERGY)
    by_name = {kind.name: kind for kind in bodies}
    monkeypatch.setattr(stock, "stock", lambda _: {**bodies, by_name["or"]: bodies[by_name["and"]]})
    monkeypatch.setattr(circuit, "MOST_ATTEMPTS", 1)
    search_settings(most_attempts_with_redesign=1, first_costs=MoveCosts(1e-9, 1e9), bold_start_period=1)
    obstacle = design_circuit("(a | b) & c", ranking="energy").obstacle
    assert (obstacle.tile.kind, sorted(obstacle.tile.inputs)) == ("or", ["a", "b"])


def test_a_circuit_works_at_the_corners_of_its_tolerance():
    box = {"mu": 0.01, "eps_r": 0.1, "lambda_tf": 0.1}
    report = design_circuit("a & b | c", tolerance=box)
    check = assert_it_computes(report, ["a & b | c"])
    assert (
        report.within_tolerance.holds
        and report.mu_interval_ev[0] < -0.335 < -0.305 < report.mu_interval_ev[1]
    )
    for signs in itertools.product((-1, 1), repeat=3):
        corner = {
            name: getattr(report.parameters, name) + sign * box[name]
            for name, sign in zip(box, signs, strict=True)
        }
        assert check(
            dataclasses.replace(report.parameters, **corner), free_energy=True, temperature=False
        ).operational


def test_a_warm_gate_is_built():
    assert_it_computes(design_circuit("a & b", min_temperature=30), ["a & b"], least_k=30)


def test_only_the_default_ranking_falls_back_to_the_energy(monkeypatch, search_settings):
    judge = Verifier.judge

    def pass_only_by_energy(verifier, *given):
        return judge(verifier, *given) if verifier.gate.ranking == "energy" else Judgement(complete=True)

    monkeypatch.setattr(Verifier, "judge", pass_only_by_energy)
    monkeypatch.setattr(circuit, "MOST_ATTEMPTS", 1)
    search_settings(most_attempts_with_redesign=1, most_attempts_without_redesign=1)
    report = design_circuit("a & b")
    assert_it_computes(report, ["a & b"])
    assert (report.energy_only, report.ranking) == (
        True,
        "energy",
    ) and "only by the energy" in report.warnings[0]
    assert not design_circuit("a & b", ranking="both").built
    assert not design_circuit("a & b", ranking="energy").energy_only


def test_a_skeleton_serves_design():
    report = design_circuit("a & b", skeleton_only=True)
    assert not report.built and report.critical_temperature_k is None
    assert not sidbsim.check_gate(report.layout, "and").operational
    assert sidbsim.design_gates(
        report.layout, "and", dots=range(3, 5), canvas=report.tiles[0].canvas, first=True
    ).count


@pytest.mark.parametrize(
    ("logic", "keywords", "words"),
    [
        (" & ".join("abcdefghijklmnopq"), {}, "17 inputs"),
        (["a"] * 17, {}, "17 outputs"),
        (
            [
                f"{x} & {y} | {z} ^ {x} & m"
                for x, y, z in itertools.islice(itertools.permutations("abcdefgh", 3), 0, None, 21)
            ],
            {},
            "gates",
        ),
        ("a", {"parameters": Parameters(mu=0.32)}, "No wire holds a bit"),
        ("a", {"parameters": {"mu": -0.3}}, "must be Parameters"),
        ("a", {"min_temperature": 500}, "min_temperature"),
        ("a", {"improve": -1}, "improve"),
        ("gone.v", {}, "no such file"),
    ],
)
def test_refusals(logic, keywords, words):
    with pytest.raises(sidbsim.SidbsimError, match=words):
        design_circuit(logic, **keywords)
