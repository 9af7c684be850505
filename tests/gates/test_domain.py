import itertools
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, kernel

import sidbsim
from sidbsim import Parameters, check_gate, native, operational_domain
from sidbsim.model.grids import coarse_to_fine

GATE = sidbsim.load(SAMPLES / "or.sqd")
AXES = {"eps_r": [1.5, 4, 5.6, 6.5], "lambda_tf": [2, 5, 8], "mu": [-0.32, -0.28]}


@pytest.mark.parametrize(
    ("name", "base", "kinks"), [(native.kernel(), 2, False), (native.kernel(), 3, True), ("numpy", 2, False)]
)
def test_each_point_is_what_check_says(name, base, kinks):
    axes = AXES if native.available() or base == 2 else AXES | {"eps_r": [4, 5.6]}
    with kernel(name):
        domain = operational_domain(
            GATE, "or", Parameters(base=base), axes=axes, temperature=True, reject_kinks=kinks
        )
    reports = [
        check_gate(GATE, "or", Parameters(mu, eps_r, lambda_tf, base), reject_kinks=kinks)
        for eps_r, lambda_tf, mu in itertools.product(*axes.values())
    ]
    assert domain.operational.ravel().tolist() == [report.operational for report in reports]
    assert domain.critical_temperature_k.ravel().tolist() == [
        report.critical_temperature_k * report.operational for report in reports
    ]
    assert 0 < domain.operational.sum() < len(reports)


@pytest.mark.compiled
def test_the_default_grid_as_fictions_csv(cli):
    outcome = cli("domain", SAMPLES / "or.sqd", "-o", "d.csv")
    lines = Path("d.csv").read_text().splitlines()
    assert (lines[0], len(lines), lines[1]) == ("epsilon_r,lambda_tf,operational status", 8282, "1,1,0")
    assert "5.6,5,1" in lines and "580 of 8,281" in outcome.out and "base 2" in outcome.out


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["random", "flood"])
def test_sampling_is_seeded_and_marks_what_it_skipped(method):
    whole = operational_domain(GATE, "or")
    first, again, other = (
        operational_domain(GATE, "or", method=method, samples=200, seed=seed, threads=threads)
        for seed, threads in ((1, 1), (1, 3), (2, 1))
    )
    assert np.array_equal(first.simulated, again.simulated) and not np.array_equal(
        first.simulated, other.simulated
    )
    assert np.array_equal(first.operational, whole.operational & first.simulated)
    assert (
        first.simulated.sum() == 200
        if method == "random"
        else first.operational.sum() > 500 > first.simulated.sum() / 4
    )


def test_skipped_points_in_every_output(cli):
    outcome = cli("domain", SAMPLES / "or.sqd", "--samples", 10, "-o", "d.csv")
    assert Path("d.csv").read_text().count("not simulated") == 8271 and "8,271 of 8,281" in outcome.out
    record = cli("domain", SAMPLES / "or.sqd", "--samples", 10, "--format", "json").json
    assert sum(row.count(None) for row in record["operational"]) == 8271


def test_one_value_fixes_a_parameter_and_a_list_makes_an_axis(cli):
    record = cli(
        "domain",
        SAMPLES / "or.sqd",
        "--eps-r",
        5.5,
        "--lambda-tf",
        "4,5",
        "--expect",
        "or",
        "--format",
        "json",
    ).json
    assert (list(record["axes"]), record["parameters"]["eps_r"]) == (["lambda_tf", "mu"], 5.5)
    assert cli("domain", SAMPLES / "or.sqd", "--eps-r", 5, "--mu", -0.3).is_one_line_error(2, "two axes")
    assert cli(
        "domain", SAMPLES / "or.sqd", "--eps-r", "1:10:0.001", "--lambda-tf", "1:10:0.001"
    ).is_one_line_error(1, "5,000,000")


def test_a_time_limit(cli, step_clock):
    outcome = cli(
        "domain", SAMPLES / "or.sqd", "--expect", "or", "--timeout", 2.5, "--threads", 2, "--format", "json"
    )
    assert 0 < outcome.json["simulated_points"] < outcome.json["points"]
    assert (outcome.status, outcome.json["complete"]) == (3, False)


@pytest.mark.parametrize("flags", ["--eps-r 5.6 --lambda-tf 5", "--eps-r 5.6:5.6:1 --mu -0.32:-0.32:1"])
def test_a_grid_of_one_point(flags, cli):
    outcome = cli("domain", SAMPLES / "or.sqd", *flags.split(), "--temperature", "--plot", "a.png")
    assert outcome.status == 0 and "at 1 of 1 points" in outcome.out


@pytest.mark.parametrize("method", ["grid", "random"])
@pytest.mark.parametrize("axes", [("eps_r", "lambda_tf"), ("eps_r", "lambda_tf", "mu")], ids=["two", "three"])
@pytest.mark.compiled
def test_a_map_that_is_cut_short_has_points_on_every_side(axes, method, step_clock):
    ranges = {"eps_r": (3, 9, 80), "lambda_tf": (2, 8, 80), "mu": (-0.4, -0.2, 40)}
    grid = {name: np.linspace(*ranges[name]) for name in axes}
    domain = operational_domain(GATE, "or", axes=grid, method=method, samples=6000, timeout=3.5, threads=1)
    assert not domain.complete and 0 < domain.simulated.mean() < 0.5
    by_pair = domain.simulated.reshape(4, 20, 4, 20, -1).sum(axis=(1, 3, 4))
    assert by_pair.min() > 0.2 * by_pair.mean()


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (5, 9), (16, 17, 70)])
def test_coarse_to_fine_visits_each_point_once(shape):
    for run_length in (1, 32):
        assert sorted(coarse_to_fine(shape, run_length).tolist()) == list(range(np.prod(shape)))
