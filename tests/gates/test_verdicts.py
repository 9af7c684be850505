"""The verdict on a gate is written in several places, for speed. Here they all judge the same gates.

docs/architecture.md lists the places.
"""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import C_KERNELS, SAMPLES, kernel

from sidbsim import Layout, Parameters, design_gates, load, native
from sidbsim.engines.options import SearchOptions
from sidbsim.gates import spec
from sidbsim.gates.check import examine
from sidbsim.gates.design.placements import Demands, Placements
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.model import physics
from sidbsim.running.resources import Resources

pytestmark = pytest.mark.compiled
CANVAS = (11, 5, 0), (19, 8, 1)
ADDED_DOTS = 3
SHIFTS = 200
MU_RANGES_EV = {"energy": (-0.33, -0.3), "free-energy": (-0.3, -0.27), "both": (-0.3, -0.27)}


def seeded_family(rng, ranking):
    """Gives a skeleton, and sites around one of its designs. Some placements on them work and most fail."""
    layout = load(SAMPLES / f"skeletons/{rng.choice(['one_input', 'two_inputs', 'two_inputs'])}.sqd")
    parameters = Parameters(rng.uniform(*MU_RANGES_EV[ranking]), base=rng.choice([2, 3]))
    reject_kinks = rng.random() < 0.5
    found = design_gates(
        layout, None, parameters, dots=ADDED_DOTS, canvas=CANVAS, reject_kinks=reject_kinks, ranking=ranking
    )
    assume(found.designs)
    known = rng.choice(found.designs)
    sites = set(known.dots)
    while len(sites) < 7:
        n, m, l = rng.choice(known.dots)
        sites |= {(n + rng.choice([-2, -1, 1, 2]), m, rng.choice([l, 1 - l]))} - set(layout.dots)
    options = GateOptions(expect=known.outputs, reject_kinks=reject_kinks, ranking=ranking)
    return prepare_gate(layout, parameters, options), Layout(sites).dots, known.dots


def by_check(gate, layout, wants_temperature=True):
    """Gives the verdict of gates/check.py in the form that the core gives it."""
    # With an engine named, `check` does not ask the core's judge.
    search = SearchOptions(engine="branch", ground=not wants_temperature)
    report = examine(dataclasses.replace(gate, layout=layout), search, Resources(1))
    if not report.operational:
        return spec.FAILS, 0, 0, 0, 0
    figures = (
        report.critical_temperature_k,
        report.gap_ev,
        report.equilibrium_temperature_k,
        report.equilibrium_gap_ev,
    )
    return spec.WORKS, *(np.inf if each is None else each for each in figures)


def by_core(gate, added, external, wants_temperature):
    """The core chooses its way by the number of variants, and by how they differ."""
    lattice = gate.layout.lattice
    places_am = np.array([lattice.positions_am([*gate.layout.dots, *dots]) for dots in added])
    verdicts = np.empty((max(len(added), len(external)), len(spec.VERDICT_COLUMNS)))
    material = np.array(physics.material_of(gate.parameters))
    gate_spec = spec.spec_of(gate, wants_temperature, ADDED_DOTS)
    assert native.core.judge_variants(gate_spec, places_am, external, material, 600, verdicts) == len(
        verdicts
    )
    return verdicts


@pytest.mark.parametrize("ranking", MU_RANGES_EV)
@settings(max_examples=6)
@given(st.randoms(use_true_random=True), st.sampled_from(C_KERNELS or [None]))
def test_every_way_to_a_verdict_gives_that_of_check(ranking, rng, name):
    gate, sites, known = seeded_family(rng, ranking)
    family = list(itertools.combinations(sites, ADDED_DOTS))
    wanted = np.array([by_check(gate, gate.layout.with_dots(dots)) for dots in family])
    works = wanted[:, spec.STATUS] == spec.WORKS
    assert 0 < works.sum() < len(family)

    all_dots = [*gate.layout.dots, *known]
    no_shift = np.zeros((1, len(all_dots)))
    spreads_v = np.geomspace(1e-4, 0.03, SHIFTS)[:, None]
    shifts_v = np.random.default_rng(rng.getrandbits(32)).normal(0, spreads_v, (SHIFTS, len(all_dots)))
    with kernel(name):
        one_by_one = np.vstack([by_core(gate, [dots], no_shift, True) for dots in family])
        in_simd_batches = by_core(gate, family, no_shift, True)
        from_a_shared_table = by_core(gate, [known], shifts_v, False)
        placements = Placements(gate, np.array(sites), range(ADDED_DOTS, ADDED_DOTS + 1), False, Demands())
        reached, filtered = placements.step(range(len(family)), 600)

    columns = slice(spec.EQUILIBRIUM_TEMPERATURE_K if ranking == "energy" else None)
    for verdicts in (one_by_one, in_simd_batches):
        assert verdicts[:, spec.STATUS].tolist() == wanted[:, spec.STATUS].tolist()
        assert verdicts[works, columns] == pytest.approx(wanted[works, columns], abs=1e-9)
    assert reached == len(family)
    assert [placements.dots_of(each) for each in filtered["sites"]] == list(itertools.compress(family, works))
    assert filtered["critical_temperature_k"].tolist() == wanted[works, spec.TEMPERATURE_K].tolist()
    if ranking != "energy":
        assert (
            filtered["equilibrium_temperature_k"].tolist()
            == wanted[works, spec.EQUILIBRIUM_TEMPERATURE_K].tolist()
        )
    for row in range(0, SHIFTS, 8):
        shifted = Layout(all_dots, local_potentials=shifts_v[row])
        assert from_a_shared_table[row, spec.STATUS] == by_check(gate, shifted, False)[spec.STATUS]
