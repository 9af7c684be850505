"""Rewriting and compacting change a circuit's shape, and never its function."""

import collections
import random

import pytest
from formulas import needs_fiction, needs_yosys, random_formula, sum_of_products

from sidbsim import TooLargeError
from sidbsim.building.logic.candidates import candidate_networks
from sidbsim.building.logic.compaction import Schedule, compacted
from sidbsim.building.logic.floor_plans import place
from sidbsim.building.logic.networks import network_of
from sidbsim.building.logic.resubstitution import walk
from sidbsim.building.logic.sources import LogicSource
from sidbsim.building.pattern_sample import PatternSample, covering_patterns
from sidbsim.building.signals import Signal, WiredJunction
from sidbsim.building.tiles import planning
from sidbsim.building.tiles.blueprints import blueprint_of
from sidbsim.building.tiles.grades import AT_EQUILIBRIUM
from sidbsim.building.tiles.polarities import kind_costs
from sidbsim.formats.logic.synthesis import synthesised
from sidbsim.gates.formulas import joined, parse_formulas
from sidbsim.running.resources import Resources

FULL_ADDER = ["a ^ b ^ c", "a & b | c & (a ^ b)"]


def random_network(rng, names, most_gates):
    return network_of(
        parse_formulas([random_formula(rng, names, rng.randint(2, most_gates)) for _ in range(2)])
    )


def assert_it_is_sound(network, outputs):
    """Each gate follows from earlier signals by one operator, and each output is a signal."""
    known = {0, *network.inputs}
    for signal, operands in network.gates.items():
        firsts, seconds = ((each, each ^ network.always) for each in operands)
        ways = {network.plain(joined(operator, x, y)) for operator in "&^" for x in firsts for y in seconds}
        assert known.issuperset(operands) and signal in ways
        known.add(signal)
    assert network.outputs == outputs and known.issuperset(map(network.plain, outputs))


def test_every_network_of_a_walk_has_the_function():
    rng, count = random.Random(2), 0
    for _ in range(10):
        given = random_network(rng, "abcde", 7)
        for network in walk(given, 60, rng):
            assert_it_is_sound(network, given.outputs)
            count += 1
    assert count > 100


def counting_five_bits():
    tables = ["".join(str(pattern.bit_count() >> place & 1) for pattern in range(32)) for place in range(3)]
    return network_of(parse_formulas([sum_of_products(table, "abcde") for table in tables]))


def test_counting_five_bits_takes_no_more_gates_than_the_published_netlist():
    """This is IWLS93's rd53."""
    assert len(candidate_networks(LogicSource(counting_five_bits()), 8, Resources())[0].gates) <= 12


@needs_yosys
def test_abc_makes_a_long_netlist_short(monkeypatch):
    monkeypatch.setattr("sidbsim.formats.logic.synthesis.LONGEST_S", 60)  # Yosys starts slowly under Wine.
    given = counting_five_bits()
    found = synthesised(given, Resources())
    assert len(found) == 2 and min(len(each.gates) for each in found) < len(given.gates) / 2
    for network in found:
        assert_it_is_sound(network, given.outputs)


@needs_fiction
@pytest.mark.compiled
@pytest.mark.parametrize("costs", [planning.ON_A_CLEAN_SURFACE, planning.WITH_SINGLE_INPUTS])
def test_a_compacted_plan_can_be_built_and_costs_no_more(costs):
    rng = random.Random(3)
    for given in [
        network_of(parse_formulas(FULL_ADDER)),
        *(random_network(rng, "abcde", 5) for _ in range(2)),
    ]:
        networks = list(walk(given, 40, rng))[-4:]
        for seed, (network, plan) in enumerate(
            zip(networks, place(networks, "place_at_once", Resources()), strict=True)
        ):
            cost, compact = compacted(network, plan, costs, Schedule(4, 0.6, 4000), seed)
            assert cost <= compacted(network, plan, costs, Schedule(0, 0, 0), seed)[0]
            blueprint = blueprint_of(network, compact, kind_costs(AT_EQUILIBRIUM))
            kinds = collections.Counter(
                each.kind.name for each in blueprint.polarities.oriented_kinds.values()
            )
            assert kinds["crossing"] <= compact.count_crossings()
            assert {tile.row for tile in compact.inputs} == {min(link.upper.row for link in compact.links)}
            assert {tile.row for tile in compact.outputs} == {max(link.lower.row for link in compact.links)}
            assert len(set(compact.outputs)) == len(network.outputs)
            assert costs.double_input < 1 or not compact.has_shared_inputs


@needs_fiction
@pytest.mark.compiled
def test_a_full_adder_needs_no_crossing_and_few_tiles():
    source = LogicSource(network_of(parse_formulas(FULL_ADDER)))
    plan = planning.make_blueprint(
        source, kind_costs(AT_EQUILIBRIUM), planning.ON_A_CLEAN_SURFACE, Resources()
    )[0].plan
    assert plan.count_crossings() == 0 and len(plan.links) <= 30


def test_a_sample_shows_even_the_rare_row_of_a_junction():
    rare, common = Signal((), "0" * 200 + "1" + "0" * 55, "named"), Signal((), "01" * 128, "named")
    patterns = covering_patterns([WiredJunction((), (rare,), (common,))], 256)
    assert 200 in patterns and len(set(patterns)) == len(patterns) == 32


def test_a_flawed_pattern_replaces_the_one_that_was_at_fault_longest_ago():
    sample = PatternSample([10, 11, 12, 13])
    assert sample.admit([20, 13, 21]) == [2] and sample.patterns == [10, 11, 20, 13]
    assert sample.admit([20]) == [] and sample.admit([21]) == [1]


@needs_fiction
def test_a_hopeless_circuit_is_refused_before_any_plan_is_compacted(monkeypatch):
    formulas = [f"x{each} ^ x{(each + 1) % 16} ^ x{(each + 7) % 16}" for each in range(16)]
    network = network_of(parse_formulas(formulas))
    monkeypatch.setattr(planning, "candidate_networks", lambda *_: [network])
    monkeypatch.delattr(planning, "compacted")
    with pytest.raises(TooLargeError, match="the limit is 3,000"):
        planning.make_blueprint(
            LogicSource(network), kind_costs(AT_EQUILIBRIUM), planning.ON_A_CLEAN_SURFACE, Resources()
        )
