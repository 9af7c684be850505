"""Ranking by the free energy F = E + mu N(-) - mu+ N(+)."""

import csv
import io
import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SAMPLES, lone_pairs, oracle, problems, read_lines, scattered

import sidbsim
from sidbsim import Layout, Parameters, simulate
from sidbsim.engines import problems as building
from sidbsim.engines.branch import dot_search, regions

AND = SAMPLES / "and.sqd"


def by_definition(energies, parameters):
    mu, mu_plus = parameters.mu, parameters.mu - 0.59
    return {state: e + mu * state.count("-") - mu_plus * state.count("+") for state, e in energies.items()}


def ranked(result):
    return list(zip(result.configurations, result.free_energies.tolist(), strict=True))


@settings(max_examples=40)
@given(problems(most_dots=6))
def test_the_states_are_the_same_and_ascend_by_the_definition(problem):
    result, energies = simulate(*problem, "exgs", free_energy=True), oracle(*problem)
    assert dict(ranked(result)) == pytest.approx(by_definition(energies, problem[1]), abs=1e-9)
    assert dict(zip(result.configurations, result.energies, strict=True)) == pytest.approx(energies, abs=1e-9)
    assert sorted(result.free_energies) == list(result.free_energies)
    assert ranked(simulate(*problem, "quickexact", free_energy=True)) == ranked(result)


@pytest.mark.compiled
@settings(max_examples=60)
@given(problems(most_dots=20), st.integers(1, 6), st.sampled_from([12, 2000]), st.booleans())
def test_the_bounds_of_the_branch_engine_lose_no_state(problem, top, most_states, stores_couplings):
    whole = simulate(*problem, free_energy=True)
    ground, near = int(whole.ground.sum()), int((whole.free_energies <= whole.free_energies[:1] + 0.2).sum())
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "MAX_GATE_DOTS", -1)
        patch.setattr(regions, "MOST_STATES", most_states)
        patch.setattr(building, "STORED_DOTS", 100 if stores_couplings else 0)
        for scope, count in (
            ({"ground": True}, ground),
            ({"top": top}, max(top, ground)),
            ({"within_ev": 0.2}, near),
        ):
            found = simulate(*problem, free_energy=True, **scope)
            assert found.free_energies == pytest.approx(whole.free_energies[:count], abs=1e-9)
            assert set(found.configurations[:ground]) == set(whole.configurations[:ground])


@pytest.mark.compiled
def test_a_heuristic_and_a_stopped_search_go_by_it_too(step_clock):
    layout = scattered(18)
    lowest = simulate(layout, free_energy=True).free_energies[0]
    assert simulate(layout, engine="simanneal", free_energy=True).free_energies[0] == lowest
    large = scattered(150)
    ground_ev = simulate(large, ground=True, free_energy=True).free_energies[0]
    cut = [simulate(large, None, "auto", 1, ground=True, free_energy=True, timeout=2**-k) for k in range(12)]
    bounded = [each for each in cut if not each.complete and each.lower_bound_ev is not None]
    assert bounded
    for stopped in bounded:
        assert stopped.lower_bound_ev <= ground_ev <= stopped.free_energies[0] < 0


def test_many_lone_electrons_keep_their_ties():
    result = simulate(lone_pairs(6), Parameters(mu=-0.3123456789), free_energy=True)
    assert result.ground.sum() == 64
    assert simulate(Layout([]), free_energy=True).free_energies.tolist() == [0]


def test_probabilities_go_by_it():
    result = simulate(sidbsim.load(SAMPLES / "crowded.sqd"), free_energy=True)
    first, second = result.probabilities(300)[:2]
    above_ev = result.free_energies[1] - result.free_energies[0]
    assert second / first == pytest.approx(math.exp(-above_ev / (8.61733e-5 * 300)), rel=1e-4)


def test_check_judges_the_states_of_lowest_free_energy():
    usual, free = (sidbsim.check_gate(sidbsim.load(AND), free_energy=each) for each in (False, True))
    assert (usual.outputs, free.outputs, usual.free_energy, free.free_energy) == (
        ("0001",),
        ("1111",),
        False,
        True,
    )
    for before, pattern in zip(usual.patterns, free.patterns, strict=True):
        assert pattern.result.free_energies[0] == pytest.approx(before.result.free_energies.min(), abs=1e-9)


@pytest.mark.compiled
def test_the_windows_of_a_circuit_give_the_figures_of_its_whole_list(monkeypatch):
    whole = sidbsim.check_gate(sidbsim.load(AND), "1111", free_energy=True)
    monkeypatch.setattr("sidbsim.gates.check.MAX_GATE_DOTS", 0)
    windowed = sidbsim.check_gate(sidbsim.load(AND), "1111", free_energy=True)
    assert windowed.patterns[0].result.scope != "all" and 0 < whole.critical_temperature_k < 400
    assert windowed.critical_temperature_k == whole.critical_temperature_k
    assert windowed.gap_ev == pytest.approx(whole.gap_ev)


def test_eleven_published_gates_show_another_output(corpus):
    changed = 0
    for job in read_lines(corpus / "gates.jsonl"):
        gate, parameters = sidbsim.load(corpus / job["file"]), Parameters(mu=job["mu"], base=2)
        free = sidbsim.check_gate(gate, None, parameters, encoding=job["encoding"], free_energy=True)
        changed += list(free.outputs) != job["outputs"]
    assert changed == 11


@pytest.mark.parametrize("name", ["a.json", "a.sqd", "a.xml", "a.sqjx.zip"])
def test_a_stored_result_keeps_its_ranking(name, cli):
    assert "free energy F" in cli("run", SAMPLES / "crowded.sqd", "--free-energy", "-o", name).out
    stored, result = (
        sidbsim.load_result(name),
        simulate(sidbsim.load(SAMPLES / "crowded.sqd"), free_energy=True),
    )
    assert (
        stored.free_energy and ranked(stored) == ranked(result) and (stored.energies == result.energies).all()
    )
    assert "free energy F" in cli("show", name).out


@pytest.mark.parametrize("command", ["run", "check"])
def test_every_output_says_so(command, cli):
    inputs = command, AND, "--free-energy"
    assert "free energy F" in cli(*inputs, "--plot", "a.svg").out and "free energy F" in Path(
        "a.svg"
    ).read_text("utf-8")
    assert cli(*inputs, "--plot", "a.html").out and "free energy F" in Path("a.html").read_text("utf-8")
    assert cli(*inputs, "--format", "json").json["ranked_by"] == "free_energy"
    assert "ranked_by" not in cli(command, AND, "--format", "json").json
    assert "free energy F" in cli(*inputs, SAMPLES / "or.sqd", "-o", "a.csv").out
    assert {row["ranked_by"] for row in csv.DictReader(io.StringIO(Path("a.csv").read_text()))} == {
        "free_energy"
    }
    assert "2 kept" in cli(*inputs, SAMPLES / "or.sqd", "-o", "a.csv", "--resume").out
