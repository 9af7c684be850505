"""Draws trees of Y-shaped gates, such as a multiplexer, with the pins that they mean. They need not work."""

import itertools
import math

from sidbsim import SI_100


def draw_tree(rng):
    """Its dots, its inputs as (far, near), and its outputs as (zero, one)."""
    while True:
        dots, inputs, outputs = _attempt(rng)
        tips = [far or near for far, near in inputs]
        above = [(tip, dot) for tip in tips for dot in dots if dot != tip and dot[1] <= tip[1]]
        if _least_gap_nm(itertools.combinations(dots, 2)) > 0.7 and _least_gap_nm(above) > 4.5:
            return dots, inputs, outputs


def _least_gap_nm(couples):
    return min(math.dist(*map(SI_100.position_angstrom, couple)) for couple in couples) / 10


def _attempt(rng):
    has_perturbers, has_bodies = rng.random() < 0.5, rng.random() < 0.5
    input_pairs = rng.choice([1, 1, 2])
    dots, inputs = [], []

    def gate(n, m, gates, link_pairs):
        """Draws the wires that meet above (n, m), and the gates that feed them."""
        on_the_left = rng.randint((gates - 1) // 2, gates // 2)
        for side, feeding in ((-1, on_the_left), (1, gates - 1 - on_the_left)):
            pairs = link_pairs if feeding else input_pairs + 1
            wire = [
                (n + side * (4 + 6 * k + 2 * j), m - 3 - 2 * k - j, 0) for k in range(pairs) for j in (0, 1)
            ]
            if feeding:
                top_n, top_m, _ = wire[-1]
                dots.extend([*wire, (top_n + side, top_m - 2, 0), (top_n + side, top_m - 3, 0)])
                gate(top_n + side, top_m - 3, feeding, 2)
            elif has_perturbers:
                dots.extend([*wire[:-2], tip := (wire[-3][0] + 3 * side, wire[-3][1] - 1, 0)])
                inputs.append((None, tip))
            else:
                dots.extend(wire)
                inputs.append((wire[-1], wire[-2]))
        if has_bodies:
            dots.append((n + rng.randint(-3, 3), m - rng.randint(1, 3), rng.randint(0, 1)))

    gate(0, 0, rng.randint(2, 4), rng.randint(3, 4))
    wire = [(0, 3 * k + j, 0) for k in range(rng.randint(1, 2)) for j in (0, 1)]
    dots.extend([*wire, (0, wire[-1][1] + 2, 1)])
    return dots, inputs, [tuple(wire[-2:])]
