"""Chooses the networks of a function that are worth placing."""

import itertools
import random
from collections.abc import Sequence

from sidbsim.building.logic.networks import Network, smallest_first
from sidbsim.building.logic.resubstitution import walk
from sidbsim.building.logic.rewriting import rewritten
from sidbsim.building.logic.sources import LogicSource
from sidbsim.errors import TooLargeError
from sidbsim.running.ranges import call_in_time
from sidbsim.running.resources import Resources

MAX_GATES = 40
SYNTHESISED_ABOVE_GATES = 16  # For fewer gates, the walk alone does better than ABC.
# A step takes longer with more gates and with longer truth tables, and all steps share this much work.
STEPS_PER_GATE, MOST_WORK, PATTERNS_PER_WORK = 80, 25_000, 4096
SIMILAR_STEPS = 6
# A larger network can need fewer crossings. These are the shares of those with 0, 1 and 2 gates more.
SHARES_BY_EXTRA_GATES = (0.5, 0.35, 0.15)


def candidate_networks(source: LogicSource, count: int, resources: Resources) -> list[Network]:
    """Gives up to `count` networks, the smallest first. Raises TooLargeError and TimeIsUpError."""
    networks = call_in_time(lambda: rewritten(source.network), resources)
    if source.synthesise and len(networks[0].gates) > SYNTHESISED_ABOVE_GATES:
        networks = smallest_first([*networks, *source.synthesise(source.network, resources)])
    return call_in_time(lambda: _walked(networks, count), resources)


def _walked(networks: list[Network], count: int) -> list[Network]:
    start, chance = networks[0], random.Random(0)
    step_work = max(1, len(start.gates)) * (1 + start.always.bit_length() // PATTERNS_PER_WORK)
    step_count = min(STEPS_PER_GATE * len(start.gates), MOST_WORK // step_work)
    if len(start.gates) > 1:
        networks = smallest_first([*networks, *walk(start, step_count, chance)])
    if (fewest := len(networks[0].gates)) > MAX_GATES:
        raise TooLargeError(
            f"The function needs {fewest:,} gates; a circuit may have {MAX_GATES}. Build it in parts."
        )
    chosen: list[Network] = []
    for extra, share in enumerate(itertools.accumulate(SHARES_BY_EXTRA_GATES)):
        alike = [network for network in networks if len(network.gates) == fewest + extra]
        wanted = min(len(alike), round(share * count) - len(chosen))
        # The shallowest network is always among them, since it tends to give the lowest layout.
        chosen += alike[:1] + chance.sample(alike[1:], max(0, wanted - 1))
    return chosen


def similar_networks(
    parents: Sequence[Network], tried: Sequence[Network], count: int, seed: int
) -> list[Network]:
    """Gives up to `count` new networks that lie a few steps from one of the parents."""
    chance, most_gates = (
        random.Random(seed),
        min(len(each.gates) for each in tried) + len(SHARES_BY_EXTRA_GATES),
    )
    found = [
        network
        for parent in itertools.islice(itertools.cycle(parents), count)
        for network in walk(parent, SIMILAR_STEPS, chance)
        if len(network.gates) <= min(most_gates, MAX_GATES)
    ]
    known = set(map(Network.structure, tried))
    new = [network for network in smallest_first(found) if network.structure() not in known]
    return chance.sample(new, min(count, len(new)))
