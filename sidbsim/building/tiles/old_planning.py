"""Plans a circuit as release 0.3.0 did. The edits in a checkpoint of that release belong to such a plan."""

from sidbsim.building.logic.floor_plans import place
from sidbsim.building.logic.networks import Network, smallest_first
from sidbsim.building.logic.rewriting import rewritings
from sidbsim.building.tiles.blueprints import Blueprint, blueprint_of
from sidbsim.building.tiles.polarities import KindCosts
from sidbsim.errors import TimeIsUpError
from sidbsim.running.resources import Resources

# The exact placer is too slow above EXACTLY_PLACED_GATES. Above COMPARED_GATES it is too slow for several
# networks.
EXACTLY_PLACED_GATES, COMPARED_GATES = 10, 7
# Up to PLACED_NETWORKS networks are placed. A plan with at most FEW_LINKS links ends that early, because a
# better one would save less time than it takes to find.
PLACED_NETWORKS, FEW_LINKS = 4, 20
MOST_TRIED_NETWORKS = 12
LONGEST_EXACT_S = 30  # fiction can search for the fewest crossings for minutes past its own time limit.


def old_blueprint(network: Network, costs: KindCosts, resources: Resources) -> Blueprint | None:
    # Of equal networks, that release kept the last. The order of its gates decides where fiction puts them.
    networks = smallest_first({each.structure(): each for each in rewritings(network)}.values())
    count = len(networks[0].gates)
    smallest = [network for network in networks if len(network.gates) <= count + 1]
    found: list[Blueprint] = []
    if count <= EXACTLY_PLACED_GATES:
        found = _exactly_placed(
            smallest[: PLACED_NETWORKS if count <= COMPARED_GATES else 1], costs, resources
        )
    found = found or _quickly_placed(networks, smallest, costs, resources)
    return min(found, key=lambda each: len(each.plan.links) + each.weakness_in_links, default=None)


def _exactly_placed(networks: list[Network], costs: KindCosts, resources: Resources) -> list[Blueprint]:
    """Stops at the first network on which the exact placer times out, because the later ones are larger."""
    found: list[Blueprint] = []
    for network in networks:
        try:
            (plan,) = place(
                [network], "place_exactly", resources.for_step(resources.deadline_s(LONGEST_EXACT_S))
            )
        except TimeIsUpError:
            if resources.has_passed(resources.deadline_s()):
                raise
            if not found and (blueprint := _placed(network, "place_with_any_crossings", costs, resources)):
                found.append(blueprint)
            break
        if not plan:
            break
        if blueprint := blueprint_of(network, plan, costs):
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
    (plan,) = place([network], placer, resources)
    return plan and blueprint_of(network, plan, costs)
