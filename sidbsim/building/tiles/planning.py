"""Chooses how a circuit is laid out: its network, its floor plan, and the kinds of its tiles."""

from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan, Link, Tile, place
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.rewriting import rewritten
from sidbsim.building.logic.sources import LogicSource
from sidbsim.building.tiles.kinds import OrientedKind
from sidbsim.building.tiles.polarities import KindCosts, Polarities, choose_polarities
from sidbsim.errors import TimeIsUpError, TooLargeError
from sidbsim.running.resources import Resources

MAX_GATES, MAX_TILES = 12, 80
# The exact placer is too slow above EXACTLY_PLACED_GATES. Above COMPARED_GATES it is too slow for several
# networks.
EXACTLY_PLACED_GATES, COMPARED_GATES = 10, 7
# Up to PLACED_NETWORKS networks are placed. A plan with at most FEW_LINKS links ends that early, because a
# better one would save less time than it takes to find.
PLACED_NETWORKS, FEW_LINKS = 4, 20
MOST_TRIED_NETWORKS = 12
LONGEST_EXACT_S = 30  # fiction can search for the fewest crossings for minutes past its own time limit.
LINKS_PER_WEAKNESS = 4  # In comparing plans, a tile whose body has a worth of zero counts as this many links.


class Blueprint(NamedTuple):
    network: Network
    plan: FloorPlan
    polarities: Polarities

    @property
    def burden(self) -> float:
        return len(self.plan.links) + LINKS_PER_WEAKNESS * self.polarities.cost

    def mirrored(self) -> "Blueprint":
        def tile(old: Tile) -> Tile:
            return Tile(old.row, -old.column)

        def links(old: dict[Link, int]) -> dict[Link, int]:
            return {Link(*map(tile, link)): signal for link, signal in old.items()}

        plan, (cost, signals, oriented_kinds) = self.plan, self.polarities
        mirrored = {tile(place): OrientedKind(kind, -side) for place, (kind, side) in oriented_kinds.items()}
        return Blueprint(
            self.network,
            FloorPlan(links(plan.links), tuple(map(tile, plan.inputs)), tuple(map(tile, plan.outputs))),
            Polarities(cost, links(signals), mirrored),
        )


def make_blueprint(
    source: LogicSource, costs: KindCosts, resources: Resources
) -> tuple[Blueprint, list[str]]:
    """Gives the blueprint and any warnings. Raises TimeIsUpError."""
    warnings = [*source.warnings, *source.tile_warnings]
    if (
        source.plan
        and len(source.plan.inner_tiles()) <= MAX_TILES
        and (given := _blueprint(source.network, source.plan, costs))
    ):
        return given, warnings
    if source.plan:
        warnings.append("It has too many tiles, or one that cannot be built, so they are placed again.")
    networks = rewritten(source.network)
    if (count := len(networks[0].gates)) > MAX_GATES:
        raise TooLargeError(
            f"The function needs {count:,} gates; a circuit may have {MAX_GATES}. Build it in parts."
        )
    if resources.note:
        resources.note("placing the tiles")
    smallest = [network for network in networks if len(network.gates) <= count + 1]
    found: list[Blueprint] = []
    if count <= EXACTLY_PLACED_GATES:
        found = _exactly_placed(
            smallest[: PLACED_NETWORKS if count <= COMPARED_GATES else 1], costs, resources
        )
    found = found or _quickly_placed(networks, smallest, costs, resources)
    if not found:
        raise TooLargeError(
            f"fiction has found no way to place the {count} gates of this function. Build it in parts."
        )
    return min(found, key=lambda blueprint: blueprint.burden), warnings


def _exactly_placed(networks: list[Network], costs: KindCosts, resources: Resources) -> list[Blueprint]:
    """Stops at the first network on which the exact placer times out, because the later ones are larger."""
    found: list[Blueprint] = []
    for network in networks:
        try:
            plan = place(network, "place_exactly", resources.for_step(resources.deadline_s(LONGEST_EXACT_S)))
        except TimeIsUpError:
            if resources.has_passed(resources.deadline_s()):
                raise
            if not found and (blueprint := _placed(network, "place_with_any_crossings", costs, resources)):
                found.append(blueprint)
            break
        if not plan:
            break
        if blueprint := _blueprint(network, plan, costs):
            found.append(blueprint)
            if len(blueprint.plan.links) <= FEW_LINKS:
                break
    return found


def _quickly_placed(
    networks: list[Network], smallest: list[Network], costs: KindCosts, resources: Resources
) -> list[Blueprint]:
    """The quick placer fails on some networks by chance. So the others are tried until one is placed."""
    found: list[Blueprint] = []
    for number, network in enumerate(networks[:MOST_TRIED_NETWORKS]):
        if found and number >= min(len(smallest), PLACED_NETWORKS):
            break
        if blueprint := _placed(network, "place_quickly", costs, resources):
            found.append(blueprint)
            if len(blueprint.plan.links) <= FEW_LINKS:
                break
    return found


def _placed(network: Network, placer: str, costs: KindCosts, resources: Resources) -> Blueprint | None:
    plan = place(network, placer, resources)
    return plan and _blueprint(network, plan, costs)


def _blueprint(network: Network, plan: FloorPlan, costs: KindCosts) -> Blueprint | None:
    """An output that must be inverted needs some tile on its way that can do so."""
    if polarities := choose_polarities(network, plan, costs):
        return Blueprint(network, plan, polarities)
    longer = plan.with_longer_outputs()
    polarities = choose_polarities(network, longer, costs)
    return polarities and Blueprint(network, longer, polarities)
