import dataclasses
import math

import pytest
from support import SAMPLES, lone_pairs, save_layout

from sidbsim.bench import measure

pytestmark = pytest.mark.compiled


def test_rows_by_gate_with_a_sum(cli):
    cli("generate", "--dots", "7:8", "--count", 2, "-o", "lib")
    record = cli("bench", "lib", "--engines", "exgs,branch,quicksim", "--repeats", 2, "--format", "json").json
    assert [(row["group"], row["instances"]) for row in record["rows"][::3]] == [("n7", 2), ("n8", 2)]
    exgs, branch, quicksim = record["sum"]
    assert branch["speed_up"] == exgs["time_s"] / branch["time_s"]
    assert (record["cross_checked"], quicksim["accuracy"], exgs["accuracy"]) == (4, 1, None)


def test_a_time_out_is_marked(cli):
    outcome = cli("bench", save_layout("a.sqd", lone_pairs(14)), "--engines", "exgs", "--timeout", 0.05)
    assert outcome.status == 0 and "> 0." in outcome.out and "timed out" in outcome.out


def test_ablation(cli):
    lines = cli(
        "bench", SAMPLES / "or.sqd", "--engines", "quickexact", "--ablate", "--format", "csv"
    ).out.splitlines()
    assert len(lines) == 11 and "quickexact without gray-code" in lines[5]


def test_disagreement_fails(cli, monkeypatch):
    def faulty(layout, parameters, search, *arguments, find_states=measure.find_states, **options):
        result = find_states(layout, parameters, search, *arguments, **options)
        error_ev = 1e-9 if search.engine == "branch" else 0
        return dataclasses.replace(result, energies=result.energies + error_ev)

    monkeypatch.setattr(measure, "find_states", faulty)
    assert cli("bench", SAMPLES / "or.sqd").is_one_line_error(1, "quickexact and branch disagree")


def test_time_to_solution():
    times_s = [measure.Measurement(2.0, False, accuracy).time_to_solution_s for accuracy in (1, 0.5, 0)]
    assert times_s == [2, pytest.approx(2 * math.log(0.003) / math.log(0.5)), math.inf]
