"""What `evolve` makes of its runs: ground states, traps and settling times."""

import math

import numpy as np
import pytest
from support import MANUAL_SAMPLES, lone_pairs

import sidbsim
from sidbsim import Layout

pytestmark = pytest.mark.compiled
THREE = Layout([(0, 0, 0), (2, 0, 0), (4, 0, 0)])


def test_runs_end_in_the_ground_state_by_the_free_energy():
    evolution = sidbsim.evolve(THREE, mu=-0.2, temperature=200, duration=1, hop_rate=0)
    by_energy, by_free_energy = evolution.ground_by_energy, evolution.ground_by_free_energy
    assert (by_energy.charges, by_free_energy.charges) == ("0-0", "-0-")
    assert by_free_energy.share == evolution.final["-0-"] > 0.9 and by_free_energy.proved
    assert by_free_energy.free_energy_ev == pytest.approx(by_free_energy.energy_ev - 0.4)


def test_degenerate_ground_states_count_together_and_are_no_trap():
    evolution = sidbsim.evolve(lone_pairs(12), runs=20)
    assert len(evolution.final) > 10 and evolution.ground_by_free_energy.share == 1 and not evolution.traps


def test_a_trap_is_named_with_its_next_step():
    """The middle dot keeps the others empty, and its electron would gain nothing by a hop."""
    [trap] = sidbsim.evolve(THREE, mu=-0.2, start="0-0", hop_rate=0).traps
    assert (trap.share, trap.dot_count, trap.step, trap.dots) == (1, 3, "capture", ((0, 0, 0),))
    coupling_ev = [1.439964548 * math.exp(-d / 5) / (5.6 * d) for d in (0.768, 1.536)]
    assert (trap.step_ev, trap.excess_ev) == pytest.approx((coupling_ev[0] - 0.2, 0.2 - coupling_ev[1]))
    assert math.log(1000 * trap.wait_s) == pytest.approx(trap.step_ev / (4 * 8.617333e-5), rel=1e-5)
    assert not sidbsim.evolve(THREE, mu=-0.2, start="0-0", duration=1000).traps


@pytest.mark.parametrize("pairs_at_once", [1, 1000])
def test_a_wire_is_trapped_at_its_kink(pairs_at_once, monkeypatch):
    monkeypatch.setattr("sidbsim.dynamics.traps.PAIRS_AT_ONCE", pairs_at_once)
    wire = Layout([(-4, 0, 0), *((7 * pair + n, 0, 0) for pair in range(8) for n in (0, 2))])
    start = "-" + "0-" * 3 + "-0" * 4 + "0-"
    [trap] = sidbsim.evolve(wire, start=start, duration=1e-7, mu=-0.28, runs=10).traps
    assert trap.dot_count == 8 and trap.step == "hop" and trap.dots in ((wire.dots[7:9]), wire.dots[13:15])


def test_the_settling_time_is_when_the_outputs_stay_right():
    gate = sidbsim.load(MANUAL_SAMPLES / "and.sqd")
    evolution = sidbsim.evolve(gate, expect="and", temperature=8, duration=1e5, runs=30, ground_timeout=0)
    traces = [trace for each in evolution.patterns for trace in (each, each.after_switch)]
    for trace in traces:
        first = trace.times_s.tolist().index(trace.settling_time_s)
        assert trace.right[first - 1] < 0.99 <= trace.right[first:].min()
    assert evolution.settling_time_s == max(trace.settling_time_s for trace in traces)
    # Of the runs that switch to 00, a third come from 11, where the output was 1.
    assert evolution.patterns[0].after_switch.right[0] == pytest.approx(2 / 3)
    wrong = sidbsim.evolve(gate, expect="or", duration=1e5, runs=5, ground_timeout=0)
    assert wrong.settling_time_s is None and wrong.right_when_read == 0
    with pytest.raises(sidbsim.InputError, match="patterns"):
        _ = wrong.occupation


def test_a_ground_state_that_was_not_proved_says_so(cli):
    array = Layout([(4 * (k % 20), 2 * (k // 20), 0) for k in range(400)])
    evolution = sidbsim.evolve(array, duration=1e-6, runs=1, ground_timeout=0.05)
    sidbsim.save(evolution, "a.json")
    assert evolution.complete and not evolution.ground_by_free_energy.proved
    assert "Not proved" in cli("show", "a.json").out


def test_a_layout_without_dots_and_one_without_events():
    assert sidbsim.evolve(Layout([])).final == {"": 1}
    frozen = sidbsim.evolve(THREE, start="-0-", bulk_rate=0, hop_rate=0)
    assert frozen.events == 0 and np.all(frozen.occupation == [1, 0, 1])
