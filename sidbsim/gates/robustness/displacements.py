"""Which dots of a gate may be misplaced, and the chance that it works when some are."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.errors import TimeIsUpError
from sidbsim.gates.estimates import CONFIDENCE, confidence_bounds, estimate_of, stages
from sidbsim.gates.gate import Gate
from sidbsim.gates.spec import FAILS, STATUS, UNDECIDED, WORKS
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model import physics
from sidbsim.model.lattice import Site, Sites
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.site_rules import open_sites
from sidbsim.running.resources import Resources

MOST_PAIRS = 20_000  # With more pairs of moves, two misplaced dots are sampled too.
NAMED_FRAGILE_DOTS = 6  # A table and a picture name at most this many dots.
WANTED_HALF_WIDTH, SAMPLE_RANGE = 0.007, (100, 20_000)
SAMPLE_PATIENCE = 4  # A sample that takes this many times the usual limit counts as undecided.

# For each variant and dot: 0 if it stays, or else which of its moves it makes.
Choices = NDArray[np.int8]


class DotMoves(NamedTuple):
    dot: Site
    harmless: tuple[Site, ...]
    harmful: tuple[Site, ...]


class Displacements(NamedTuple):
    moves: int
    harmless: int
    dots: tuple[DotMoves, ...]


def most_fragile(moves: Displacements) -> list[DotMoves]:
    """Gives the dots with a harmful move that have the fewest harmless ones, the most harmful first."""
    fragile = sorted((dot for dot in moves.dots if dot.harmful), key=lambda dot: -len(dot.harmful))
    fewest = min((len(dot.harmless) for dot in fragile), default=0)
    return [dot for dot in fragile if len(dot.harmless) == fewest]


class Yield(NamedTuple):
    """It is exact for up to `exact_up_to` misplaced dots, and sampled for more."""

    error_rate: float
    probability: float
    low: float
    high: float
    exact_up_to: int
    samples: int
    seed: int


class Moves:
    """The single moves of a gate's dots. Its methods raise TimeIsUpError."""

    def __init__(self, gate: Gate) -> None:
        layout, taken = gate.layout, set(gate.layout.dots)
        self._gate = gate
        self.targets = []
        for n, m, l in layout.dots:
            beside = [(n - 1, m, l), (n + 1, m, l)]
            if len(layout.lattice.basis) == 2:
                beside.append((n, m, 1 - l))
            self.targets.append([site for site in beside if site not in taken])
        self._counts = np.array([len(own) for own in self.targets])
        self._sites = np.array(
            [[dot, *own, *[dot] * (3 - len(own))] for dot, own in zip(layout.dots, self.targets, strict=True)]
        )
        self._names = np.unique(self._sites.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 4)
        volts = physics.defect_potentials(
            layout.defects, layout.lattice.places_am(self._sites).reshape(-1, 2)
        )
        own_v = np.zeros(len(layout)) if layout.local_potentials is None else layout.local_potentials
        self._fixed_v = volts.reshape(-1, 4) + own_v[:, None]
        self._is_blocked = ~open_sites(layout, None, self._sites.reshape(-1, 3)).reshape(-1, 4)
        # A dot that already lies on a defect has caused a warning, and does not count as a failure.
        self._is_blocked[:, 0] = False
        self._movers = np.repeat(np.arange(len(layout)), self._counts)
        self._singles = np.zeros((len(self._movers), len(layout)), np.int8)
        self._singles[np.arange(len(self._movers)), self._movers] = [
            k + 1 for own in self.targets for k in range(len(own))
        ]
        self._harmless: Flags | None = None

    def works(self, choices: Choices, resources: Resources) -> Flags:
        if ((statuses := self._statuses(choices, math.inf, resources)) == UNDECIDED).any():
            raise TimeIsUpError
        return np.asarray(statuses == WORKS)

    def _statuses(self, choices: Choices, patience: float, resources: Resources) -> Floats:
        """Two dots on one site, or one that is moved onto a defect, are a failure."""
        each = np.arange(choices.shape[1])
        names = np.sort(self._names[each, choices], axis=1)
        is_possible = (names[:, 1:] != names[:, :-1]).all(axis=1) & ~self._is_blocked[each, choices].any(
            axis=1
        )
        judge = VariantJudge(
            self._gate, functools.partial(_displaced, self._sites, self._fixed_v, choices[is_possible])
        )
        statuses = np.full(len(choices), float(FAILS))
        statuses[is_possible] = judge.verdicts(int(is_possible.sum()), resources, patience)[:, STATUS]
        return statuses

    def one_at_a_time(self, resources: Resources) -> Displacements:
        self._harmless = self.works(self._singles, resources)
        verdicts, dots = iter(self._harmless.tolist()), []
        for dot, targets in zip(self._gate.layout.dots, self.targets, strict=True):
            own = {site: next(verdicts) for site in targets}
            dots.append(DotMoves(dot, *(tuple(s for s in own if own[s] == kind) for kind in (True, False))))
        return Displacements(len(self._harmless), int(self._harmless.sum()), tuple(dots))

    def fabrication_yield(self, rate: float, seed: int, resources: Resources) -> Yield:
        deadline_s, size = resources.deadline_s(), int(np.count_nonzero(self._counts))
        harmless = (
            self.works(self._singles, resources.for_step(deadline_s))
            if self._harmless is None
            else self._harmless
        )
        exact_up_to = 2 if math.comb(len(harmless), 2) <= MOST_PAIRS else 1
        chances = _binomial(size, rate)
        shares, weights = [1.0], 1 / self._counts[self._movers]
        shares.append(weights @ harmless / max(1, size))
        if exact_up_to == 2 and size > 1:
            # Keep the pairs of one harmful move together, because they mostly fail in the same pattern.
            order = np.argsort(harmless, kind="stable")
            one, two = order[np.argwhere(np.triu(self._movers[order, None] != self._movers[order])).T]
            works = self.works(self._singles[one] + self._singles[two], resources.for_step(deadline_s))
            shares.append((weights[one] * weights[two]) @ works / math.comb(size, 2))
        known = sum(chance * share for chance, share in zip(chances.tolist(), shares, strict=False))
        rest, samples, passed = float(chances[exact_up_to + 1 :].sum()), 0, 0
        if rest:
            samples = int(
                np.clip(math.log(2 / (1 - CONFIDENCE)) / 2 * (rest / WANTED_HALF_WIDTH) ** 2, *SAMPLE_RANGE)
            )
            choices = self._random_choices(np.random.default_rng(seed), samples, chances, exact_up_to)
            passed = int(self.works(choices, resources.for_step(deadline_s)).sum())
        estimates = (passed / samples, *confidence_bounds(passed, samples)) if samples else (0, 0, 0)
        probability, low, high = (min(1.0, float(known + rest * share)) for share in estimates)
        return Yield(rate, probability, low, high, exact_up_to, samples, seed)

    def narrowing_yields(self, rate: float, seed: int, resources: Resources) -> Iterator[Yield]:
        """Samples all cases with a misplaced dot, and gives the yield after each stage of the sampling.

        It ends once the yield is as precise as that of `fabrication_yield`, or the time is up.
        """
        deadline_s, rng = resources.deadline_s(), np.random.default_rng(seed)
        chances = _binomial(int(np.count_nonzero(self._counts)), rate)
        known, rest = chances.item(0), float(chances[1:].sum())
        if not rest:
            yield Yield(rate, 1.0, 1.0, 1.0, 0, 0, seed)
            return
        all_stages, passed, undecided = list(stages(SAMPLE_RANGE[1])), 0, 0
        for stage in all_stages:
            choices = self._random_choices(rng, len(stage), chances, 0)
            statuses = self._statuses(choices, SAMPLE_PATIENCE, resources.for_step(deadline_s))
            if resources.has_passed(deadline_s):
                return
            passed, undecided = (
                passed + int((statuses == WORKS).sum()),
                undecided + int((statuses == UNDECIDED).sum()),
            )
            estimate = estimate_of(passed, undecided, stage.stop, len(all_stages))
            probability, low, high = (min(1.0, known + rest * share) for share in estimate[:3])
            yield Yield(rate, probability, low, high, 0, stage.stop, seed)
            if rest * estimate.uncertainty <= WANTED_HALF_WIDTH:
                return

    def _random_choices(
        self, rng: np.random.Generator, count: int, chances: Floats, exact_up_to: int
    ) -> Choices:
        """Each has more than `exact_up_to` misplaced dots. `chances` has the chance of each number."""
        movable, rest = np.flatnonzero(self._counts), chances[exact_up_to + 1 :]
        misplaced = rng.choice(np.arange(exact_up_to + 1, len(movable) + 1), count, p=rest / rest.sum())
        chosen = rng.permuted(np.arange(len(movable)) < misplaced[:, None], axis=1)
        choices = np.zeros((count, len(self._counts)), np.int8)
        choices[:, movable] = chosen * (1 + rng.integers(self._counts[movable], size=chosen.shape))
        return choices


def _displaced(sites: Sites, fixed_v: Floats, choices: Choices, numbers: range) -> Variants:
    chosen = np.arange(len(sites)), choices[numbers.start : numbers.stop]
    return Variants(sites=sites[chosen], fixed_v=fixed_v[chosen])


def _binomial(size: int, rate: float) -> Floats:
    counts = np.arange(size + 1)
    if rate in (0, 1):
        return np.asarray(counts == size * rate, float)
    ways = np.array([math.log(math.comb(size, count)) for count in range(size + 1)])
    return np.asarray(np.exp(ways + counts * math.log(rate) + (size - counts) * math.log1p(-rate)))
