"""Variants of joined gates get the verdicts of `check_gate`, which finds their states in another way."""

import copy
import dataclasses
import functools
import itertools
import math
import random

import numpy as np
import pytest
from joined_gates import draw_tree
from support import C_KERNELS, kernel

from sidbsim import Defect, Layout, Parameters, check_gate, design_gates, operational_domain, simulate
from sidbsim.gates import spec, variants
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.pattern_states import PatternSearch
from sidbsim.gates.robustness import defects
from sidbsim.gates.robustness.displacements import Moves
from sidbsim.gates.robustness.figures_of_merit import KNOWN_DEFECTS
from sidbsim.running.resources import Resources

pytestmark = pytest.mark.compiled
SIZES = (40, 64), (65, 90), (91, 120)
RANKINGS = "energy", "energy", "energy", "both", "free-energy"


@dataclasses.dataclass
class Circuit:
    """Joined gates that compute `table`, whatever that is."""

    dots: list
    inputs: list
    outputs: list
    parameters: Parameters
    table: tuple | None = None
    ranking: str = "energy"

    @property
    def pins(self):
        return {
            "input_pins": self.inputs,
            "output_pins": self.outputs,
            "as_drawn": True,
            "ranking": self.ranking,
        }

    def gate(self):
        return prepare_gate(Layout(self.dots), self.parameters, GateOptions(self.table, **self.pins))

    def check(self, layout=None, temperature=False, **changes):
        parameters = dataclasses.replace(self.parameters, **changes)
        return check_gate(
            layout or Layout(self.dots), self.table, parameters, temperature=temperature, **self.pins
        )

    def moved(self, dot, site):
        def move(sites):
            return [site if each == dot else each for each in sites]

        inputs, outputs = ([tuple(move(pin)) for pin in pins] for pins in (self.inputs, self.outputs))
        return Circuit(move(self.dots), inputs, outputs, self.parameters, self.table, self.ranking)


def seeded_circuit(rng, sizes, ranking="energy"):
    """Only two of the tree's inputs are switched, and its output wire is drawn on to reach the size.

    Its gap is such that some variants work and some fail.
    """
    while True:
        dots, inputs, [(zero, one)] = draw_tree(rng)
        dots = dots[:-1]
        while len(dots) < sizes[0] - 1:
            zero, one = (0, one[1] + 2, 0), (0, one[1] + 3, 0)
            dots += [zero, one]
        switched = [tuple(site for site in pin if site) for pin in rng.sample(inputs, 2)]
        parameters = Parameters(rng.uniform(-0.33, -0.26), base=rng.choice([2, 3]))
        circuit = Circuit([*dots, (0, one[1] + 2, 1)], switched, [(zero, one)], parameters, None, ranking)
        if len(circuit.dots) <= sizes[1] and "?" not in "".join(table := circuit.check().outputs):
            circuit.table = table
            if circuit.check().operational and 0.002 < (circuit.check(None, True).gap_ev or 1) < 0.01:
                return circuit


@functools.cache
def circuit_of_seed(seed):
    """The search takes seconds, so the tests share its circuit and the generator's state after it."""
    rng = random.Random(seed)
    return seeded_circuit(rng, SIZES[seed % len(SIZES)], RANKINGS[seed]), rng.getstate()


@pytest.fixture(params=range(5), ids=["small", "middling", "large", "small, both", "middling, free energy"])
def rng(request):
    return random.Random(request.param)


@pytest.fixture
def circuit(rng, request, monkeypatch):
    """The core must give nearly all verdicts itself, or `check` would be compared with itself."""
    seed = request.node.callspec.params["rng"]
    fallbacks, by_check = set(), variants.VariantJudge._by_check

    def counted(judge, number, resources):
        fallbacks.add((judge, number))
        return by_check(judge, number, resources)

    monkeypatch.setattr(variants.VariantJudge, "_by_check", counted)
    with kernel(C_KERNELS[seed % len(C_KERNELS)]):
        shared, state = circuit_of_seed(seed)
        rng.setstate(state)
        yield copy.deepcopy(shared)
    assert len(fallbacks) <= 2


def some_of_each(rng, items, flags, count):
    kinds = [
        [item for item, flag in zip(items, flags, strict=True) if flag == kind] for kind in (True, False)
    ]
    assert all(kinds)
    return [
        (item, kind)
        for kind, own in zip((True, False), kinds, strict=True)
        for item in rng.sample(own, min(count, len(own)))
    ]


def test_single_moves_get_the_verdicts_of_check(rng, circuit):
    found = Moves(circuit.gate()).one_at_a_time(Resources())
    moves = [(each.dot, site) for each in found.dots for site in (*each.harmless, *each.harmful)]
    harmless = [site in each.harmless for each in found.dots for site in (*each.harmless, *each.harmful)]
    for move, works in some_of_each(rng, moves, harmless, 10):
        assert circuit.moved(*move).check().operational == works, move


