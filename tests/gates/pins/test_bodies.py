"""The dots of a gate's body are neither pins nor parts of a wire, however they happen to lie."""

import random
from collections import Counter

import pytest
from drawn_gates import SI_111_TURNS, TURNS
from joined_gates import draw_tree
from skeletons import designed_gates, own_skeletons, published_skeletons

from sidbsim import SI_100, Layout, Parameters, check_gate
from sidbsim.gates.pins.finder import Naming, PinFinder
from sidbsim.gates.pins.readings import UnclearPinsError

GATES_OF_A_SIZE = 5


def turned(reading, turn):
    """The pins as sets, since their order follows the coordinates."""
    return [{tuple(turn(*site) for site in pin if site) for pin in pins} for pins in reading]


def outcome(layout, meant, turn, parameters=None):
    """Tells what becomes of a layout without its tags. Only a gate with parameters is simulated."""
    stripped, meant = Layout([turn(*site) for site in layout.dots], layout.lattice), turned(meant, turn)
    as_drawn = TURNS["as drawn"]
    try:
        pins = PinFinder(stripped, Naming()).pins
    except UnclearPinsError as error:
        is_offered = any(turned(reading, as_drawn) == meant for reading in error.candidates)
        return "refused" if is_offered else "not offered"
    if turned(pins.reading(), as_drawn) != meant:
        return "wrong"
    if (
        parameters
        and not check_gate(stripped, None, parameters, reject_kinks=True, temperature=False).operational
    ):
        return "kink"
    return "right"


def outcomes_of_designs(skeletons):
    rng, outcomes = random.Random(21), Counter()
    for name, skeleton in skeletons.items():
        meant = PinFinder(skeleton.layout, Naming()).pins.reading()
        gates = [
            gate for added in range(2, 5) for gate in designed_gates(skeleton, added, 21, GATES_OF_A_SIZE)
        ]
        assert len(gates) >= GATES_OF_A_SIZE, name
        for gate in gates:
            turn = (TURNS if gate.lattice == SI_100 else SI_111_TURNS)[rng.choice(list(TURNS))]
            dn, dm = rng.randint(-99, 99), rng.randint(-99, 99)

            def moved(n, m, l, turn=turn, dn=dn, dm=dm):
                return turn(n + dn, m + dm, l)

            outcomes[outcome(gate, meant, moved, Parameters(skeleton.mu, base=2))] += 1
    return outcomes


def assert_nearly_all_right(outcomes):
    assert (outcomes["wrong"], outcomes["not offered"]) == (0, 0), outcomes
    assert outcomes["right"] >= 0.95 * outcomes.total(), outcomes


@pytest.mark.compiled
def test_designed_gates_keep_their_pins_without_tags():
    assert_nearly_all_right(outcomes_of_designs(own_skeletons()))


@pytest.mark.compiled
def test_gates_designed_on_published_skeletons_keep_their_pins_without_tags(corpus):
    assert_nearly_all_right(outcomes_of_designs(published_skeletons(corpus)))


def test_joined_gates_are_read_right_or_offered_their_reading():
    outcomes = Counter()
    for seed in range(40):
        dots, *meant = draw_tree(random.Random(seed))
        found = {outcome(Layout(dots), meant, turn) for turn in TURNS.values()}
        assert len(found) == 1, seed
        outcomes.update(found)
    assert outcomes.keys() == {"right", "refused"} and outcomes["right"] > outcomes["refused"], outcomes
