"""The runs of `evolve` follow the master equation, within their statistical error. All are seeded."""

import numpy as np
import pytest
from master_equation import BOLTZMANN_EV_PER_K, Model, deviation
from support import C_KERNELS, SAMPLES, kernel, scattered

import sidbsim
from sidbsim import Layout
from sidbsim.model.random_layouts import random_layout

pytestmark = pytest.mark.compiled
MOST_ERRORS = 4.5  # Each test compares some hundred shares.
PAIR = Layout([(0, 0, 0), (2, 0, 0)])


def evolve(layout, **options):
    return sidbsim.evolve(layout, **{"ground_timeout": 0, "samples": 4, "threads": 1} | options)


def small_layout(dots, seed):
    sites = random_layout(dots, (3 * dots, 4), f"kinetics/{seed}").dots
    return Layout(sites, local_potentials=np.random.default_rng(seed).normal(0, 0.01, dots))


def worst_deviation(evolution, model, start=None):
    """Compares the final states, and the occupation at three times."""
    found = []
    for index in (1, len(evolution.times_s) // 2, -1):
        chances = model.after(model.start(start), evolution.times_s[index])
        found.append(deviation(evolution.occupation[index], chances @ model.states, evolution.runs))
    return max(*found, deviation(model.shares(evolution.final), chances, evolution.runs))


@pytest.mark.parametrize(
    ("dots", "temperature", "duration", "model"),
    [
        (8, 4, 30, "marcus"),
        (7, 20, 3, "marcus"),
        (6, 300, 0.02, "marcus"),
        (7, 4, 3, "metropolis"),
        (5, 77, 0.5, "metropolis"),
        (6, 1, 0.01, "marcus"),
        (5, 0.3, 0.003, "marcus"),  # Here the fastest hops are beyond the range of a float.
    ],
)
def test_small_layouts_follow_the_master_equation(dots, temperature, duration, model):
    layout, physics = small_layout(dots, dots), {"mu": -0.25, "model": model}
    evolution = evolve(layout, temperature=temperature, duration=duration, runs=10_000, **physics)
    assert len(evolution.final) > 1 and not evolution.slowed_dots
    assert worst_deviation(evolution, Model(layout, temperature, **physics)) < MOST_ERRORS


def test_each_constant_counts_and_a_wrong_one_is_noticed():
    layout, start = Layout([(0, 0, 0), (4, 0, 0), (9, 0, 1), (19, 0, 0)]), "--00"
    constants = {"bulk_rate": 0.3, "hop_rate": 2, "hop_distance": 2.2, "decay_length": 4, "hop_range": 6}
    constants |= {"reorganisation": 0.1, "mu": -0.1}
    evolution = evolve(layout, temperature=77, duration=0.2, runs=20_000, start=start, **constants)
    assert evolution.occupation[0].tolist() == [1, 1, 0, 0]
    assert worst_deviation(evolution, Model(layout, 77, **constants), start) < MOST_ERRORS
    for name, value in constants.items():
        other = Model(layout, 77, **constants | {name: 0.5 * value})
        assert worst_deviation(evolution, other, start) > MOST_ERRORS, name


def test_hops_that_are_too_fast_for_a_float_keep_their_ratio():
    """Both hops gain 40 meV, at which they are fastest. One is longer, by 0.384 nm."""
    layout = Layout([(0, 0, 0), (3, 0, 0), (7, 0, 0)], local_potentials=[0.04, 0, 0.04])
    evolution = evolve(layout, temperature=0.05, start="0-0", bulk_rate=0, duration=1e-12, runs=10_000)
    assert deviation(evolution.final["-00"], 1 / (1 + np.exp(-2 * 0.384)), 10_000) < 3


def test_blocks_of_dots_act_on_each_other():
    """The core keeps eight dots in a block. Dots that never hold an electron spread these over several."""
    layout = Layout(
        [(0, 0, 0), (2, 0, 0), (7, 0, 0), (9, 1, 0), (14, 1, 0), (16, 1, 0)], local_potentials=[0] * 6
    )
    idle = [(n, m, 0) for n in range(0, 18, 2) for m in (-4, -3, 7, 8)]
    whole = Layout([*layout.dots, *idle], local_potentials=[*layout.local_potentials, *[-5] * len(idle)])
    evolution = evolve(whole, temperature=60, duration=0.05, hop_rate=5, runs=10_000, mu=-0.25)
    model, own = Model(layout, 60, -0.25, hop_rate=5), [whole.dots.index(site) for site in layout.dots]
    chances = model.after(model.start(), 0.05) @ model.states
    assert deviation(evolution.occupation[-1, own], chances, 10_000) < MOST_ERRORS
    assert ((chances > 0.05) & (chances < 0.95)).any()


def test_far_dots_shift_a_level_although_each_is_too_weak_to_renew_its_rate():
    ring = [(round(104 * np.cos(angle)), round(52 * np.sin(angle)), 0) for angle in np.arange(160) / 25.5]
    whole = Layout([(0, 0, 0), *ring], local_potentials=[-0.32, *[1] * len(ring)])
    middle, kt_ev = whole.dots.index((0, 0, 0)), BOLTZMANN_EV_PER_K * 4
    couplings = Model.couplings_of(whole)[middle]
    assert couplings.max() < kt_ev / 100 < kt_ev < couplings.sum()
    evolution = evolve(whole, duration=0.02, runs=1000, hop_rate=0, samples=1)
    assert deviation(evolution.occupation[-1, middle], 1 / (1 + np.exp(couplings.sum() / kt_ev)), 1000) < 3


@pytest.mark.parametrize("model", ["marcus", "metropolis"])
def test_long_runs_weigh_every_state_by_its_free_energy(model):
    layout = small_layout(8, 1)
    evolution = evolve(layout, temperature=250, duration=0.1, runs=4000, model=model, hop_rate=30)
    exact = Model(layout, 250)
    valid = set(sidbsim.simulate(layout, base=2).configurations)
    assert sum(share for name, share in evolution.final.items() if name not in valid) > 0.1
    assert deviation(exact.shares(evolution.final), exact.boltzmann(), 4000) < MOST_ERRORS


def test_at_the_equilibrium_temperature_a_gate_is_wrong_in_one_run_of_a_hundred():
    gate = sidbsim.Layout([(0, 0, 0), (2, 0, 0), (12, 0, 0), (14, 0, 0), (25, 0, 0)])
    pins = {"input_pins": [gate.dots[:2]], "output_pins": [gate.dots[2:4]], "mu": -0.28}
    temperature = sidbsim.check_gate(gate, "01", ranking="free-energy", **pins).equilibrium_temperature_k
    evolution = evolve(gate, expect="01", temperature=temperature, duration=100, runs=20_000, **pins)
    assert deviation(1 - evolution.right_when_read, 0.01, 20_000) < 3


def test_a_switch_begins_where_the_other_pattern_has_ended():
    gate = sidbsim.Layout([(0, 0, 0), (2, 0, 0), (12, 0, 0), (14, 0, 0), (25, 0, 0)])
    pins = {"input_pins": [gate.dots[:2]], "output_pins": [gate.dots[2:4]], "mu": -0.28}
    one = evolve(gate, expect="01", pattern="1", duration=2, runs=10_000, **pins).patterns[0].after_switch
    before, after = (Model(gate.without([gone]), 4, -0.28) for gone in (gate.dots[1], gate.dots[0]))
    ended = before.after(before.start(), 2).reshape(2, -1).sum(axis=0)
    chances = after.after(np.append(ended, 0 * ended), 2)  # The input's new dot is neutral.
    assert one.occupation[0, 0] == 0 and deviation(after.shares(one.final), chances, 10_000) < MOST_ERRORS
    assert deviation(one.right[-1], chances[[name[1:3] == "0-" for name in after.names]].sum(), 10_000) < 3


def test_a_flickering_dot_does_not_stall_a_run():
    evolution = evolve(Layout([(0, 0, 0)]), mu=BOLTZMANN_EV_PER_K * 4, duration=1e15, runs=200)
    assert evolution.events / 200 < 40_000 and evolution.slowed_dots == ((0, 0, 0),)
    assert deviation(evolution.occupation[-1], 1 / (1 + np.e), 200) < 3
    exact = evolve(Layout([(0, 0, 0)]), mu=0, duration=100, runs=1, every_event=True)
    assert exact.events == pytest.approx(50_000, rel=0.02) and not exact.slowed_dots


def test_a_slow_hop_keeps_its_rate_beside_a_flicker_that_gates_it():
    """The hop takes hours, and is much faster while the first dot is negative."""
    sites, constants = [(-24, 0, 0), (0, 0, 0), (12, 0, 0)], {"mu": -0.04, "model": "metropolis"}
    couplings = Model.couplings_of(Layout(sites))[0]
    layout = Layout(
        sites, local_potentials=[-0.04 + couplings[1], -0.024, -0.024 - couplings[1] + couplings[2]]
    )
    evolution = evolve(layout, temperature=4, duration=2e4, runs=400, start="0-0", **constants)
    assert evolution.slowed_dots and 0.3 < evolution.occupation[-1, 2] < 0.7
    assert worst_deviation(evolution, Model(layout, 4, **constants), "0-0") < 3.5


def test_many_flickers_are_slowed_each_for_itself():
    layout = Layout([(200 * k, 0, 0) for k in range(20)])
    evolution = evolve(layout, mu=0, duration=1e9, runs=2)
    assert len(evolution.slowed_dots) == 20 and evolution.events / 2 / 20 < 30_000


def test_a_clock_of_steps_changes_at_equal_times_and_enters_each_hop():
    layout, steps = Layout([(3, 0, 0), (0, 0, 0)]), [[0.01, 0], [0, 0.004], [-0.5, -0.5], [0, 0.02]]
    evolution = evolve(
        layout, clock={"pots": steps}, frequency=2, duration=0.75, samples=6, mu=-0.1, runs=10_000
    )
    model = Model(layout, 4, -0.1)
    chances = model.start()
    for step, occupation in enumerate(evolution.occupation[1:]):
        # The file has the dots in the order in which they were given.
        chances = model.after(chances, 0.125, np.array(steps[step % 4][::-1]))
        assert deviation(occupation, chances @ model.states, 10_000) < MOST_ERRORS


@pytest.mark.parametrize("form", ["sine", "zones"])
def test_a_smooth_clock_follows_its_formula(form):
    layout = Layout([(0, 0, 0), (8, 0, 0)])
    x_nm, model = layout.positions_nm[:, 0], Model(layout, 60, -0.02)
    zones = [
        {"box": "0,0,0:0,0,0", "phase": 30, "swing": 0.08},
        {"box": [[9, 1, 0], [5, 0, 0]], "phase": 200, "swing": 0.06, "high": 0.03},
    ]

    def potentials(turns):
        if form == "sine":
            return -0.01 + 0.04 * np.sin(2 * np.pi * (x_nm / 10 - turns))
        return [0, 0.03] - np.array([0.08, 0.06]) * (
            1 + np.cos(2 * np.pi * turns - np.radians([30, 200]))
        ) / 2

    clock = {"zones": zones} if form == "zones" else "sine: wavelength=10, amplitude=0.04, offset=-0.01"
    options = {"frequency": 100, "duration": 0.0125, "samples": 5, "temperature": 60, "mu": -0.02}
    evolution, chances = evolve(layout, clock=clock, runs=10_000, **options), model.start()
    for quarter, occupation in enumerate(evolution.occupation[1:]):
        for step in range(40):
            chances = model.after(chances, 0.0025 / 40, potentials((quarter + (step + 0.5) / 40) / 4))
        assert deviation(occupation, chances @ model.states, 10_000) < MOST_ERRORS
    assert np.ptp(evolution.occupation[1:], axis=0).min() > 0.3


def test_the_reported_error_is_the_scatter_between_seeds():
    found = [evolve(PAIR, mu=-0.2, start="-0", duration=3, runs=50, seed=seed) for seed in range(100)]
    shares, errors = np.transpose([(each.occupation[-1, 0], each.occupation_error[-1, 0]) for each in found])
    assert shares.std() == pytest.approx(errors.mean(), rel=0.2) and found[0].occupation_error.min() > 0


def test_threads_kernels_and_pauses_change_nothing(monkeypatch):
    def outcome(**options):
        found = evolve(scattered(11), temperature=300, duration=40, runs=2, seed=7, **options)
        return found.events, found.final, found.occupation.tolist(), found.slowed_dots

    alone = outcome()
    assert alone[-1] and outcome(threads=3) == alone != outcome(clock="sine:amplitude=0.001")
    for name in C_KERNELS:
        with kernel(name):
            assert outcome() == alone
    monkeypatch.setattr("sidbsim.running.runner.LocalRunner.slice_s", lambda _: 0)
    assert outcome() == alone


def test_a_pattern_has_the_same_runs_alone_as_among_all():
    gate = sidbsim.load(SAMPLES / "or.sqd")
    whole, one = (evolve(gate, expect="or", runs=20, pattern=pattern) for pattern in (None, "10"))
    assert whole.patterns[2].final == one.final != whole.patterns[1].final
    assert whole.patterns[2].after_switch.final == one.patterns[0].after_switch.final
    assert one.dots == sidbsim.simulate(gate, pattern="10", ground=True).layout.dots
