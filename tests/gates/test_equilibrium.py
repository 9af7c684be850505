"""The equilibrium figures are those of a sum over all states, by every way to them."""

import dataclasses
import random

import pytest
from all_states import Wire, seeded_wire
from support import MANUAL_SAMPLES

import sidbsim
from sidbsim import Parameters, check_gate
from sidbsim.gates import equilibrium


def assert_it_has_the_figures_of(wire, report):
    assert report.works_at_equilibrium and report.equilibrium_gap_ev == pytest.approx(wire.gap_ev(), abs=1e-9)
    low_k, high_k = report.equilibrium_temperature_bounds_k
    assert low_k <= 0.01 or wire.wrong_share(low_k - 0.01) <= 0.01
    assert high_k == 400 or wire.wrong_share(high_k) > 0.01


@pytest.mark.parametrize("engine", ["auto", "branch", "exgs"])
@pytest.mark.parametrize("seed", range(12))
def test_a_gate_gets_exact_figures(seed, engine):
    wire = seeded_wire(random.Random(seed))
    report = wire.check(ranking="free-energy", engine=engine)
    assert_it_has_the_figures_of(wire, report)
    assert report.equilibrium_temperature_k == report.equilibrium_temperature_bounds_k[0]


@pytest.mark.parametrize("large_dots", [0, 100])
@pytest.mark.parametrize("seed", range(12))
def test_a_circuit_gets_the_exact_gap_and_true_bounds(seed, large_dots, monkeypatch):
    monkeypatch.setattr(equilibrium, "MAX_GATE_DOTS", 0)
    monkeypatch.setattr(equilibrium, "LARGE_DOTS", large_dots)
    wire = seeded_wire(random.Random(seed))
    assert_it_has_the_figures_of(wire, wire.check(ranking="free-energy", engine="branch"))


@pytest.mark.parametrize("seed", range(6))
def test_the_gap_is_exact_without_any_window(seed, monkeypatch):
    monkeypatch.setattr(equilibrium, "widen", lambda _, reports, *__: reports)
    wire = seeded_wire(random.Random(seed))
    report = wire.check(ranking="free-energy", engine="branch")
    assert_it_has_the_figures_of(wire, report)
    assert report.equilibrium_temperature_k is None


@pytest.mark.parametrize("seed", range(8))
def test_both_rankings_pass_what_each_passes(seed):
    wire = seeded_wire(random.Random(seed))
    for mu in (-0.44, -0.38, -0.3, -0.22, -0.16):
        moved = wire._replace(parameters=dataclasses.replace(wire.parameters, mu=mu))
        by_energy, by_free_energy, by_both = (
            moved.check(ranking=ranking, temperature=False).operational
            for ranking in ("energy", "free-energy", "both")
        )
        assert by_free_energy == moved.works() and by_both == (by_energy and by_free_energy)


def test_an_invalid_state_can_make_a_gate_cold():
    wire = Wire([(n, 0, 0) for n in (0, 2, 12, 14, 25)], Parameters(base=2))
    report = wire.check(ranking="both")
    assert (report.critical_temperature_k, report.gap_ev) == (400, None)
    assert report.equilibrium_gap_ev == pytest.approx(0.001293, abs=1e-6)
    assert report.equilibrium_temperature_k == pytest.approx(3.3, abs=0.05)


@pytest.mark.compiled
def test_a_cold_gate_gets_a_hint_without_being_asked():
    (hint,) = Wire([(n, 0, 0) for n in (0, 2, 12, 14, 25)], Parameters(base=2)).check().hints
    assert "only up to 3.2" in hint and "repair --ranking both" in hint


@pytest.mark.parametrize("name", ["and", "or", "xor"])
def test_the_sample_gates_work_under_both_rankings(name):
    report = check_gate(sidbsim.load(MANUAL_SAMPLES / f"{name}.sqd"), name, ranking="both")
    assert report.operational and min(report.critical_temperature_k, report.equilibrium_temperature_k) > 10
