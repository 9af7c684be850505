"""`--ranking` and `--tolerance` on every command that has them, as a user gives them."""

import json
from pathlib import Path

import pytest
from support import MANUAL_SAMPLES, texts_in

pytestmark = pytest.mark.compiled
AND, FRAIL_AND = MANUAL_SAMPLES / "and.sqd", MANUAL_SAMPLES / "broken/and_at_equilibrium.sqd"
SKELETON, BOX = MANUAL_SAMPLES / "skeletons/two_inputs.sqd", "mu=0.01,eps_r=0.1,lambda_tf=0.1"
AS_JSON, BOTH = ("--format", "json"), ("--ranking", "both")


def test_check_warns_of_equilibrium_but_not_in_a_batch(cli):
    alone = cli("check", FRAIL_AND, "--expect", "and")
    assert alone.status == 0 and "It fails at equilibrium" in alone.out
    assert cli("check", FRAIL_AND, "--expect", "and", *BOTH).status == 1
    batch = cli("check", FRAIL_AND, AND, "--expect", "and")
    assert batch.status == 0 and "not checked" in batch.out


def test_free_energy_is_the_ranking_of_that_name(cli):
    records = [
        cli("check", AND, *flags, *AS_JSON).json
        for flags in (["--free-energy"], ["--ranking", "free-energy"])
    ]
    assert records[0] | {"timing_s": 0} == records[1] | {"timing_s": 0}
    assert cli("check", AND, "--free-energy", *BOTH).is_one_line_error(2, "--ranking")


def test_check_shows_a_tolerance_and_stores_it(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    flags = "check", AND, "--expect", "and", *BOTH, "--tolerance"
    holds = cli(*flags, BOX, "--plot", "and.svg")
    assert holds.status == 0 and "proved for mu and eps_r, sampled in lambda_tf" in " ".join(
        holds.out.split()
    )
    assert "tolerance" in texts_in("and.svg")
    assert cli(*flags, "mu=0.1", "-o", "wide.json").status == 1
    point = json.loads(Path("wide.json").read_text())["within_tolerance"]["first_failure"]
    assert cli("check", AND, "--expect", "and", "--free-energy", "--mu", point["mu"]).status == 1
    assert "The first point that fails" in cli("show", "wide.json", "--plot", "wide.svg").out


def test_a_fit_serves_as_a_tolerance(cli):
    for name, mu_axis, holds in (("near", "-0.325:-0.315:0.005", True), ("far", "-0.44:-0.2:0.02", False)):
        axes = "--mu", mu_axis, "--eps-r", "5.5,5.6", "--lambda-tf", 5
        cli("fit", MANUAL_SAMPLES / "wire.sqd", "--charges=-0-0-0-0-", *axes, "-o", f"{name}.json")
        record = cli("check", AND, "--expect", "and", *BOTH, "--tolerance", f"{name}.json", *AS_JSON).json
        assert record["operational"] == holds and record["within_tolerance"]["proved"] == []
    cli("check", AND, "-o", "check.json")
    assert cli("check", AND, "--tolerance", "check.json").is_one_line_error(2, "not the JSON of a fit")


def test_a_repair_stores_its_ranking(cli):
    flags = "--expect", "and", *BOTH, "--tolerance", "mu=0.005"
    assert cli("repair", FRAIL_AND, *flags, "-o", "fixed.sqd").status == 0
    record = cli("check", "fixed.sqd", *AS_JSON).json
    assert (record["operational"], record["ranking"]) == (True, "both") and record[
        "equilibrium_temperature_k"
    ] >= 4
    for mu in (-0.325, -0.315):
        assert cli("check", "fixed.sqd", "--free-energy", "--mu", mu).status == 0


def test_a_domain_under_both_is_the_overlap(cli):
    axes = "--mu", "-0.4:-0.24:0.02", "--eps-r", "5:6:0.5"
    maps = [
        cli(
            "domain", AND, "--expect", "and", *axes, "--ranking", ranking, "--format", "csv"
        ).out.splitlines()[1:]
        for ranking in ("energy", "free-energy", "both")
    ]
    by_energy, by_free_energy, by_both = ({row for row in rows if row.endswith(",1")} for rows in maps)
    assert by_both == by_energy & by_free_energy and by_both and by_energy != by_free_energy


def test_robustness_asks_for_its_ranking(cli):
    flags = "--expect", "and", "--figures", "temperature,displacements", *BOTH
    assert cli("robustness", FRAIL_AND, *flags).status == 1
    assert cli("robustness", AND, *flags, *AS_JSON).json["equilibrium_temperature_k"] == 13.59


def test_designs_go_by_the_lower_temperature_or_by_their_interval(cli):
    flags = "design", SKELETON, "--expect", "and", "--dots", 2, "--mu", -0.28, *BOTH
    designs = cli(*flags, *AS_JSON).json["designs"]
    lower_k = [min(each["critical_temperature_k"], each["equilibrium_temperature_k"]) for each in designs]
    assert len(set(lower_k)) > 1 and lower_k == sorted(lower_k, reverse=True)

    ranked = cli(*flags, "--rank", "mu-interval", *AS_JSON).json["designs"]
    cli(*flags, "--rank", "mu-interval", "--top", 1, "-o", "best.sqd")
    low_ev, high_ev = cli("check", "best.sqd", "--reject-kinks", "--tolerance", "mu=0.001", *AS_JSON).json[
        "mu_interval_ev"
    ]
    assert high_ev - low_ev == pytest.approx(max(each["score"] for each in ranked))
    assert 0 < cli(*flags, "--tolerance", "mu=0.03", *AS_JSON).json["count"] < len(designs)


def test_design_tells_that_the_wires_hold_no_bit(cli):
    outcome = cli("design", SKELETON, "--expect", "and", "--dots", 1, "--mu", -0.45, *BOTH)
    assert "holds no bit" in outcome.out and "--skeleton-only" in outcome.out


@pytest.mark.parametrize(("charges", "ranks"), [("0-0", [0, 1]), ("-0-", [1, 0])])
def test_three_dots_tell_the_rankings_apart(charges, ranks, cli):
    flags = (
        "fit",
        MANUAL_SAMPLES / "three_dots.sqd",
        f"--charges={charges}",
        "--mu",
        -0.25,
        "--eps-r",
        5.6,
        "--lambda-tf",
        5,
    )
    record = cli(*flags, *BOTH, *AS_JSON).json
    assert [record[key][0][0] for key in ("energy_rank", "free_energy_rank")] == ranks
