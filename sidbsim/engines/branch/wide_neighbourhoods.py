"""The LNS's wide move: the branch engine solves a neighbourhood of several gates, with the rest held fixed.

It flips whole wires, which the small neighbourhoods of native/heuristics/lns.h rarely do. It proves nothing.
"""

import time

import numpy as np

from sidbsim.engines.branch.regions import TilingTree
from sidbsim.engines.problems import part_of
from sidbsim.model import physics
from sidbsim.model.physics import Charges, Floats, Problem

FEWEST_DOTS, MOST_DOTS = 48, 400
MOST_NODES, NEIGHBOURHOOD_S = 20, 0.04
LEAST_GAIN_EV = 1e-5


def propose(
    problem: Problem, charges: Charges, potentials: Floats, most_dots: float, random: np.random.Generator
) -> tuple[Charges | None, float]:
    """Gives a lower state that is valid within a random neighbourhood, or None.

    Also gives the next neighbourhood's size.
    """
    started_s = time.perf_counter()
    most_dots = min(max(most_dots, FEWEST_DOTS), MOST_DOTS, problem.size * 0.6)
    offsets_am = problem.positions_am - problem.positions_am[random.integers(problem.size)]
    count = max(1, int(most_dots * random.uniform(0.4, 1)))
    dots = np.sort(np.hypot(*offsets_am.T).argsort(kind="stable")[:count])
    neighbourhood = part_of(problem, dots)
    fixed_v = potentials[dots] - neighbourhood.couplings @ charges[dots]
    neighbourhood = neighbourhood._replace(external=fixed_v)
    now_ev = float(physics.energies(neighbourhood, charges[dots], potentials[dots]))
    inside = _lowest_below(neighbourhood, now_ev - LEAST_GAIN_EV, started_s + 4 * NEIGHBOURHOOD_S)
    most_dots *= 1.15 if time.perf_counter() - started_s < NEIGHBOURHOOD_S else 0.8
    if inside is None:
        return None, most_dots
    proposal = charges.copy()
    proposal[dots] = inside
    return proposal, most_dots


def _lowest_below(neighbourhood: Problem, ceiling_ev: float, until_s: float) -> Charges | None:
    tree = TilingTree(neighbourhood, True, lambda _: None, ceiling_ev)
    lowest, stack = None, [tree.whole]
    for _ in range(MOST_NODES):
        (charges, packed_energies, _total), halves = tree.expand(stack.pop(), ceiling_ev, True)
        if len(energies := np.frombuffer(packed_energies)):
            lowest = np.frombuffer(charges, np.int8).reshape(len(energies), -1)[energies.argmin()]
            ceiling_ev = energies.min() - LEAST_GAIN_EV
        stack += halves
        if not stack or time.perf_counter() > until_s:
            break
    return lowest
