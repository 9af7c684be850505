"""What `check` says of a tolerance agrees with a sum over all states at single points."""

import dataclasses
import itertools
import random

import numpy as np
import pytest
from all_states import seeded_wire

from sidbsim import InputError
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.model.tolerance import Tolerance


def works_at(wire, **values):
    return wire._replace(parameters=dataclasses.replace(wire.parameters, **values)).works()


@pytest.mark.parametrize("seed", range(12))
def test_the_interval_of_mu_ends_where_the_gate_fails(seed):
    wire = seeded_wire(random.Random(seed))
    low_ev, high_ev = wire.check(ranking="free-energy", tolerance={"mu": 0.001}).mu_interval_ev
    assert all(works_at(wire, mu=mu) for mu in np.linspace(low_ev + 1e-7, high_ev - 1e-7, 15))
    assert not works_at(wire, mu=low_ev - 1e-7) and not works_at(wire, mu=high_ev + 1e-7)


def test_a_box_holds_only_if_its_points_work():
    verdicts = set()
    for seed in range(16):
        rng = random.Random(seed)
        wire = seeded_wire(rng)
        box = {"mu": rng.uniform(0, 0.04), "eps_r": rng.uniform(0, 0.5), "lambda_tf": rng.uniform(0, 0.5)}
        report = wire.check(ranking="free-energy", tolerance=box, temperature=False)
        found, stated = report.within_tolerance, dataclasses.asdict(wire.parameters)
        verdicts.add((found.holds, found.scales_with_eps_r))
        assert report.operational == found.holds
        # A crowded wire could have a positive dot, and eps_r is then only sampled.
        assert found.proved == (("mu", "eps_r") if found.scales_with_eps_r else ("mu",))
        assert found.proved + found.sampled == tuple(box)
        if found.holds:
            axes = [[stated[name] + way * width for way in (-1, 0, 1)] for name, width in box.items()]
            assert all(
                works_at(wire, **dict(zip(box, each, strict=True))) for each in itertools.product(*axes)
            )
        else:
            point = found.first_failure._asdict()
            assert not works_at(wire, **point)
            assert all(abs(point[name] - stated[name]) <= box[name] + 1e-6 for name in box)
    assert verdicts >= {(True, True), (False, True), (False, False)}


def test_nothing_is_called_proved_by_the_energy():
    found = seeded_wire(random.Random(0)).check(tolerance={"mu": 0.0001}).within_tolerance
    assert (found.holds, found.proved, found.sampled) == (True, (), ("mu",))


@pytest.mark.parametrize("text", ["mu=0.01,eps_r=0.1", " eps-r = 0.1, mu = 1e-2,", "mu=±0.01 eps_r=.1"])
def test_a_box_as_typed(text):
    assert read_tolerance(text) == Tolerance(mu=0.01, eps_r=0.1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mu=0,01", "NAME=NUMBER"),
        ("mu=10meV", "NAME=NUMBER"),
        ("mu=0.01,mu=0.02", "twice"),
        ("mu=-0.01", "mu"),
        ("mu=nan", "mu"),
        ("temperature=1", "lambda_tf"),
        ("0.01", "such as"),
        ("gone.json", "no such file"),
    ],
)
def test_a_wrong_tolerance_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_tolerance(text)
