"""One proof for all patterns gives what a search of each gives, for working and for broken circuits."""

import dataclasses
import functools
import random

import numpy as np
import pytest
from formulas import needs_fiction
from joined_gates import draw_tree
from support import C_KERNELS, ROOT, kernel

from sidbsim import Layout, Parameters, design_circuit, load
from sidbsim.engines.options import SearchOptions
from sidbsim.gates import check, equilibrium
from sidbsim.gates.check import examine
from sidbsim.gates.first_failure import has_a_failing_pattern
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.joint import proof, tables
from sidbsim.gates.joint.proof import JointProof
from sidbsim.gates.joint.switches import joint_problem
from sidbsim.model import physics
from sidbsim.model.rankings import RANKINGS
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

pytestmark = pytest.mark.compiled
ALONE = SearchOptions(without=(proof.PART_NAME,))


def assert_alike(joint, alone):
    """Where the search of each pattern has only bounds, the joint proof's must agree with them."""
    for name in ("operational", "outputs", "reason", "works_at_equilibrium", "equilibrium_outputs"):
        assert getattr(joint, name) == getattr(alone, name), name
    for ours, theirs in zip(joint.patterns, alone.patterns, strict=True):
        count = int(theirs.result.ground.sum())
        assert sorted(ours.result.configurations[:count]) == sorted(theirs.result.configurations[:count])
        assert ours.result.ground.sum() == count and ours.failure == theirs.failure
        assert ours.result.energies[:count] == pytest.approx(theirs.result.energies[:count], abs=1e-9)
    for name in ("gap_ev", "equilibrium_gap_ev"):
        if getattr(alone, name) is not None:
            assert getattr(joint, name) == pytest.approx(getattr(alone, name), abs=1e-9), name
    for name in ("critical_temperature_bounds_k", "equilibrium_temperature_bounds_k"):
        ours, theirs = getattr(joint, name), getattr(alone, name)
        assert (ours is None) == (theirs is None), name
        assert ours is None or max(ours[0], theirs[0]) <= min(ours[1], theirs[1]), name


def varied(rng, layout, inputs, outputs, ranking, expect=None):
    """Gives the gate under random physics and options, and sometimes with potentials or a moved dot."""
    dots, pins = list(layout.dots), {site for pin in (*inputs, *outputs) for site in pin}
    if rng.random() < 0.3:
        n, m, l = moved = rng.choice([dot for dot in dots if dot not in pins])
        dots = list(dict.fromkeys((n + 1, m, l) if dot == moved else dot for dot in dots))
    volts = [rng.gauss(0, 0.001) for _ in dots] if rng.random() < 0.3 else None
    parameters = Parameters(mu=-0.32 + rng.uniform(-0.006, 0.006), base=rng.choice([2, 3]))
    options = GateOptions(
        expect,
        rng.choice(["distance"] * 4 + ["absence"]),
        rng.random() < 0.2,
        inputs,
        outputs,
        as_drawn=True,
        ranking=ranking,
    )
    return prepare_gate(Layout(dots, local_potentials=volts), parameters, options)


def sample_gate(name):
    gate = prepare_gate(load(ROOT / f"samples/{name}.sqd"), None, GateOptions())
    return gate.layout, *gate.pins.reading()


@pytest.mark.parametrize(("free_energy", "volts"), [(False, None), (True, [0.02, 0, -0.1, 0, 0, 0.3])])
@pytest.mark.parametrize("encoding", ["distance", "absence"])
def test_the_valid_states_of_the_joint_problem_are_those_of_the_patterns(encoding, free_energy, volts):
    inputs, outputs = [((-2, 0, 0), (2, 0, 0)), ((9, -3, 0),)], [((7, 0, 0), (9, 0, 0))]
    layout = Layout([*inputs[0], *inputs[1], *outputs[0], (14, 0, 0)], local_potentials=volts)
    gate = prepare_gate(
        layout, Parameters(base=2), GateOptions(None, encoding, False, inputs, outputs, as_drawn=True)
    )
    joint = joint_problem(gate, free_energy, slack_ev=0.02)
    size = joint.problem.size
    states = -(np.arange(1 << size)[:, None] >> np.arange(size) & 1).astype(np.int8)
    charges, energies = physics.keep_valid(
        joint.problem, states, physics.local_potentials(joint.problem, states)
    )
    numbers = -charges[:, joint.switch_dots] @ [2, 1]
    for pattern in gate.input_patterns():
        options = SearchOptions(slack_ev=0.02, free_energy=free_energy)
        wanted = find_states(pattern.layout, gate.parameters, options, Resources())
        own = charges[numbers == pattern.number, : joint.gate_size]
        assert not own[:, pattern.absent_columns].any()
        assert sorted(np.delete(own, pattern.absent_columns, axis=1).tolist()) == sorted(
            wanted.charges.tolist()
        )
        ranked = wanted.free_energies if free_energy else wanted.energies
        assert np.sort(energies[numbers == pattern.number]) - joint.switches_ev == pytest.approx(ranked)


@pytest.fixture
def proves_small_gates(monkeypatch):
    """Makes the proof take gates whose states can all be listed, in many small regions."""
    monkeypatch.setattr(proof, "MAX_GATE_DOTS", 0)
    monkeypatch.setattr(tables, "MOST_STATES", 60)
    monkeypatch.setattr(proof, "FREE_INPUTS", 1)


