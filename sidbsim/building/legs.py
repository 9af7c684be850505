"""Describes the layout search to the C core, which runs it in legs.

A leg is a fixed amount of annealing on one layout. native/building/layout_problem.h has the C side.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.building.signals import Signal
from sidbsim.building.sites import NO_SITE, Cells, SiteTable
from sidbsim.building.targets import Targets
from sidbsim.gates.gate import Gate
from sidbsim.gates.patterns import Pattern
from sidbsim.gates.spec import GateSpec, present_dots, spec_of
from sidbsim.model import physics
from sidbsim.model.lattice import Site, cell_size_nm
from sidbsim.model.physics import Charges, Flags, Floats

FREE_CHARGE = 1
ROUNDS = 20  # The number of rounds in one leg.
MOST_RIVALS, LEAST_RIVALS_A_PATTERN = 16_384, 256
LEAST_SPARE_DOTS = 8
MOST_REPAIRED_INPUTS = 8  # Unlike `circuit`, `repair` keeps the rivals of all patterns.
MOST_DRAFT_DOTS = 3584  # This must be MOST_BUILT_DOTS of native/building/layout_problem.h.
MOST_DOTS_ON_A_SURFACE = 1900  # This leaves a draft some spare dots.

Numbers = NDArray[np.int32]


class LayoutProblem(NamedTuple):
    """What all legs of a search share. The layout's dots are followed by spare ones."""

    gate: GateSpec
    material: tuple[float, float, float]
    cells: Cells
    places_am: Floats
    external: Floats
    is_open: Flags
    cell_size_nm: tuple[float, float]
    homes: Numbers
    signals: Charges  # For each pattern and dot, the charge that it must have, or FREE_CHARGE.


class Draft(NamedTuple):
    """A layout that the search is changing, with all that it has learnt about it.

    Each leg updates it in place.
    """

    sites: Numbers
    wanted: Charges
    level_weights: Floats
    rivals: Floats
    rival_counts: Numbers
    nearest_sites: Numbers
    obstacle_weights: Floats
    obstacles: Charges


class Counterexamples(NamedTuple):
    """States that may be rivals. Each has a charge for each dot of a draft."""

    charges: Charges
    patterns: Numbers


NO_COUNTEREXAMPLES = Counterexamples(np.zeros(0, np.int8), np.zeros(0, np.int32))


class Outcome(NamedTuple):
    status: int
    temperature_k: float
    margin_ev: float
    nearest_gap_ev: float
    nearest_pattern: int
    nearest_dot: int


def make_problem(
    gate: Gate,
    table: SiteTable,
    wires: Sequence[Signal],
    spare_count: int,
    patterns: Sequence[int] | None = None,
) -> LayoutProblem:
    """It has a row for each of these patterns, or else for all."""
    spare_count = min(spare_count, MOST_DRAFT_DOTS - len(gate.layout))
    spec = spec_of(gate, wants_temperature=True, added_dots=spare_count, patterns=patterns)
    column = {site: index for index, site in enumerate(gate.layout.dots)}
    signals = np.full(spec.by_pattern.shape, FREE_CHARGE, np.int8)
    for wire in wires:
        values = np.array([int(wire.values[number]) for number in patterns or range(len(signals))])
        for pair in wire.pairs:
            signals[:, column[pair.one]] = -values
            signals[:, column[pair.zero]] = values - 1
    return LayoutProblem(
        gate=spec._replace(base=2),  # The search keeps clear of positive charges.
        material=physics.material_of(gate.parameters),
        cells=table.cells,
        places_am=table.places_am,
        external=table.fixed_v + gate.parameters.global_potential,
        is_open=table.is_open,
        cell_size_nm=cell_size_nm(gate.layout.lattice),
        homes=np.r_[table.homes, np.full(spare_count, NO_SITE)].astype(np.int32),
        signals=signals,
    )


def new_draft(problem: LayoutProblem, sites: Numbers) -> Draft:
    pattern_count, size = problem.signals.shape
    most_rivals = min(max(LEAST_RIVALS_A_PATTERN, size), MOST_RIVALS // pattern_count)
    return Draft(
        sites=sites.copy(),
        wanted=np.full((pattern_count, size), -1, np.int8),
        level_weights=np.ones((pattern_count + 1, size)),
        rivals=np.zeros((pattern_count, most_rivals, native.core.rival_words())),
        rival_counts=np.full(pattern_count, -1, np.int32),
        nearest_sites=sites.copy(),
        obstacle_weights=np.zeros(pattern_count),
        obstacles=np.zeros((pattern_count, size), np.int8),
    )


def run_leg(
    problem: LayoutProblem,
    draft: Draft,
    targets: Targets,
    seed: int,
    rounds: int = ROUNDS,
    counterexamples: Counterexamples = NO_COUNTEREXAMPLES,
) -> Outcome:
    return Outcome(*native.core.run_leg(problem, draft, seed, rounds, targets, counterexamples))


def counterexamples_from(
    low_states: Sequence[tuple[Pattern, Charges]], dots: Sequence[Site | None], rows: Sequence[int]
) -> Counterexamples:
    """Converts the states that `check` found.

    `dots` has the site of each dot of the draft, and `rows` the pattern of each of its rows. Other patterns
    are left out.
    """
    columns = {site: column for column, site in enumerate(dots)}
    blocks, patterns = [np.zeros((0, len(dots)), np.int8)], []
    for pattern, states in low_states:
        if pattern.number not in rows:
            continue
        block = np.zeros((len(states), len(dots)), np.int8)
        block[:, [columns[site] for site in pattern.layout.dots]] = np.minimum(states, 0)
        blocks.append(block)
        patterns += [rows.index(pattern.number)] * len(states)
    return Counterexamples(np.concatenate(blocks), np.array(patterns, np.int32))


def has_lost_an_electron(problem: LayoutProblem, draft: Draft, states: Counterexamples) -> bool:
    """Tells whether one of the states has fewer electrons than its pattern's wanted state."""
    takes_part = present_dots(problem.gate, slice(None)) & (draft.sites != NO_SITE)
    wanted_charges = (draft.wanted * takes_part).sum(axis=1)
    return bool((states.charges.sum(axis=1) > wanted_charges[states.patterns]).any())


def joined(first: Counterexamples, second: Counterexamples) -> Counterexamples:
    charges = np.concatenate([first.charges.ravel(), second.charges.ravel()])
    return Counterexamples(charges, np.concatenate([first.patterns, second.patterns]))


def edit_count(problem: LayoutProblem, sites: Numbers) -> int:
    given, now = set(problem.homes.tolist()) - {NO_SITE}, set(sites.tolist()) - {NO_SITE}
    return max(len(given - now), len(now - given))
