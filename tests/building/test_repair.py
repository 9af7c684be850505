"""Each repair is right by `check_gate`, and the listed ones are those of a plain loop."""

import itertools
import math
import random

import pytest
from support import SAMPLES, defect_at, read_lines

import sidbsim
from sidbsim import Layout, Parameters
from sidbsim.building import listed_edits, sites
from sidbsim.building.edits import Edit, edits_between

pytestmark = pytest.mark.compiled
PINS = {
    "input_pins": [((0, 0, 0), (2, 1, 0)), ((30, 0, 0), (28, 1, 0))],
    "output_pins": [((15, 13, 1), (15, 15, 0))],
}
PIN_DOTS = {site for pins in PINS.values() for pin in pins for site in pin}
STEPS = [(1, 0), (-1, 0), (0, 1), (0, -1)]


def sample(name):
    return sidbsim.load(SAMPLES / f"{name}.sqd")


def stepped(site, step):
    return site[0] + step[0], *divmod(2 * site[1] + site[2] + step[1], 2)


def applied(layout, edits):
    dots = set(layout.dots)
    assert all(edit.old in dots for edit in edits if edit.old)
    assert not any(edit.new in dots for edit in edits)
    return dots - {edit.old for edit in edits} | {edit.new for edit in edits if edit.new}


def temperature_k(dots, function, defects=(), parameters=None, **flags):
    """It is 0 for a gate that fails."""
    report = sidbsim.check_gate(Layout(dots, defects=defects), function, parameters, **PINS, **flags)
    return report.critical_temperature_k if report.operational else 0


def broken_gate(seed):
    """Gives a sample that one or two misplaced dots or a vacancy break, and how many dots are misplaced."""
    rng = random.Random(seed)
    while True:
        function, count = rng.choice(["and", "or", "xor"]), seed % 3
        dots = sample(function).dots
        moved = {
            dot: stepped(dot, rng.choice(STEPS)) for dot in rng.sample(sorted(set(dots) - PIN_DOTS), count)
        }
        vacancy = defect_at((rng.randint(0, 30), rng.randint(4, 16), 0), -1, 10.6, 5.9)
        layout = Layout([moved.get(dot, dot) for dot in dots], defects=[] if count else [vacancy])
        is_apart = min(math.dist((vacancy.x_nm, vacancy.y_nm), place) for place in layout.positions_nm) > 1
        if is_apart and len(layout) == len(dots) and not temperature_k(layout.dots, function, layout.defects):
            return layout, function, count


@pytest.mark.parametrize("seed", range(12))
def test_each_repair_of_a_broken_gate_passes_check(seed):
    layout, function, misplaced = broken_gate(seed)
    report = sidbsim.repair_gate(layout, function, **PINS)
    assert report.repaired and report.complete and 1 <= len(report.edits) <= (misplaced or 3)
    assert applied(layout, report.edits) == set(report.layout.dots) >= PIN_DOTS
    for repair in (report, *report.alternatives):
        found_k = temperature_k(applied(layout, repair.edits), function, layout.defects)
        assert found_k == repair.critical_temperature_k >= 4
    assert sidbsim.check_gate(report.layout, function).operational


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_single_edits_are_those_of_a_plain_loop(seed, monkeypatch):
    monkeypatch.setattr(sites, "NEAR_NM", 1.0)
    monkeypatch.setattr(listed_edits, "MOVE_NM", 0.6)
    layout, function, _ = broken_gate(seed)
    dots = set(layout.dots)

    def distance_nm(*ends):
        return math.dist(*map(layout.lattice.position_angstrom, ends)) / 10

    around = {stepped(dot, step) for dot in dots for step in itertools.product(range(-4, 5), repeat=2)}
    free = {site for site in around - dots if min(distance_nm(site, dot) for dot in dots) <= 1.0}
    variants = [dots | {site} for site in free] + [dots - {dot} for dot in dots - PIN_DOTS]
    variants += [
        dots - {dot} | {site} for dot in dots - PIN_DOTS for site in free if distance_nm(site, dot) <= 0.6
    ]
    best_k = max(temperature_k(each, function, layout.defects, as_drawn=True) for each in variants)
    report = sidbsim.repair_gate(layout, function, max_edits=1, as_drawn=True, **PINS)
    assert report.repaired == report.fewest == (best_k >= 4)
    assert report.critical_temperature_k == (best_k if report.repaired else 0)