@pytest.mark.parametrize("ranking", RANKINGS)
def test_small_gates_against_all_their_states(ranking, proves_small_gates, monkeypatch):
    monkeypatch.setattr(equilibrium, "quick_equilibrium", lambda *_: None)
    rng, proved_count, verdicts = random.Random(ranking), 0, set()
    for turn in range(12):
        name = ("and", "or", "xor")[turn % 3]
        gate = varied(rng, *sample_gate(name), ranking, (None, name, None, "nand")[turn % 4])
        search = SearchOptions(free_energy=ranking == "free-energy")
        joint, alone = JointProof(gate, search).reports(Resources()), examine(gate, ALONE, Resources())
        for number, ours in joint.items():
            theirs, (low_k, high_k) = alone.patterns[number], ours.critical_temperature_bounds_k
            assert ours.outputs == theirs.outputs and low_k <= theirs.critical_temperature_k <= high_k
            assert ours.gap_ev is None or ours.gap_ev == pytest.approx(theirs.gap_ev, abs=1e-9)
            assert (theirs.gap_ev or np.inf) > (ours.gap_at_least_ev or -1)
        assert_alike(examine(gate, SearchOptions(), Resources()), alone)
        proved_count += len(joint)
        verdicts.add(alone.operational)
    assert proved_count >= 36 and verdicts == {True, False}


@pytest.mark.parametrize("name", C_KERNELS)
def test_drawn_trees_of_gates(name):
    rng, count = random.Random(5), 0
    while count < 3:
        dots, inputs, outputs = draw_tree(rng)
        if not (64 < len(dots) < 100 and len(inputs) <= 5):
            continue
        pins = [tuple(filter(None, pin)) for pin in inputs]
        gate, count = varied(rng, Layout(dots), pins, outputs, RANKINGS[count]), count + 1
        with kernel(name):
            assert_alike(examine(gate, SearchOptions(), Resources()), examine(gate, ALONE, Resources()))


@functools.cache
def built(formula):
    return design_circuit(formula)


@needs_fiction
@pytest.mark.parametrize("formula", ["a ^ b ^ c", "a & b | ~a & c"])
def test_built_circuits_that_work_or_are_broken(formula):
    report, rng, verdicts = built(formula), random.Random(formula), set()
    for turn in range(6):
        gate = varied(rng, report.layout, *report.pins.reading(), RANKINGS[turn % 3], report.outputs)
        alone = examine(gate, ALONE, Resources())
        joint = examine(gate, SearchOptions(), Resources())
        assert_alike(joint, alone)
        assert joint.critical_temperature_k == alone.critical_temperature_k is not None
        assert has_a_failing_pattern(gate, SearchOptions(), Resources()) == (not alone.operational)
        verdicts.add(alone.operational)
    assert verdicts == {True, False}


@needs_fiction
def test_dominance_keeps_each_patterns_gap():
    """A state that is lower only with another input must not count as a rival."""
    report = built("a ^ b ^ c ^ d ^ e")
    gate = prepare_gate(report.layout, None, GateOptions())
    goal = tables.Goal(0.0115, 0, 0, 0)

    def gaps_ev(slack_ev):
        # Within a block, only a gap below the least so far is measured. So each pattern is a block.
        table = tables.joint_table(gate, True, slack_ev)
        return [table.measure(goal, tables.Block(n, 0)).figures[0, tables.GAP_EV] for n in range(32)]

    narrow_ev = gaps_ev(0.012)
    assert np.isfinite(narrow_ev).sum() > 8 and narrow_ev == pytest.approx(gaps_ev(0.03))
    assert min(narrow_ev) == pytest.approx(report.equilibrium_gap_ev)


@needs_fiction
def test_no_pattern_of_a_built_circuit_is_searched_alone_and_the_threads_change_nothing(monkeypatch):
    gate = prepare_gate(built("a ^ b ^ c ^ d ^ e").layout, None, GateOptions(ranking="energy"))
    monkeypatch.setattr(proof, "FREE_INPUTS", 2)
    monkeypatch.setattr(check, "measure_valid_states", lambda *_: pytest.fail("a pattern was searched alone"))
    one, three = (examine(gate, SearchOptions(), Resources(threads)) for threads in (1, 3))
    assert one.operational and one.critical_temperature_k >= 4 and one.patterns[7].result.scope == "ground"
    for ours, theirs in zip(one.patterns, three.patterns, strict=True):
        assert dataclasses.replace(ours, result=None) == dataclasses.replace(theirs, result=None)


@needs_fiction
def test_a_table_below_a_ceiling_bounds_what_it_lacks():
    gate = prepare_gate(built("a ^ b ^ c").layout, None, GateOptions(ranking="energy"))
    whole, goal, block = (
        tables.joint_table(gate, False, 0),
        tables.Goal(np.inf, np.inf, 0, 0),
        tables.Block(0, 0),
    )
    exact = whole.measure(goal, block)
    (_, low_k, high_k, gap_ev, _), ground_ev = exact.figures[0], exact.energies[0]
    near = whole.below(ground_ev + 1.5 * gap_ev).measure(goal, block).figures[0]
    assert near[tables.LOW_K] < low_k == high_k <= near[tables.HIGH_K]
    assert near[tables.SEEN_EV] <= 1.5 * gap_ev + 1e-9


@needs_fiction
def test_patterns_that_the_table_gives_up_on_are_searched_alone(monkeypatch):
    gate = prepare_gate(built("a ^ b ^ c").layout, None, GateOptions())
    wanted = examine(gate, SearchOptions(), Resources())
    monkeypatch.setattr(tables, "MOST_WORK", 1)
    assert_alike(examine(gate, SearchOptions(), Resources()), wanted)
