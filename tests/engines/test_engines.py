"""Every exact engine gives the same answer, and it is the model's."""

import dataclasses

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import C_KERNELS, kernel, lone_pairs, oracle, problems, scattered, states

from sidbsim import SI_100, Layout, Parameters, simulate
from sidbsim.engines import quickexact
from sidbsim.engines.branch import dot_search, regions
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.problems import build_problem
from sidbsim.model import physics
from sidbsim.running import simulation
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states


def by_regions(layout, parameters, most_states=regions.MOST_STATES, **options):
    """Small layouts would never leave the quick search, nor be split."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "MAX_GATE_DOTS", -1)
        patch.setattr(regions, "MOST_STATES", most_states)
        patch.setattr(regions, "MORE_STATES_A_DOT", 0)
        return simulate(layout, parameters, "branch", **options)


def by_dots(layout, parameters):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "QUICK_NODES", 10**7)
        patch.setattr(simulation, "_may_list_at_once", lambda *_: False)
        return simulate(layout, parameters, "branch")


def at_once(layout, parameters):
    """This is the spanning search, unless a dot may be positive."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "QUICK_NODES", 10**7)
        patch.setattr(dot_search, "QUICK_ROUNDS", 10**7)
        return simulate(layout, parameters, "branch")


def assert_all_agree(layout, parameters):
    expected = states(simulate(layout, parameters, "exgs"))
    for name in (*C_KERNELS, "numpy"):
        with kernel(name):
            assert states(simulate(layout, parameters, "quickexact")) == expected, name
            if name != "numpy":
                assert states(at_once(layout, parameters)) == expected, name
                assert states(by_dots(layout, parameters)) == expected, name
                assert states(by_regions(layout, parameters)) == expected, name
                assert states(by_regions(layout, parameters, most_states=8)) == expected, name


@given(problems(most_dots=6))
def test_exgs_is_the_model(problem):
    assert dict(states(simulate(*problem, "exgs"))) == pytest.approx(oracle(*problem), abs=1e-9)


@given(problems(most_dots=11))
def test_engines_agree_to_the_last_bit(problem):
    assert_all_agree(*problem)


@given(
    problems(most_dots=9),
    st.sampled_from([0, 0.5, 0.999999, 1, 1.000001, 1.5]),
    st.sampled_from([-1, 1]),
    st.integers(0, 99),
)
def test_engines_agree_on_a_threshold(problem, tolerances, side, pick):
    layout, parameters = problem
    result = simulate(layout, parameters, "exgs")
    assume(result.count)
    level = parameters.mu - 0.59 if pick % 3 == 0 else parameters.mu
    shift = np.zeros(len(layout))
    index = pick % len(layout)
    shift[index] = level + side * tolerances * 1e-6 - result.local_potentials(pick % result.count)[index]
    given_v = 0 if layout.local_potentials is None else layout.local_potentials
    assert_all_agree(layout.with_potentials(given_v + shift), parameters)


def test_both_charges_are_valid_within_the_tolerance():
    for engine in ("exgs", "quickexact", "auto"):
        assert sorted(simulate(Layout([(0, 0, 0)]), Parameters(mu=5e-7), engine).configurations) == ["-", "0"]


@given(
    problems(most_dots=12),
    st.integers(-(10**6), 10**6),
    st.integers(-(10**6), 10**6),
    st.booleans(),
    st.booleans(),
)
def test_moving_or_mirroring_changes_nothing(problem, dn, dm, flip_x, flip_y):
    sites, parameters = problem[0].dots, problem[1]
    moved = [((-n if flip_x else n) + dn, (-m if flip_y else m) + dm, l ^ flip_y) for n, m, l in sites]

    def by_given_order(dots):
        result = simulate(Layout(dots, SI_100), parameters)
        order = [result.layout.dots.index(site) for site in dots]
        return {"".join(string[index] for index in order): energy for string, energy in states(result)}

    assert by_given_order(moved) == pytest.approx(by_given_order(sites), abs=1e-10)