def test_a_gate_that_is_warm_enough_needs_no_edit():
    report = sidbsim.repair_gate(sample("and"), "and", min_temperature=111.7)
    assert (report.repaired, report.edits, report.fewest, report.reason) == (True, (), True, None)


def test_a_gate_that_works_is_hardened():
    report = sidbsim.repair_gate(sample("or"), "or", min_temperature=150)
    assert report.reason == "its critical temperature is 50.52 K"
    assert report.edits and temperature_k(report.layout.dots, "or") >= 150


def test_a_gate_is_fitted_to_another_mu():
    parameters = Parameters(mu=-0.22, base=2)
    assert not temperature_k(sample("and").dots, "and", parameters=parameters)
    report = sidbsim.repair_gate(sample("and"), "and", parameters)
    assert temperature_k(report.layout.dots, "and", parameters=parameters) >= 4


def test_potentials_count_and_a_new_dot_takes_the_nearest():
    gate = sample("and")
    tilted = gate.with_potentials([0.0006 * n for n, _, _ in gate.dots])
    assert not sidbsim.check_gate(tilted, "and").operational
    report = sidbsim.repair_gate(tilted, "and")
    volts = tilted.nearest_potentials(report.layout.positions_am)
    assert report.layout.local_potentials.tolist() == volts.tolist()
    assert sidbsim.check_gate(Layout(report.layout.dots, local_potentials=volts), "and", **PINS).operational


@pytest.mark.parametrize("flags", [{"reject_kinks": True}, {"encoding": "absence"}])
def test_kinks_and_the_encoding_count(flags):
    report = sidbsim.repair_gate(sample("broken/and"), "and", **flags)
    assert report.edits and sidbsim.check_gate(report.layout, "and", **flags).operational


def test_nothing_changes_in_a_kept_box():
    broken = sample("broken/and")
    assert sidbsim.repair_gate(broken, "and").edits == (((13, 8, 0), (12, 8, 0)),)
    report = sidbsim.repair_gate(broken, "and", keep=[((20, 9, 1), (10, 6, 0))])
    touched = [
        site for each in (report, *report.alternatives) for edit in each.edits for site in edit if site
    ]
    assert report.repaired and not [site for site in touched if 10 <= site[0] <= 20 and 6 <= site[1] <= 9]


def test_no_dot_goes_on_a_neutral_defect():
    broken = sample("broken/and")
    layout = Layout(broken.dots, defects=[defect_at((12, 8, 0), 0)])
    report = sidbsim.repair_gate(layout, "and", **PINS)
    assert report.repaired and (12, 8, 0) not in report.layout.dots


def test_the_nearest_sites_make_a_move():
    layout = Layout([(0, 0, 0), (10, 0, 0), (20, 0, 0)])
    assert edits_between(layout, [(0, 0, 0), (19, 0, 0)]) == (
        Edit((10, 0, 0), None),
        Edit((20, 0, 0), (19, 0, 0)),
    )
    assert edits_between(layout, [*layout.dots, (5, 5, 1)]) == (Edit(None, (5, 5, 1)),)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"expect": None}, "--expect"),
        ({"min_temperature": 401}, "from 0 to 400 K"),
        ({"max_edits": -1}, "max_edits"),
        ({"keep": ((0, 0, 0), (1, 1, 0))}, "list of boxes"),
        ({"keep": [((0, 0, 0), (1, 1, 2))]}, 'l="2"'),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(sidbsim.InputError, match=words):
        sidbsim.repair_gate(sample("and"), **{"expect": "and"} | options)


def test_a_large_layout_is_refused_at_once():
    layout = sample("and").with_dots((100 + 20 * k, 100, 0) for k in range(600))
    with pytest.raises(sidbsim.TooLargeError, match="617 dots"):
        sidbsim.repair_gate(layout, "and")


def test_the_published_nand_takes_one_edit(corpus):
    line = read_lines(corpus / "repairs.jsonl")[0]
    report = sidbsim.repair_gate(sidbsim.load(corpus / line["file"]), line["expect"])
    assert (len(report.edits), report.fewest, report.added_perturbers) == (1, True, ((76, 54, 0),))
    assert sidbsim.check_gate(report.layout, "nand", as_drawn=True).critical_temperature_k >= 4
