"""Wires that bend round defects."""

import functools

import numpy as np
import pytest

import sidbsim
from sidbsim import Layout, Parameters
from sidbsim.building.surface.routing import Router, Way
from sidbsim.building.surface.stretches import wire_stretches
from sidbsim.building.tiles.grades import AT_EQUILIBRIUM
from sidbsim.building.tiles.kinds import SINK, SOURCE
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, stock
from sidbsim.building.tiles.wires import TileSet, shifted, wire_shape
from sidbsim.model.rectangles import Rectangle

pytestmark = pytest.mark.compiled
TILE_SET = TileSet(DEFAULT_MATERIAL, AT_EQUILIBRIUM)
SHAPE = wire_shape(TILE_SET)


def test_stretches_carry_a_bit_under_both_rankings():
    stretches, bodies = wire_stretches(TILE_SET), stock(AT_EQUILIBRIUM)
    assert len({stretch.step for stretch in stretches}) > 30
    for stretch in stretches[::3]:
        ending = [*SHAPE.dots(range(-4, -1), 1), *SHAPE.output_pair, SHAPE.perturber, *bodies[SINK].dots]
        step = np.add(stretch.step, np.multiply(7, SHAPE.pitch)).tolist()
        ending = [shifted(site, step) for site in ending]
        middle = [shifted(site, (3 * SHAPE.pitch[0], 3 * SHAPE.pitch[1])) for site in stretch.dots]
        layout = Layout([*bodies[SOURCE].dots, *SHAPE.dots(range(4), 1), *middle, *ending])
        pins = {"input_pins": [SHAPE.first_pair], "output_pins": [ending[6:8]]}
        report = sidbsim.check_gate(
            layout, "01", Parameters(base=2), ranking="both", temperature=False, **pins
        )
        assert report.operational, stretch


@pytest.mark.parametrize("side", [1, -1])
def test_a_route_is_the_cheapest_from_either_end(side):
    router, rng, end = Router(TILE_SET), np.random.default_rng(3), (side * 31, 11)
    box = router.box_for((0, 0), Rectangle(end[0], end[0], end[1], end[1]))
    site_costs, potentials_v = rng.random(box.shape) * 3, rng.random(box.shape)

    def cost_of(dots):
        index = tuple(
            np.array([(2 * m + l - box.top, n - box.left) for n, m, l in dots], int).reshape(-1, 2).T
        )
        return site_costs[index].sum() + 2 * (np.diff(potentials_v[index])[::2] ** 2).sum()

    def placed(dots, place):
        return [(side * (n + place[0]), m + place[1], l) for n, m, l in dots]

    @functools.cache
    def cheapest(place):
        """Gives the cost and the dots from the pair at this place on."""
        if place[0] >= abs(end[0]) or place[1] >= end[1]:
            return (0 if place == (abs(end[0]), end[1]) else np.inf), []
        ways = []
        for step, dots, cost in wire_stretches(TILE_SET):
            own = placed([*(SHAPE.first_pair if place != (0, 0) else ()), *dots], place)
            rest_cost, rest = cheapest((place[0] + step[0], place[1] + step[1]))
            if rest_cost < np.inf:
                ways.append((cost + cost_of(own) + rest_cost, own + rest))
        return min(ways, default=(np.inf, []))

    cost, dots = cheapest((0, 0))
    for is_upstream, (start, target) in ((False, ((0, 0), end)), (True, (end, (0, 0)))):
        routes = router.search(Way(side, is_upstream), start, box, site_costs, potentials_v, 2)
        assert routes.costs_to(Rectangle(target[0], target[0], target[1], target[1])).item() == pytest.approx(
            cost
        )
        assert list(routes.dots_to(target)) == dots
