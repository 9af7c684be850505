"""The small repairs that are tried exhaustively: single edits, pairs of one-site moves, and follow-ups.

A follow-up adds one edit to a variant that computes the function but misses the temperature.
"""

from typing import NamedTuple

import numpy as np

from sidbsim.building.sites import NO_SITE, SiteTable
from sidbsim.building.verifier import NumberedEdits, Repair, Verifier
from sidbsim.gates.spec import STATUS, UNDECIDED
from sidbsim.model import physics
from sidbsim.running.resources import Resources

MOVE_NM = 3.0  # A single edit moves a dot at most this far.
# Only layouts of up to this many dots get follow-ups and diagonal one-site moves.
SMALL_DOTS = 40
MOST_PAIRED_DOTS = 250  # The pairs of moves of a larger layout would take many minutes.
MOST_FOLLOWED = 4  # This many variants that work, but are too cold, get follow-ups.
# Give up after `check` has refused this many. It seldom refuses what the core passed, and only for its pins
# or a tolerance.
MOST_REFUSED = 50


class Tried(NamedTuple):
    repairs: list[Repair]  # The best comes first.
    too_cold: NumberedEdits  # The warmest variants that work, but not at the required temperature.
    is_whole: bool


def most_listed_edits(table: SiteTable) -> int:
    if len(table.homes) <= SMALL_DOTS:
        return 3
    return 2 if len(table.homes) <= MOST_PAIRED_DOTS else 1


def with_count(count: int, table: SiteTable, too_cold: NumberedEdits) -> NumberedEdits:
    """Gives the variants with `count` edits. `too_cold` comes from the list with one edit fewer."""
    if count == 1:
        return single_edits(table)
    lists = [follow_ups(table, too_cold)] if len(table.homes) <= SMALL_DOTS else []
    if count == 2:
        lists.append(pairs_of_moves(table))
    return np.concatenate(lists)


def single_edits(table: SiteTable) -> NumberedEdits:
    """Removals and short moves come first, since of equally good repairs the first is taken."""
    movable, free = table.movable, table.free
    removals = np.column_stack([movable, np.full(len(movable), NO_SITE)])
    additions = np.column_stack([np.full(len(free), NO_SITE), free])
    moves, lengths_nm = [np.empty((0, 2), np.int32)], [np.empty(0)]
    for site in movable:
        distances_nm = physics.distances_nm(table.places_am[site][None], table.places_am[free])[0]
        is_near = distances_nm <= MOVE_NM
        moves.append(np.column_stack([np.full(is_near.sum(), site), free[is_near]]))
        lengths_nm.append(distances_nm[is_near])
    by_length = np.concatenate(moves)[np.argsort(np.concatenate(lengths_nm), kind="stable")]
    return np.concatenate([removals, by_length, additions]).astype(np.int32)[:, None]


def pairs_of_moves(table: SiteTable) -> NumberedEdits:
    """Omits pairs in which one dot takes the site that another leaves, because that is a single edit."""
    moves = []
    free = table.free
    for site in table.movable:
        steps = np.abs(table.cells[free] - table.cells[site])
        reach = steps.max(axis=1) if len(table.homes) <= SMALL_DOTS else steps.sum(axis=1)
        moves += [(site, target) for target in free[reach == 1]]
    pairs = np.array(moves, np.int32).reshape(-1, 2)[np.column_stack(np.triu_indices(len(moves), 1))]
    return np.asarray(pairs[(pairs[:, 0] != pairs[:, 1]).all(axis=1)])


def follow_ups(table: SiteTable, too_cold: NumberedEdits) -> NumberedEdits:
    """Gives each of these variants with each single edit that touches none of its sites."""
    singles, variants = single_edits(table), [np.empty((0, too_cold.shape[1] + 1, 2), np.int32)]
    for edits in too_cold:
        others = singles[~np.isin(singles, edits[edits != NO_SITE]).any(axis=(1, 2))]
        variants.append(np.concatenate([np.broadcast_to(edits, (len(others), *edits.shape)), others], axis=1))
    return np.concatenate(variants)


def try_all(verifier: Verifier, numbered: NumberedEdits, most: int, resources: Resources) -> Tried:
    """Judges all variants. Even after a stop, `check` runs on the best one, so that it is not lost."""
    verdicts = verifier.verdicts(numbered, resources)
    repairs: list[Repair] = []
    for row in _varied(numbered, verifier.warmest_first(verdicts, verifier.least_temperature_k))[
        : most + MOST_REFUSED
    ]:
        if len(repairs) == most or (repairs and resources.has_passed(resources.deadline_s())):
            break
        if repair := verifier.confirm(verifier.edits_of(numbered[row]), Resources(resources.threads)):
            repairs.append(repair)
    cold_rows = [] if repairs else _varied(numbered, verifier.warmest_first(verdicts, 0))
    too_cold = numbered[cold_rows[:MOST_FOLLOWED]]
    return Tried(repairs, too_cold, bool((verdicts[:, STATUS] != UNDECIDED).all()))


def _varied(numbered: NumberedEdits, rows: list[int]) -> list[int]:
    """Moves the best row for each set of edited dots to the front, so that the alternatives really differ."""
    firsts: dict[tuple[int, ...], int] = {}
    for row, old in zip(rows, numbered[rows, :, 0].tolist(), strict=True):
        firsts.setdefault(tuple(old), row)
    return list(dict.fromkeys([*firsts.values(), *rows]))
