"""Chooses how a circuit is laid out: its network, its floor plan, and the kinds of its tiles.

fiction places many networks of the function. Each plan is compacted briefly, and the best ones for longer.
"""

import functools
import itertools
from collections.abc import Sequence
from typing import NamedTuple

from sidbsim.building.logic.candidates import candidate_networks, similar_networks
from sidbsim.building.logic.compaction import FloorCosts, Schedule, compacted
from sidbsim.building.logic.floor_plans import FloorPlan, place
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.sources import LogicSource
from sidbsim.building.tiles.blueprints import Blueprint, blueprint_of
from sidbsim.building.tiles.polarities import KindCosts
from sidbsim.building.tiles.spacing import MOST_DOTS
from sidbsim.errors import TooLargeError
from sidbsim.running.ranges import call_in_time, map_in_time
from sidbsim.running.resources import Resources

MAX_TILES = 200  # A file's own tiles are kept up to this number.
MOST_NETWORKS = 48
# The values below were found by trial. A crossing is the weakest tile, so it costs as much as many links.
ON_A_CLEAN_SURFACE = FloorCosts(bend=0.5, crossing=20, double_input=0.2, area=1.5)
# Two inputs never share a tile on a scan, where each tile must be free to move, or if the wires must be
# short.
WITH_SINGLE_INPUTS = ON_A_CLEAN_SURFACE._replace(double_input=1000, area=0.2)
# With more inputs than this the area counts less. Squeezing their long wires together takes many bends, and
# each bend has a body that the proof must allow for.
TIGHT_INPUTS = 8
GATE_COST = 1.0
FIRST_HEAT, LAST_HEAT = 4.0, 0.6
# All plans get the brief annealing, the kept ones the longer, and the finalists the last. Each counts moves
# for each gate.
BRIEF_MOVES, LONGER_MOVES, FINAL_MOVES = 600, 3000, 10_000
KEPT_PLANS, FINALISTS = 10, 4
# The finalists share this many runs. A function of few gates needs fewer, and one of many takes too long.
FINAL_RUNS, THOROUGH_GATES = 16, range(5, 10)
# While the best plan has a crossing, networks like the best ones are tried. Larger functions get fewer such
# generations.
PARENTS, MOST_GENERATIONS, GENERATION_GATES = 3, 5, 60
# A function of many gates is first placed with a few networks. Compacting has rarely shrunk a plan by more
# than MOST_SHRINKING, and no grade of tile has fewer dots for each link.
PILOT_ABOVE_GATES, PILOTS, MOST_PLACED_LINKS = 15, 3, 6000
MOST_SHRINKING, LEAST_DOTS_PER_LINK = 3, 10


class _Entry(NamedTuple):
    cost: float
    network: Network
    plan: FloorPlan

    def rank(self) -> float:
        return self.cost


def make_blueprint(
    source: LogicSource, costs: KindCosts, floor_costs: FloorCosts, resources: Resources
) -> tuple[Blueprint, list[str]]:
    """Gives the blueprint and any warnings. Raises TimeIsUpError."""
    warnings = [*source.warnings, *source.tile_warnings]
    if (
        source.plan
        and len(source.plan.inner_tiles()) <= MAX_TILES
        and (given := blueprint_of(source.network, source.plan, costs))
    ):
        return given, warnings
    if source.plan:
        warnings.append("It has too many tiles, or one that cannot be built, so they are placed again.")
    if resources.note:
        resources.note("rewriting the logic")
    networks = candidate_networks(source, MOST_NETWORKS, resources)
    if resources.note:
        resources.note("placing the tiles")
    area_share = (TIGHT_INPUTS / max(TIGHT_INPUTS, len(source.network.inputs))) ** 3
    floor_costs = floor_costs._replace(area=area_share * floor_costs.area)
    if len(networks[0].gates) > PILOT_ABOVE_GATES:
        networks = _affordable(networks, resources)
    finalists = _best_compacted(networks, floor_costs, resources)
    rated = [
        (entry.cost + blueprint.weakness_in_links, blueprint)
        for entry in finalists
        if (blueprint := blueprint_of(entry.network, entry.plan, costs))
    ]
    if not rated:
        raise TooLargeError(
            f"fiction has found no way to place the {len(networks[0].gates)} gates of this function. "
            "Build it in parts."
        )
    return min(rated, key=lambda each: each[0])[1], warnings


def _affordable(networks: list[Network], resources: Resources) -> list[Network]:
    """Places a few networks first. The larger their plans are, the fewer networks are worth placing."""
    plans = [plan for plan in place(networks[:PILOTS], "place_at_once", resources) if plan]
    link_count = min((len(plan.links) for plan in plans), default=1)
    _refuse_if_hopeless(link_count / MOST_SHRINKING)
    return networks[: MOST_PLACED_LINKS // link_count]


def _refuse_if_hopeless(link_count: float) -> None:
    if (dot_count := round(LEAST_DOTS_PER_LINK * link_count)) > MOST_DOTS:
        raise TooLargeError(
            f"The circuit would have an estimated {dot_count:,} dots or more; the limit is {MOST_DOTS:,}. "
            "Build it in parts."
        )


def _best_compacted(networks: list[Network], floor_costs: FloorCosts, resources: Resources) -> list[_Entry]:
    """The result is the same on any number of workers."""
    seeds = itertools.count()

    def compact(entries: Sequence[_Entry], moves_per_gate: int) -> list[_Entry]:
        work = functools.partial(_compacted_entry, floor_costs, moves_per_gate)
        return sorted(map_in_time(work, list(zip(entries, seeds, strict=False)), resources), key=_Entry.rank)

    def placed(networks: Sequence[Network]) -> list[_Entry]:
        plans = place(networks, "place_at_once", resources) if networks else []
        entries = [_Entry(0, network, plan) for network, plan in zip(networks, plans, strict=True) if plan]
        return compact(compact(entries, BRIEF_MOVES)[:KEPT_PLANS], LONGER_MOVES)

    best, tried = placed(networks), list(networks)
    _refuse_if_hopeless(min((len(entry.plan.links) for entry in best), default=0))
    for generation in range(min(MOST_GENERATIONS, GENERATION_GATES // max(1, len(networks[0].gates)))):
        if not (best and best[0].plan.count_crossings()):
            break
        parents = [entry.network for entry in best[:PARENTS]]
        children = call_in_time(
            functools.partial(similar_networks, parents, tried, MOST_NETWORKS, generation), resources
        )
        best, tried = sorted(best + placed(children), key=_Entry.rank), tried + children
    run_count = FINAL_RUNS if len(networks[0].gates) in THOROUGH_GATES else FINALISTS
    return compact(list(itertools.islice(itertools.cycle(best[:FINALISTS]), run_count)), FINAL_MOVES)


def _compacted_entry(floor_costs: FloorCosts, moves_per_gate: int, own: tuple[_Entry, int]) -> _Entry:
    (_, network, plan), seed = own
    schedule = Schedule(
        FIRST_HEAT, LAST_HEAT, moves_per_gate * (len(network.gates) + len(network.outputs) - 1)
    )
    cost, plan = compacted(network, plan, floor_costs, schedule, seed)
    return _Entry(cost + GATE_COST * len(network.gates), network, plan)
