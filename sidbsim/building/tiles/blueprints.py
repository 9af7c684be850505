"""A blueprint is a network, its floor plan, and the kind of each tile."""

from typing import NamedTuple

from sidbsim.building.logic.floor_plans import FloorPlan, Link, Tile
from sidbsim.building.logic.networks import Network
from sidbsim.building.tiles.kinds import OrientedKind
from sidbsim.building.tiles.polarities import KindCosts, Polarities, choose_polarities

LINKS_PER_WEAKNESS = 4  # In comparing plans, a tile whose body has a worth of zero counts as this many links.


class Blueprint(NamedTuple):
    network: Network
    plan: FloorPlan
    polarities: Polarities

    @property
    def weakness_in_links(self) -> float:
        return LINKS_PER_WEAKNESS * self.polarities.cost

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


def blueprint_of(network: Network, plan: FloorPlan, costs: KindCosts) -> Blueprint | None:
    """An output that must be inverted needs some tile on its way that can do so."""
    if polarities := choose_polarities(network, plan, costs):
        return Blueprint(network, plan, polarities)
    longer = plan.with_longer_outputs()
    polarities = choose_polarities(network, longer, costs)
    return polarities and Blueprint(network, longer, polarities)
