"""A fit says what a simulation of each point would."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SAMPLES, oracle, problems, scattered

import sidbsim
from sidbsim import Layout, Parameters, fit_parameters, simulate
from sidbsim.fitting import completions, ranks
from sidbsim.model import physics

WIRE = sidbsim.load(SAMPLES / "wire.sqd")


def agrees(state, measured):
    return all(read in ("?", own) for own, read in zip(state, measured, strict=True))


def rank_by_definition(energies, measured):
    own = [energy for state, energy in energies.items() if agrees(state, measured)]
    return (
        len({round(energy, 7) for energy in energies.values() if energy < min(own) - 1e-6})
        if own
        else math.nan
    )


def each_point(fit):
    for place in np.ndindex(fit.valid.shape):
        values = {name: axis[index] for (name, axis), index in zip(fit.axes.items(), place, strict=True)}
        yield place, dataclasses.replace(fit.parameters, **values)


@st.composite
def measured_problems(draw, most_dots, may_be_wrong=True):
    layout, parameters = draw(problems(most_dots))
    rng = draw(st.randoms(use_true_random=True))
    states = simulate(layout, parameters).configurations
    state = [rng.choice("-0+"[: parameters.base]) for _ in layout.dots]
    if states and (not may_be_wrong or rng.random() < 0.7):
        state = rng.choice(states)
    share = rng.choice([0, 0.3, 0.7])
    return layout, parameters, "".join("?" if rng.random() < share else symbol for symbol in state)


def axes_around(parameters):
    return {
        "eps_r": [parameters.eps_r, parameters.eps_r * 1.3],
        "lambda_tf": [parameters.lambda_tf * 0.7, parameters.lambda_tf],
        "mu": [parameters.mu - 0.05, parameters.mu],
    }


@settings(max_examples=40)
@given(measured_problems(most_dots=4))
def test_validity_and_rank_are_the_models(problem):
    layout, parameters, measured = problem
    fit = fit_parameters([(layout, measured)], parameters, axes=axes_around(parameters))
    for place, point in each_point(fit):
        wanted = rank_by_definition(oracle(layout, point), measured)
        assert fit.valid[place] != math.isnan(wanted) and np.array_equal(
            fit.rank[place], wanted, equal_nan=True
        )


@settings(max_examples=60)
@given(measured_problems(most_dots=11, may_be_wrong=False), st.sampled_from([16, 1 << 16]))
def test_the_intervals_of_mu_are_exact(problem, block_entries):
    layout, parameters, measured = problem
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(completions, "BLOCK_ENTRIES", block_entries if measured.count("?") < 5 else 2048)
        fit = fit_parameters([(layout, measured)], parameters, axes=axes_around(parameters), rank=False)
    intervals = fit.mu_intervals_ev
    ends = [
        end + side * 1e-9
        for interval in intervals
        for end in interval
        if math.isfinite(end)
        for side in (-1, 1)
    ]
    for mu in [*ends, parameters.mu, -1.0, -0.3, 0.2]:
        states = simulate(layout, dataclasses.replace(parameters, mu=mu)).configurations
        assert any(agrees(state, measured) for state in states) == any(
            low < mu < high for low, high in intervals
        )
    on_the_grid = fit.grid_mu_intervals_ev.get((parameters.eps_r, parameters.lambda_tf), ())
    assert np.array(on_the_grid) == pytest.approx(np.array(intervals))


def worst_miss_ev(layout, parameters, state):
    """Tells by how much all rules must be loosened for this state to be valid."""
    problem, charges = (
        physics.build_problem(layout, parameters),
        np.array([["-0+".index(s) - 1 for s in state]]),
    )
    potentials, low, high = physics.local_potentials(problem, charges), 0.0, 64.0
    while high - low > 1e-7:
        middle = (low + high) / 2
        loosened = problem._replace(limits=problem.limits.loosened(middle))
        low, high = (
            (low, middle) if len(physics.keep_valid(loosened, charges, potentials)[0]) else (middle, high)
        )
    return high


@pytest.mark.parametrize("measured", ["-00--0-0-", "-0?--+-0?", "000000000", "0-0-0-0?-"])
def test_the_nearest_miss_is_the_least_over_the_grid(measured):
    fit = fit_parameters([(WIRE, measured)], axes={"eps_r": [4, 5.6], "mu": [-0.32, -0.25]})
    states = ["".join(each) for each in itertools.product(*("-0+" if s == "?" else s for s in measured))]
    misses = {
        point: min(worst_miss_ev(WIRE, point, state) for state in states) for _, point in each_point(fit)
    }
    assert not fit.valid.any() and np.isnan(fit.rank).all()
    assert fit.nearest.breaches[0].by_ev == pytest.approx(min(misses.values()), abs=1e-6)
    assert misses[fit.nearest.parameters] == pytest.approx(min(misses.values()), abs=1e-6)


def test_each_rule_names_its_dots():
    axes, lone = {"eps_r": [5.6], "lambda_tf": [5]}, Layout([(0, 0, 0)])
    for layout, measured, rule, dots in (
        (lone, "0", "gains", ((0, 0, 0),)),
        (Layout([(0, 0, 0)], local_potentials=[-0.4]), "-", "loses", ((0, 0, 0),)),
        (Layout([(0, 0, 0), (1, 0, 0)], local_potentials=[0, 0.05]), "-0", "hop", ((0, 0, 0), (1, 0, 0))),
    ):
        (breach,) = fit_parameters([(lone, "-"), (layout, measured)], axes=axes).nearest.breaches
        assert (breach.measurement, breach.rule, breach.dots) == (1, rule, dots)
    assert breach.by_ev == pytest.approx(0.05 - 1e-6)


def test_several_measurements_narrow_it_down_together():
    crowded = sidbsim.load(SAMPLES / "crowded.sqd")
    measurements = [(WIRE, "-0-?-0-0-"), (crowded, simulate(crowded).configurations[1])]
    axes = {"eps_r": np.arange(3, 9, 0.5), "mu": np.arange(-0.5, -0.1, 0.02)}
    both, first, second = (
        fit_parameters(each, axes=axes) for each in (measurements, measurements[:1], measurements[1:])
    )
    assert (both.valid == first.valid & second.valid).all() and 0 < both.valid.sum() < first.valid.sum()
    assert (both.valid_counts == first.valid.astype(int) + second.valid).all()
    assert np.array_equal(both.rank, np.maximum(first.rank, second.rank), equal_nan=True)
    lows, highs = zip(*first.mu_intervals_ev, *second.mu_intervals_ev, strict=True)
    assert both.mu_intervals_ev == ((max(lows), min(highs)),)


@pytest.mark.compiled
def test_a_large_layout_is_ranked_by_its_lowest_states(monkeypatch):
    layout, axes = sidbsim.load(SAMPLES / "crowded.sqd"), {"eps_r": [5.6], "lambda_tf": [5]}
    whole = simulate(layout)
    energies = dict(zip(whole.configurations, whole.energies, strict=True))
    monkeypatch.setattr(ranks.dot_search, "try_listing", lambda *_: None)
    monkeypatch.setattr(ranks, "TRIAL_S", 0)
    for state in whole.configurations[0], whole.configurations[-1]:
        assert fit_parameters([(layout, state)], axes=axes).rank.item() == rank_by_definition(energies, state)
    monkeypatch.setattr(ranks, "MOST_STATES", 1)
    fit = fit_parameters([(layout, whole.configurations[-1])], axes=axes)
    assert fit.valid.item() and fit.complete and math.isnan(fit.rank.item()) and "no rank" in fit.warnings[0]


@pytest.mark.parametrize(
    ("measurements", "keywords", "words"),
    [
        ([], {}, "1 to 1,000"),
        ((WIRE, "-0-0-0-0-"), {}, "list of pairs"),
        ([("wire.sqd", "-0")], {}, "sidbsim.load"),
        ([(WIRE, "-0-")], {}, "9 dots"),
        ([(WIRE, "-0-0-1-0-")], {}, "'1' in place 6"),
        ([(scattered(17), "?" * 17)], {}, "limit is 16"),
        ([(WIRE, "-0-0-+-0-")], {"parameters": Parameters(base=2)}, "base 3"),
        ([(WIRE, "-0-0-0-0-")], {"axes": {"eps_r": [5], "mu": -0.3}}, "list of values"),
        ([(WIRE, "-0-0-0-0-"), (Layout([(0, 0, 0)], parameters=Parameters(mu=-0.25)), "-")], {}, "--mu"),
    ],
)
def test_what_cannot_be_fitted_is_refused(measurements, keywords, words):
    with pytest.raises(sidbsim.InputError, match=words):
        fit_parameters(measurements, **keywords)
