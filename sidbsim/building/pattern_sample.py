"""The search looks at a sample of the input patterns, if there are many.

A tile works alike in all patterns that give its wires the same values, so a small sample shows nearly all
flaws. `check` covers all patterns, and those that it finds at fault then join the sample.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.building.legs import LayoutProblem
from sidbsim.building.signals import WiredJunction

# A fault's cost depends on all tiles downstream of it, so more inputs need a larger sample. These are its
# size, which the core needs to be a power of two, and the most patterns for which that will do.
SAMPLE_SIZES = (16, 64), (32, 2048), (64, math.inf)
CANDIDATE_COUNT = 512
RENEWED_SHARE = 0.25  # One `check` replaces at most this share of the sample.


class Sampling(NamedTuple):
    """`problem_for` gives the layout problem that has a row for each of some patterns."""

    first_patterns: tuple[int, ...]
    problem_for: Callable[[Sequence[int]], LayoutProblem]


def covering_patterns(junctions: Sequence[WiredJunction], pattern_count: int) -> tuple[int, ...]:
    """Chooses patterns one by one, each for the junctions' rows that the earlier ones have shown least."""
    size = next(size for size, most in SAMPLE_SIZES if pattern_count <= most)
    if pattern_count <= size:
        return tuple(range(pattern_count))
    numbers = np.random.default_rng(0).permutation(pattern_count)[:CANDIDATE_COUNT].tolist()
    rows: dict[tuple[int, str], int] = {}
    shown = np.array(
        [
            [
                rows.setdefault(
                    (index, "".join(wire.values[number] for wire in each.inputs + each.outputs)), len(rows)
                )
                for index, each in enumerate(junctions)
            ]
            for number in numbers
        ]
    )
    novelty, chosen = np.ones(len(rows)), list[int]()
    for _ in range(size):
        scores = novelty[shown].sum(axis=1)
        scores[chosen] = -1
        chosen.append(int(scores.argmax()))
        novelty[shown[chosen[-1]]] /= len(junctions) + 1
    return tuple(numbers[index] for index in chosen)


class PatternSample:
    """One start's sample. `patterns` has the pattern of each row of its problem."""

    def __init__(self, patterns: Iterable[int]) -> None:
        self.patterns = list(patterns)
        self._oldest_first = list(reversed(range(len(self.patterns))))

    def admit(self, flawed: Iterable[int]) -> list[int]:
        """Takes in the first of these patterns in place of those that were at fault longest ago.

        Gives the rows that have changed.
        """
        changed: list[int] = []
        flawed = list(dict.fromkeys(flawed))
        for number in sorted(flawed, key=lambda each: each not in self.patterns):
            if number not in self.patterns:
                if len(changed) >= RENEWED_SHARE * len(self.patterns):
                    break
                changed.append(self._oldest_first[0])
                self.patterns[changed[-1]] = number
            row = self.patterns.index(number)
            self._oldest_first.remove(row)
            self._oldest_first.append(row)
        return changed
