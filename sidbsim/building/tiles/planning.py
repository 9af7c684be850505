"""Chooses how a circuit is laid out: its network, its floor plan, and the kinds of its tiles."""

from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan, place
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.rewriting import rewritten
from sidbsim.building.logic.sources import LogicSource
from sidbsim.building.tiles.polarities import Polarities, choose_polarities
from sidbsim.errors import TooLargeError
from sidbsim.running.resources import Resources

MAX_GATES, MAX_TILES = 12, 80
# With more gates than these, the exact placer takes too long: for one network, and for several.
EXACTLY_PLACED_GATES, COMPARED_GATES = 10, 7
# So many networks are placed, unless one has so few links that a better would save less time than it takes.
PLACED_NETWORKS, FEW_LINKS = 4, 20
LINKS_PER_WEAKNESS = 4  # A tile that is worth nothing weighs as much as so many links.


class Blueprint(NamedTuple):
    network: Network
    plan: FloorPlan
    polarities: Polarities

    @property
    def burden(self) -> float:
        return len(self.plan.links) + LINKS_PER_WEAKNESS * self.polarities.cost


def make_blueprint(source: LogicSource, resources: Resources) -> tuple[Blueprint, list[str]]:
    """Gives warnings too. Raises TimeIsUpError."""
    warnings = [*source.warnings, *source.tile_warnings]
    if (
        source.plan
        and len(source.plan.inner_tiles()) <= MAX_TILES
        and (given := _blueprint(source.network, source.plan))
    ):
        return given, warnings
    if source.plan:
        warnings.append("Its tiles are too many, or one of them cannot be built, so they are placed anew.")
    networks = rewritten(source.network)
    if (count := len(networks[0].gates)) > MAX_GATES:
        raise TooLargeError(
            f"The function needs {count:,} gates; a circuit may have {MAX_GATES}. Build it in parts."
        )
    if resources.note:
        resources.note("placing the tiles")
    found: list[Blueprint] = []
    for is_exact in (True, False)[count > EXACTLY_PLACED_GATES :]:
        task = "place_exactly" if is_exact else "place_quickly"
        placed_count = 1 if is_exact and count > COMPARED_GATES else PLACED_NETWORKS
        for network in [each for each in networks if len(each.gates) <= count + 1][:placed_count]:
            if not (blueprint := _placed(network, task, resources)):
                break
            found.append(blueprint)
            if len(blueprint.plan.links) <= FEW_LINKS:
                break
        if found:
            return min(found, key=lambda blueprint: blueprint.burden), warnings
    raise TooLargeError(
        f"fiction has found no way to place the {count} gates of this function. Build it in parts."
    )


def _placed(network: Network, task: str, resources: Resources) -> Blueprint | None:
    plan = place(network, task, resources)
    return plan and _blueprint(network, plan)


def _blueprint(network: Network, plan: FloorPlan) -> Blueprint | None:
    """An output that must be inverted needs some tile on its way that can do so."""
    if polarities := choose_polarities(network, plan):
        return Blueprint(network, plan, polarities)
    longer = plan.with_longer_outputs()
    polarities = choose_polarities(network, longer)
    return polarities and Blueprint(network, longer, polarities)