def test_a_defect_map_has_the_verdicts_of_check(rng, circuit):
    gate, kind = circuit.gate(), rng.choice(list(KNOWN_DEFECTS.values()))
    found = defects.map_defect(gate, kind, 0.04, Resources())
    breaking = set(map(tuple, found.sites.tolist()))
    sites = list(map(tuple, defects.sites_around(gate.layout, found.proved_beyond_nm)[0].tolist()))
    # The verdict is closest where it changes from one site to the next.
    edge = [(n, m, l) for n, m, l in sites if ((n + 1, m, l) in breaking) != ((n, m, l) in breaking)]
    for site, breaks in some_of_each(rng, edge, [site in breaking for site in edge], 10):
        x_nm, y_nm = np.array(gate.layout.lattice.position_angstrom(site)) / 10
        layout = Layout(circuit.dots, defects=[Defect(x_nm, y_nm, *kind[1:])])
        assert circuit.check(layout).operational != breaks, site


def test_screened_shifts_get_the_verdicts_that_each_gets_alone(rng, circuit):
    gate = circuit.gate()
    steps_v = np.random.default_rng(rng.getrandbits(32)).normal(0, 0.003, (200, len(gate.layout)))
    walk_v = steps_v.cumsum(axis=0) * np.linspace(0, 1, len(steps_v))[:, None]
    shifts_v = np.r_[walk_v, -walk_v]
    sites = np.tile(gate.layout.dots, (len(shifts_v), 1, 1))

    def statuses(**more):
        def make(numbers):
            rows = slice(numbers.start, numbers.stop)
            return variants.Variants(
                fixed_v=shifts_v[rows], **{key: each[rows] for key, each in more.items()}
            )

        return variants.VariantJudge(gate, make).statuses(len(shifts_v), Resources()).tolist()

    alone = statuses(sites=sites)
    assert set(alone) == {spec.FAILS, spec.WORKS}
    assert statuses() == alone


def test_a_domain_has_the_temperatures_of_check(circuit):
    axes = {"eps_r": [4, 5.6, 5.8], "lambda_tf": [4.8, 5]}
    domain = operational_domain(
        Layout(circuit.dots), circuit.table, circuit.parameters, axes=axes, temperature=True, **circuit.pins
    )
    reports = [
        circuit.check(None, True, eps_r=eps_r, lambda_tf=tf)
        for eps_r, tf in itertools.product(*axes.values())
    ]
    assert domain.operational.ravel().tolist() == [report.operational for report in reports]
    assert domain.critical_temperature_k.ravel().tolist() == [
        report.critical_temperature_k if report.operational else 0 for report in reports
    ]


def test_designs_are_the_placements_that_check_passes(rng, circuit):
    n, m, _ = circuit.outputs[0][0]
    canvas = (n + 3, m - 2, 0), (n + 6, m - 2, 0)
    found = design_gates(
        Layout(circuit.dots),
        circuit.table,
        circuit.parameters,
        dots=(1, 2),
        canvas=canvas,
        reject_kinks=False,
        **circuit.pins,
    )
    designs = {design.dots: design for design in found.designs}
    assert 0 < len(designs) < found.placements
    for count in (1, 2):
        for dots in itertools.combinations(map(tuple, found.sites.tolist()), count):
            report = circuit.check(Layout([*circuit.dots, *dots]), temperature=dots in designs)
            assert report.operational == (dots in designs), dots
            if design := designs.get(dots):
                assert design.critical_temperature_k == report.critical_temperature_k
                assert (design.gap_ev or math.inf) == pytest.approx(report.gap_ev or math.inf, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_the_spanning_search_finds_the_ground_states_of_crowded_dots(seed):
    """These are nothing like a circuit: they have positive dots, ties, and groups that touch all round."""
    rng = random.Random(seed)
    columns, rows = rng.choice([(14, 5), (30, 10), (50, 20)])
    dots = {(rng.randrange(columns), rng.randrange(rows), rng.randrange(2)) for _ in range(columns // 2 + 8)}
    if seed % 3 == 0:
        dots |= {(-1 - n, m, l) for n, m, l in dots}
    near, zero, one = (0, -900, 0), (0, 900, 0), (0, 901, 0)
    parameters = Parameters(rng.uniform(-0.35, -0.15), base=rng.choice([2, 3, 3]))
    options = GateOptions(input_pins=[(near,)], output_pins=[(zero, one)], as_drawn=True)
    gate = prepare_gate(Layout([*dots, near, zero, one]), parameters, options)
    patient = spec.spec_of(gate, False)._replace(most_rounds=100_000)
    found = PatternSearch(gate, patient).step(range(2), math.inf)[1]
    for pattern, (states, *_) in zip(gate.input_patterns(), found, strict=True):
        wanted = simulate(pattern.layout, parameters, ground=True)
        assert sorted(states.charges.tolist()) == sorted(wanted.charges.tolist())
        assert sorted(states.energies.tolist()) == wanted.energies.tolist()
