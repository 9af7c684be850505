"""A search for the lowest states: its bound wherever it is cut, energy windows, and large layouts."""

import contextlib
import gc
import itertools
import math
import weakref

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import SAMPLES, lone_pairs, problems, save_layout, scattered, states

from sidbsim import Layout, Parameters, TooLargeError, load, simulate
from sidbsim.engines import problems as building
from sidbsim.engines.branch import ceilings, dot_search, last_round, lns, regions, wide_neighbourhoods
from sidbsim.engines.branch import engine as branch
from sidbsim.engines.options import SearchOptions
from sidbsim.model import physics
from sidbsim.model.random_layouts import random_layout
from sidbsim.running import runner

pytestmark = pytest.mark.compiled


@contextlib.contextmanager
def as_if_large(link_ev=0.01):
    """Blocks, multipliers, far couplings left out and none stored, on a layout that ExGS can check."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "MAX_GATE_DOTS", -1)
        patch.setattr(building, "STORED_DOTS", 0)
        for name, value in {
            "BLOCK_DOTS": 4,
            "MULTIPLIERS_FROM_DOTS": 0,
            "MOST_STATES": 12,
            "MORE_STATES_A_DOT": 0,
            "MOST_TESTED": 2,
            "LEAST_LINK_EV": link_ev,
        }.items():
            patch.setattr(regions, name, value)
        yield patch


def take_turns_at_once(patch):
    for name, value in {"ALONE_S": 0, "ALONE_S_A_DOT": 0, "TURN_S": 0.002}.items():
        patch.setattr(branch, name, value)


def assert_valid(result):
    problem = physics.build_problem(result.layout, result.parameters)
    kept, energies = physics.keep_valid(
        problem, result.charges, physics.local_potentials(problem, result.charges)
    )
    assert len(kept) == len(result.charges) > 0
    assert energies == pytest.approx(result.energies, abs=1e-8)


@given(problems(most_dots=22), st.integers(0, 30), st.sampled_from([0, 0.002, 0.03]), st.booleans())
def test_the_bound_holds_wherever_the_search_is_cut(problem, steps, link_ev, last_round_first):
    whole = simulate(*problem)
    assume(whole.count)
    calls = itertools.count()

    def check_time(self):
        if next(calls) >= steps:
            raise runner.TimeIsUpError

    with as_if_large(link_ev) as patch:
        patch.setattr(runner.LocalRunner, "check_time", check_time)
        patch.setattr(runner, "ALONE_S", 0)
        if last_round_first:
            take_turns_at_once(patch)
        cut = simulate(*problem, threads=1, ground=True)
    assert cut.lower_bound_ev <= whole.energies[0] + 1e-9
    assert set(cut.configurations) <= set(whole.configurations)
    assert cut.complete == bool(cut.ground.any())
    assert cut.configurations or problem[1].base == 2


@given(problems(most_dots=22), st.sampled_from([0, 0.001, 0.03, 0.3]), st.booleans())
def test_a_window_is_the_filtered_list(problem, within_ev, large):
    whole = simulate(*problem)
    with as_if_large() if large else contextlib.nullcontext():
        window = simulate(*problem, within_ev=within_ev)
    wanted = [s for s, energy in states(whole) if energy <= whole.energies[0] + max(within_ev, 1e-6)]
    assert window.complete
    assert sorted(window.configurations) == sorted(wanted)


@given(problems(most_dots=16), st.sampled_from([0, 0.002, 0.03]))
def test_far_couplings_lose_no_state(problem, link_ev):
    whole = simulate(*problem, "quickexact" if len(problem[0]) < 12 else "branch")
    with as_if_large(link_ev):
        assert dict(states(simulate(*problem))) == pytest.approx(dict(states(whole)), abs=1e-9)


@pytest.mark.parametrize("pitch", [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2)])
@pytest.mark.parametrize("eps_r", [3, 4.1, 5.6])
def test_arrays_keep_every_state_with_a_positive_dot(pitch, eps_r):
    array = Layout([(pitch[0] * i, pitch[1] * j, 0) for i in range(4) for j in range(3)])
    parameters = Parameters(eps_r=eps_r)
    assert states(simulate(array, parameters)) == states(simulate(array, parameters, "exgs"))


@pytest.mark.parametrize("seed", range(6))
def test_many_regions_prove_what_few_do(seed):
    gates = [load(SAMPLES / f"{name}.sqd").dots for name in ("and", "or", "xor")]
    layout = Layout(
        {
            (n + 37 * i + seed * j, m + 21 * j, l)
            for i in range(3)
            for j in range(2)
            for n, m, l in gates[(i + j * seed) % 3]
        }
    )
    wanted = simulate(layout, top=4)
    with as_if_large(0.001) as patch:
        patch.setattr(regions, "MOST_STATES", 200)
        patch.setattr(regions, "BLOCK_DOTS", 20)
        patch.setattr(regions, "EXACT_BYTES", 1e6 * (seed % 2))
        result = simulate(layout, top=4)
    assert result.complete and result.energies == pytest.approx(wanted.energies, abs=1e-9)


@pytest.mark.parametrize("probe_s", [-math.inf, 0.001, math.inf])
def test_the_lns_and_the_last_round_change_no_proved_result(monkeypatch, probe_s):
    layout = scattered(70, seed=3)
    alone = simulate(layout, top=3)
    take_turns_at_once(monkeypatch)
    monkeypatch.setattr(last_round, "PROBE_S", probe_s)
    assert states(simulate(layout, top=3)) == states(alone)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("wanted", [{"ground": True}, {"top": 5}, {"within_ev": 0.2}])
def test_the_last_round_alone_proves_a_crowded_layout(monkeypatch, seed, wanted):
    layout = random_layout(30, (20, 10), str(seed))
    whole = simulate(layout)
    take_turns_at_once(monkeypatch)
    monkeypatch.setattr(dot_search, "MAX_GATE_DOTS", -1)
    monkeypatch.setattr(regions, "MOST_STATES", 300)
    monkeypatch.setattr(last_round, "PROBE_S", math.inf)
    monkeypatch.setattr(branch.Branch, "_advance_lns", None)
    result = simulate(layout, **wanted)
    count = wanted.get("top") or (whole.energies <= whole.energies[0] + wanted.get("within_ev", 1e-6)).sum()
    assert result.complete and states(result) == states(whole)[:count]


@pytest.mark.parametrize("seed", [2, 3])  # whose rounds do not end in one step
def test_a_round_that_is_given_up_proves_nothing(seed):
    layout = random_layout(26, (24, 12), str(seed))
    whole, bounds_ev, given_up = simulate(layout), [], []
    give_up, note_bound = ceilings.Ceilings.give_up, runner.LocalRunner.note_bound

    def watch_bound(self, bound_ev):
        bounds_ev.append((bound_ev, self.ceiling_ev))
        note_bound(self, bound_ev)

    with as_if_large() as patch:
        patch.setattr(ceilings.Ceilings, "give_up", lambda *given: given_up.append(give_up(*given)))
        patch.setattr(
            ceilings.Ceilings, "patience_s", lambda self, _: math.inf if len(given_up) > 5 else 1e-9
        )
        patch.setattr(
            branch, "ALONE_S", math.inf
        )  # On a slow machine, the LNS would otherwise end the search.
        patch.setattr(runner, "ALONE_S", 0)
        patch.setattr(runner.LocalRunner, "share_out", lambda self, search, parts, until_s: parts)
        patch.setattr(runner.LocalRunner, "note_bound", watch_bound)
        result = simulate(layout, ground=True)
    assert given_up and result.complete
    assert result.energies[0] == pytest.approx(whole.energies[0], abs=1e-9)
    assert max(min(pair) for pair in bounds_ev) <= whole.energies[0] + 2e-6


def test_after_an_overshoot_the_ceilings_close_in_on_the_best_state():
    plan = ceilings.Ceilings(10.0, is_large=True)
    while plan.trial_ev < 10.2:
        plan.finish(0.0)
    cleared_ev, best_ev = plan.cleared_ev, (plan.cleared_ev + plan.trial_ev) / 2
    assert plan.patience_s(0.5) == 1.5
    plan.give_up(1.5, best_ev)
    assert plan.cleared_ev == cleared_ev and plan.trial_ev == pytest.approx((cleared_ev + best_ev) / 2)
    for _ in range(8):
        if plan.cleared_ev < best_ev:
            plan.finish(0.0)
    assert best_ev <= plan.cleared_ev <= best_ev + 0.005


def test_a_large_layout_judges_few_states_under_one_ceiling():
    with as_if_large(0) as patch:
        patch.setattr(regions, "MOST_STATES", 2000)
        layout = lone_pairs(6)
        search = branch.Branch(
            building.build_problem(layout, Parameters(), False)[0], SearchOptions(ground=True)
        )
        parts, totals = search.parts(), []
        while parts:
            found = search.explore(parts, 0, math.inf)
            parts = list(found.remaining)
            totals.append(found.total)
    assert (max(totals), sum(totals)) == (2, 64)


def test_wide_windows_alone_reach_the_ground_state_of_several_gates():
    gate = load(SAMPLES / "xor.sqd").dots
    layout = Layout([(n + 45 * i, m + 25 * j, l) for i in range(3) for j in range(3) for n, m, l in gate])
    ground_ev = simulate(layout, ground=True).energies[0]
    search = lns.LargeNeighbourhoodSearch(building.build_problem(layout, Parameters())[0], SearchOptions())
    energies = search.first_state().energies.tolist()
    parts = [part._replace(where=part.where._replace(goes_wide=True)) for part in search.parts()]
    assert energies[0] > ground_ev + 0.1
    for _ in range(300):
        found = search.explore(parts, 0, math.inf)
        parts, energies = found.remaining, energies + found.energies.tolist()
        if energies[-1] < ground_ev + 1e-3:
            break
    assert energies == sorted(energies, reverse=True)
    assert ground_ev <= energies[-1] < ground_ev + 1e-3


def test_restarted_chains_change_no_proved_result(monkeypatch):
    layout = random_layout(30, (20, 10), "0")
    search = lns.LargeNeighbourhoodSearch
    wanted, seeds, restarted = simulate(layout, top=3), [], search._restarted
    take_turns_at_once(monkeypatch)
    monkeypatch.setattr(dot_search, "MAX_GATE_DOTS", -1)
    monkeypatch.setattr(last_round, "PROBE_S", -math.inf)
    monkeypatch.setattr(regions, "MOST_STATES", 300)
    monkeypatch.setattr(lns, "IDLE_TURNS_TO_RESTART", 0)
    monkeypatch.setattr(search, "_restarted", lambda self, seed: seeds.append(seed) or restarted(self, seed))
    result = simulate(layout, top=3, threads=2)
    assert seeds and result.complete
    assert result.energies == pytest.approx(wanted.energies, abs=1e-9)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("stored_dots", [0, 100])
def test_wide_windows_change_no_proved_result(monkeypatch, seed, stored_dots):
    layout, moves, propose = random_layout(30, (20, 10), str(seed)), [], wide_neighbourhoods.propose
    wanted = simulate(layout, top=3)
    take_turns_at_once(monkeypatch)
    monkeypatch.setattr(dot_search, "MAX_GATE_DOTS", -1)
    monkeypatch.setattr(regions, "MOST_STATES", 300)
    monkeypatch.setattr(building, "STORED_DOTS", stored_dots)
    monkeypatch.setattr(last_round, "PROBE_S", -math.inf)
    monkeypatch.setattr(lns, "WIDE_FROM_DOTS", 1)
    monkeypatch.setattr(lns, "MOST_TURNS_SKIPPED", 0)
    monkeypatch.setattr(wide_neighbourhoods, "propose", lambda *given: moves.append(1) or propose(*given))
    result = simulate(layout, top=3)
    assert moves and result.complete
    assert result.energies == pytest.approx(wanted.energies, abs=1e-9)


def test_a_stopped_search_names_no_ground_state(cli, step_clock):
    save_layout("hard.sqd", random_layout(150, (70, 35), "hard"))
    run = ("run", "hard.sqd", "--ground", "--timeout", 8)
    record = cli(*run, "--format", "json").json
    assert not record["complete"]
    assert record["lower_bound_ev"] < record["configurations"][0]["energy_ev"]
    assert not any(each["ground"] for each in record["configurations"])
    assert "at most" in " ".join(cli(*run).out.split())


def test_a_layout_past_any_proof_still_gets_a_state(monkeypatch):
    monkeypatch.setattr(regions, "MOST_BYTES", 1)
    monkeypatch.setattr(building, "STORED_DOTS", 0)
    result = simulate(scattered(400), ground=True, timeout=0.5)
    assert not result.complete
    assert_valid(result)


def test_a_window_says_what_weight_it_leaves_out(cli):
    record = cli("run", SAMPLES / "and.sqd", "--within", 30, "--temperature", 300, "--format", "json").json
    whole = simulate(load(SAMPLES / "and.sqd"))
    above_ev = whole.energies - whole.energies[0]
    weights = np.exp(-above_ev / (300 * physics.BOLTZMANN_EV_PER_K))
    assert len(record["configurations"]) == (above_ev <= 0.03).sum() < whole.count
    assert weights[above_ev > 0.03].sum() / weights.sum() <= record["share_left_out"] + 1e-9 < 1
    assert (record["within_ev"], record["lower_bound_ev"]) == (0.03, pytest.approx(whole.energies[0]))


@pytest.mark.parametrize("value", [-1, math.nan, "wide"])
def test_a_bad_window_is_refused(cli, value):
    assert cli("run", SAMPLES / "and.sqd", "--within", value).is_one_line_error(2, "within")


def test_an_endless_listing_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(branch.Branch, "tree", None)
    with pytest.raises(TooLargeError, match=r"--ground, --within MEV or --top K"):
        simulate(lone_pairs(100))


def test_a_crowded_listing_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(branch.Branch, "tree", None)
    with pytest.raises(TooLargeError, match="--ground"):
        simulate(random_layout(300, (86, 43), "crowded"))


def test_a_sparse_listing_of_as_many_dots_is_not_refused():
    assert simulate(random_layout(300, (189, 94), "sparse")).complete


def test_a_finished_search_lets_go_of_its_tilings_at_once(monkeypatch):
    """A loop over large layouts makes too few objects to wake the garbage collector."""
    trees = []

    def watched_tree(*given):
        tree = regions.TilingTree(*given)
        trees.append(weakref.ref(tree))
        return tree

    monkeypatch.setattr(branch, "TilingTree", watched_tree)
    wire = Layout([(7 * pair + n, 0, 0) for pair in range(40) for n in (0, 2)])
    gc.disable()
    try:
        assert simulate(wire, ground=True, threads=1).complete
        assert [tree() for tree in trees] == [None]
    finally:
        gc.enable()
