"""Searching the pieces of a layout separately raises the bound, and loses no state."""

import random

import numpy as np
import pytest
from support import SAMPLES

from sidbsim import Layout, Parameters, load, simulate
from sidbsim.engines.branch import dot_search, pieces, regions
from sidbsim.engines.branch.nodes import ANY_CHARGE
from sidbsim.engines.problems import build_problem

pytestmark = pytest.mark.compiled
CUT = pieces.Cut(most_dots=22, power=0.25)


def six_gates(seed):
    """They lie so close together that each feels its neighbours."""
    rng, gates = random.Random(seed), [load(SAMPLES / f"{name}.sqd").dots for name in ("and", "or", "xor")]
    dots = {
        (n + 37 * i + seed % 8 * j, m + 19 * j, l)
        for i in range(3)
        for j in range(2)
        for n, m, l in rng.choice(gates)
    }
    return Layout(dots, parameters=Parameters(mu=rng.uniform(-0.33, -0.25)))


def use_small_pieces(patch, most_nodes):
    patch.setattr(dot_search, "MAX_GATE_DOTS", -1)
    patch.setattr(regions, "MOST_STATES", 30)
    patch.setattr(regions, "MORE_STATES_A_DOT", 0)
    patch.setattr(regions, "MULTIPLIERS_FROM_DOTS", 0)
    patch.setattr(pieces, "CUTS", [CUT])
    patch.setattr(pieces, "MOST_STATES", 100)
    patch.setattr(pieces, "MOST_NODES", most_nodes)
    patch.setattr(pieces, "WORTHWHILE_SHARE", 0)


@pytest.mark.parametrize("most_nodes", [20, 150])
def test_the_narrowed_ranges_hold_every_state_below_the_ceiling(most_nodes, monkeypatch):
    wanted = [simulate(six_gates(seed), top=12) for seed in range(40)]
    use_small_pieces(monkeypatch, most_nodes)
    gains_ev, settled_counts = [], []
    for result in wanted:
        problem = build_problem(result.layout, result.parameters)[0]
        if not (root := regions.TilingTree(problem, True, lambda _: None)._root):
            continue
        bound_ev = pieces.bound_by_pieces_ev(root, CUT)
        assert bound_ev <= result.energies[0] + 1e-9
        assert not pieces.narrowed_by_pieces(root, CUT, ANY_CHARGE * problem.size, root.base_ev - 0.01)
        for count in (1, 12):
            ranges = pieces.narrowed_by_pieces(
                root, CUT, ANY_CHARGE * problem.size, result.energies[count - 1]
            )
            low, high = np.frombuffer(ranges, np.int8).reshape(-1, 2).T
            assert ((low <= result.charges[:count]) & (result.charges[:count] <= high)).all()
            settled_counts.append(root.open_dots - int((low < high).sum()))
        gains_ev.append(bound_ev - root.base_ev)
    assert sum(gain_ev > 0.01 for gain_ev in gains_ev) >= 3 and max(settled_counts) > 20


def test_pieces_change_no_proved_result(monkeypatch):
    def lowest_states():
        return [
            simulate(six_gates(seed), top=4, free_energy=seed % 3 == 2).configurations for seed in range(24)
        ]

    wanted, narrow, calls = lowest_states(), pieces.narrowed_by_pieces, []
    use_small_pieces(monkeypatch, 150)
    monkeypatch.setattr(pieces, "narrowed_by_pieces", lambda *given: calls.append(1) or narrow(*given))
    assert lowest_states() == wanted and len(calls) > 20
