import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import C_KERNELS, SAMPLES, kernel, lone_pairs, problems, scattered, states

from sidbsim import Layout, Parameters, simulate

pytestmark = [pytest.mark.compiled, pytest.mark.parametrize("engine", ["quicksim", "simanneal"])]


@settings(max_examples=60)
@given(problems(most_dots=20), st.integers(0, 2**64 - 1))
def test_every_state_is_valid_and_listed_once(engine, problem, seed):
    result = simulate(*problem, engine, seed=seed, effort=0.1)
    assume(result.configurations)  # The next test shows that the engines seldom find nothing.
    assert set(states(result)) <= set(states(simulate(result.layout, result.parameters)))
    assert len(set(result.configurations)) == len(result.energies)
    assert (result.exact, result.count) == (False, None)


def test_it_finds_a_state_of_each_usual_layout(engine):
    counts = [len(simulate(scattered(dots), None, engine).energies) for dots in range(1, 21)]
    assert min(counts) > 0


def test_one_seed_gives_one_result(engine):
    layout, answers = scattered(30, seed=1), []
    for name, threads in [(C_KERNELS[0], 1), *((name, 3) for name in C_KERNELS)]:
        with kernel(name):
            answers.append(states(simulate(layout, None, engine, threads, seed=7, effort=0.5)))
    assert answers[0] and all(answer == answers[0] for answer in answers)


def test_the_seed_matters(engine):
    layout = lone_pairs(8)
    assert (
        len(
            {
                tuple(simulate(layout, None, engine, seed=seed, effort=0.02).configurations)
                for seed in range(12)
            }
        )
        > 1
    )


def test_it_finds_the_ground_state_of_a_gate_and_claims_no_proof(engine, cli):
    exact = cli("run", SAMPLES / "xor.sqd", "--format", "json").json
    outcome = cli("run", SAMPLES / "xor.sqd", "--engine", engine, "--format", "json")
    assert outcome.json["configurations"][0] == exact["configurations"][0]
    assert "not proved" in outcome.err


def test_finding_nothing_is_a_result(engine):
    result = simulate(Layout([(0, 0, 0)]), Parameters(base=2, global_potential=-2), engine)
    assert result.configurations == [] and result.complete
