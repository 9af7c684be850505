"""A circuit's domain and yield are estimated from samples, and their bounds hold the true value."""

import json

import numpy as np
import pytest

import sidbsim
from sidbsim import Layout, operational_domain
from sidbsim.gates import domain
from sidbsim.gates.estimates import estimate_of, stages
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.robustness import displacements
from sidbsim.running.resources import Resources

pytestmark = pytest.mark.compiled
AXES = {"eps_r": np.linspace(2, 9, 10), "lambda_tf": np.linspace(1, 6, 10)}


def wire(pair_count):
    pairs = [((7 * pair, 0, 0), (7 * pair + 2, 0, 0)) for pair in range(pair_count)]
    tags = dict.fromkeys(pairs[0], "input") | dict.fromkeys(pairs[-1], "output")
    return Layout([*(site for pair in pairs for site in pair), (7 * pair_count + 1, 0, 0)], tags=tags)


def test_the_bounds_hold_after_every_stage_at_once():
    rng, ends = np.random.default_rng(0), [stage.stop for stage in stages(300)]
    assert ends[0] == 24 and ends[-1] == 300
    misses = 0
    for share in rng.uniform(size=200):
        passed = np.cumsum(rng.random(300) < share)
        estimates = [estimate_of(int(passed[end - 1]), 0, end, len(ends)) for end in ends]
        misses += not all(each.low <= share <= each.high for each in estimates)
        assert estimates[-1].high - estimates[-1].low < min(0.23, estimates[0].high - estimates[0].low)
    assert misses <= 2


def test_undecided_samples_widen_the_bounds_both_ways():
    failing, open_, working = estimate_of(40, 0, 100), estimate_of(40, 20, 100), estimate_of(60, 0, 100)
    assert (open_.low, open_.share, open_.high) == (failing.low, 0.5, working.high)


def test_a_stopped_domain_of_a_circuit_gives_an_estimate(cli, monkeypatch):
    whole = operational_domain(wire(33), "wire", axes=AXES)
    share, judge = whole.operational.mean(), domain._Mapper._judge
    assert whole.estimate is None and 0.1 < share < 0.9

    def stop_in_the_third_stage(mapper, *given):
        if len(mapper._sample) > 24:
            mapper._resources.stop.cause = KeyboardInterrupt()
            return False
        return judge(mapper, *given)

    monkeypatch.setattr(domain._Mapper, "_judge", stop_in_the_third_stage)
    sidbsim.save(wire(33), "wire.sqd")
    flags = "--expect", "wire", "--eps-r", ",".join(map(str, AXES["eps_r"]))
    ran = cli(
        "domain", "wire.sqd", *flags, "--lambda-tf", ",".join(map(str, AXES["lambda_tf"])), "-o", "map.json"
    )
    with open("map.json") as file:
        estimate = json.load(file)["estimate"]
    assert ran.status == 130 and estimate["samples"] == 36
    assert 0 < estimate["low"] < share < estimate["high"] < 1
    for shown in (ran, cli("show", "map.json")):
        assert "Estimate from 36 random points" in shown.out and "99% confidence" in shown.out


def test_the_yield_narrows_around_the_precise_one(monkeypatch):
    moves = displacements.Moves(prepare_gate(wire(4), None, GateOptions("wire")))
    precise = moves.fabrication_yield(0.1, 0, Resources())
    monkeypatch.setattr(displacements, "WANTED_HALF_WIDTH", 0.03)
    found = list(moves.narrowing_yields(0.1, 1, Resources()))
    assert len(found) > 5 and 0.4 < precise.probability < 0.99
    assert all(each.low <= precise.probability <= each.high for each in found)
    assert found[-1].high - found[-1].low <= 0.06 < found[0].high - found[0].low


def test_a_large_circuit_gets_its_yield_within_five_points(cli):
    lone_dots = [(0, 40 * row, 0) for row in range(1, 125)]
    sidbsim.save(Layout([*wire(4).dots, *lone_dots], tags=dict(wire(4).tags)), "wire.sqd")
    flags = (
        "--expect",
        "wire",
        "--figures",
        "yield",
        "--error-rate",
        0.1,
        "-o",
        "card.json",
    )
    ran = cli("robustness", "wire.sqd", *flags)
    with open("card.json") as file:
        found = json.load(file)["yield"]
    assert ran.status == 0 and "estimated from" in ran.out
    assert 0.007 < max(found["high"] - found["probability"], found["probability"] - found["low"]) <= 0.05