@pytest.mark.compiled
@pytest.mark.parametrize(("most_dots", "most_states"), [(13, 12), (19, 100), (26, regions.MOST_STATES)])
@given(st.data(), st.integers(1, 12))
def test_ground_and_top_are_the_head_of_the_full_list(most_dots, most_states, data, top):
    problem = data.draw(problems(most_dots))
    whole = by_dots(*problem)
    ground = int(whole.ground.sum())
    assert states(by_regions(*problem, most_states)) == states(whole)
    assert states(by_regions(*problem, most_states, ground=True)) == states(whole)[:ground]
    assert states(by_regions(*problem, most_states, top=top)) == states(whole)[: max(top, ground)]


@pytest.mark.compiled
@pytest.mark.parametrize("seed", range(4))
def test_branch_agrees_with_quickexact_on_gate_sized_layouts(seed):
    layout = scattered(28 + seed, seed)
    assert states(simulate(layout, engine="branch")) == states(simulate(layout, engine="quickexact"))


@pytest.mark.compiled
@pytest.mark.parametrize("options", [{}, {"ground": True}, {"top": 50}, {"max_states": 20}])
def test_beyond_64_dots_threads_and_kernels_change_nothing(options):
    layout, answers = scattered(90), []
    for name, threads in [(C_KERNELS[0], 1), *((name, 5) for name in C_KERNELS)]:
        with kernel(name):
            result = simulate(layout, threads=threads, **options)
        answers.append((result.count, states(result)))
    assert answers[0][1] and all(answer == answers[0] for answer in answers)
    assert answers[0][1] == states(simulate(layout))[: len(answers[0][1])]


@pytest.mark.compiled
def test_all_degenerate_ground_states_are_found():
    result = simulate(lone_pairs(8), Parameters(lambda_tf=1), ground=True)
    assert len(set(result.configurations)) == 256 == result.ground.sum()


@pytest.mark.compiled
@pytest.mark.parametrize("engine", ["branch", "quickexact"])
def test_beyond_max_states_the_lowest_are_kept_and_all_are_counted(engine):
    whole, kept = (simulate(lone_pairs(12), engine=engine, max_states=most) for most in (4096, 100))
    assert (whole.count, whole.truncated, kept.count, kept.truncated) == (4096, False, 4096, True)
    assert states(kept) == states(whole)[:100]
    assert "Truncated" in kept.caveats[0]


@pytest.mark.compiled
@given(problems(most_dots=12), st.sets(st.sampled_from(quickexact.PARTS), min_size=1))
def test_quickexact_stays_right_without_its_parts(problem, parts):
    ablated = find_states(*problem, SearchOptions("quickexact", without=tuple(parts)), Resources())
    assert states(ablated) == states(simulate(*problem))


def test_gray_code_visits_each_configuration_once():
    digits, seen = [0, 0, 0, 0], {(0, 0, 0, 0)}
    for position, direction in (steps := list(quickexact.gray_steps([2, 3, 3, 2]))):
        digits[position] += direction
        seen.add(tuple(digits))
    assert (len(steps), len(seen)) == (35, 36)


def test_quickexact_reports_its_pruning():
    result = simulate(Layout([(0, 0, 0), (1, 0, 0), (60, 0, 0)]), Parameters(base=2), "quickexact")
    assert result.statistics == {
        "negative_dots": 1,
        "dependent_dots": 1,
        "configurations_tried": 2,
        "configurations_skipped": 6,
    }


@given(problems(most_dots=10))
def test_base_2_is_base_3_without_positive_dots(problem):
    layout, parameters = problem
    two, three = (simulate(layout, dataclasses.replace(parameters, base=base)) for base in (2, 3))
    assert states(two) == [state for state in states(three) if "+" not in state[0]]
    assert two.count == three.count or "Positive dots are possible" in two.warnings[-1]


@given(problems(most_dots=12))
def test_c_builds_the_problem_that_numpy_defines(problem):
    (built, positive), defined = build_problem(*problem), physics.build_problem(*problem)
    for ours, theirs in zip(built[:3], defined[:3], strict=True):
        assert np.allclose(ours, theirs, rtol=0, atol=1e-12)
    assert positive == physics.may_be_positive(defined).any()
