"""Moves a frame's tiles into the gaps between the defects, and routes their wires.

One tile after another is taken out with its wires, and put where it and they cost least. A cost of 1 is that
of one more pair. The costs were found by trial, and never decide what counts as working.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.surface.frames import LEAST_RIGID_PAIRS, Cell, Frame, Link, Placement, RigidTile
from sidbsim.building.surface.routing import Router, Routes, Way
from sidbsim.building.surface.terrain import Terrain, axes_nm, places_nm
from sidbsim.model import physics
from sidbsim.model.lattice import Site
from sidbsim.model.physics import Floats
from sidbsim.model.rectangles import Rectangle

REACH = 16, 8  # One move takes a tile at most this many columns and rows of dimers.
# A dot on a closed site costs this much. The first few cost less if a new design of the tile may move them.
CLOSED_COST, MOVABLE_CLOSED_COST = 100.0, 6.0
# Each of these costs 1, and their costs grow with the square.
WIRE_POTENTIAL_V, PAIR_BIAS_V, TILE_POTENTIAL_V = 0.014, 0.0025, 0.003
USUAL_GAP_EV, FRAGILITIES = 0.012, (0.5, 3)  # A tile with a smaller gap weighs more, within this range.
CROWDING_NM, CROWDING_STRIDE = 24, 4  # The other wires count up to this distance, on every fourth site.
LOOSE_TILE_COST = 2.0  # This is for a tile whose wires may be irregular right behind the pairs that it moves.
MOST_SWEEPS = 6

Places = NDArray[np.complex128]


def fragility(tile: RigidTile) -> float:
    return float(np.clip(USUAL_GAP_EV / max(tile.gap_ev, 1e-6), *FRAGILITIES))


class Placer:
    def __init__(self, frame: Frame, router: Router, terrain: Terrain, start: Placement) -> None:
        self._frame, self._router, self._terrain, self._start = frame, router, terrain, start
        self._centres, self._routes = list(start.centres), list(start.routes)
        self._links_of = [
            [number for number, link in enumerate(frame.links) if tile in link[:2]]
            for tile in range(len(frame.tiles))
        ]
        # Each tile and each route has the places of its electrons.
        self._tile_charges = [self._charges_of_tile(tile) for tile in range(len(frame.tiles))]
        self._route_charges = [_middles_nm(route) for route in self._routes]
        self._tile_costs, self._route_costs = np.zeros(len(frame.tiles)), np.zeros(len(frame.links))

    def settle(self, random: np.random.Generator) -> Placement:
        """Moves tiles until none finds a better place."""
        waiting = set(range(len(self._centres)))
        for _ in range(MOST_SWEEPS):
            for tile in random.permutation(sorted(waiting)).tolist():
                before = self._centres[tile]
                self._move(tile)
                waiting.discard(tile)
                if self._centres[tile] != before:
                    waiting |= {
                        end for link in self._links_of[tile] for end in self._frame.links[link][:2]
                    } - {tile}
        cost = float(self._tile_costs.sum() + self._route_costs.sum())
        if self._frame.rigid_pairs == LEAST_RIGID_PAIRS:
            cost += LOOSE_TILE_COST * sum(map(fragility, self._frame.tiles))
        return self._start._replace(centres=tuple(self._centres), routes=tuple(self._routes), cost=cost)

    def move_away(self, tried: Mapping[int, Sequence[Cell]]) -> Placement:
        """Moves each of these tiles to the best place where it has not been tried. The cost stays."""
        for tile, centres in tried.items():
            self._move(tile, centres)
        return self._start._replace(centres=tuple(self._centres), routes=tuple(self._routes))

    def _move(self, tile: int, avoided: Sequence[Cell] = ()) -> None:
        n, m = self._centres[tile]
        choices = Rectangle(n, n, m, m).widened(*REACH)  # Its rows are rows of dimers.
        own_costs = self._costs_of_tile(tile, choices)
        for column, row in avoided:
            if choices.left <= column <= choices.right and choices.top <= row <= choices.bottom:
                own_costs[row - choices.top, column - choices.left] += CLOSED_COST / 2
        searches = {link: self._search(link, tile, choices) for link in self._links_of[tile]}
        costs = {link: routes.costs_to(_shifted(choices, port)) for link, (routes, port) in searches.items()}
        row, column = divmod(int((own_costs + sum(costs.values())).argmin()), choices.shape[1])
        self._centres[tile] = n, m = choices.left + column, choices.top + row
        self._tile_costs[tile], self._tile_charges[tile] = own_costs[row, column], self._charges_of_tile(tile)
        for link, (routes, port) in searches.items():
            self._routes[link] = routes.dots_to((n + port[0], m + port[1]))
            self._route_costs[link], self._route_charges[link] = (
                costs[link][row, column],
                _middles_nm(self._routes[link]),
            )

    def _search(self, number: int, tile: int, choices: Rectangle) -> tuple[Routes, Cell]:
        """Gives the routes from the link's other tile, and the step from this tile's centre to its port."""
        link: Link = self._frame.links[number]
        way = Way(link.side, is_upstream=tile == link.upper)
        (other_port, port), other = (
            self._frame.ports(link)[:: -1 if way.is_upstream else 1],
            link.upper + link.lower - tile,
        )
        start = self._centres[other][0] + other_port[0], self._centres[other][1] + other_port[1]
        part = self._terrain.part(self._router.box_for(start, _shifted(choices, port)))
        potentials_v = part.potentials_v.astype(np.float64)

        stride, (xs_nm, ys_nm) = CROWDING_STRIDE, axes_nm(part.box)
        samples_nm = (
            xs_nm[::stride] + 1j * ys_nm[::stride, None] + (stride / 2) * (xs_nm[1] - xs_nm[0]) * (1 + 1j)
        )
        crowding_v = self._crowding_v(samples_nm, link[:2]).repeat(stride, axis=0).repeat(stride, axis=1)
        total_v = potentials_v + crowding_v[: len(ys_nm), : len(xs_nm)]
        site_costs = (total_v / WIRE_POTENTIAL_V) ** 2 / 2 + CLOSED_COST * part.is_closed
        return self._router.search(way, start, part.box, site_costs, potentials_v, PAIR_BIAS_V**-2), port

    def _costs_of_tile(self, number: int, choices: Rectangle) -> Floats:
        tile = self._frame.tiles[number]
        rows, columns = np.mgrid[choices.top : choices.bottom + 1, choices.left : choices.right + 1]
        centres = np.stack([columns, rows, 0 * rows], axis=-1)
        is_closed, potentials_v = self._terrain.at(centres[:, :, None] + tile.dots)
        crowding_v = self._crowding_v(places_nm(centres), [number])
        biases_v = np.diff(potentials_v[..., : 2 * tile.pair_count])[..., ::2]
        unrest = (((potentials_v + crowding_v[..., None]) / TILE_POTENTIAL_V) ** 2).mean(axis=-1)
        unrest += ((biases_v / PAIR_BIAS_V) ** 2).sum(axis=-1)
        movable_count = (is_closed & tile.is_movable).sum(axis=-1)
        unrest += MOVABLE_CLOSED_COST * movable_count * (movable_count + 1) / 2
        return np.asarray(
            fragility(tile) * unrest + CLOSED_COST * (is_closed & ~tile.is_movable).sum(axis=-1)
        )

    def _crowding_v(self, at_nm: Places, own_tiles: Sequence[int]) -> Floats:
        """Gives the potential of the circuit without these tiles and their wires."""
        own_links = {link for tile in own_tiles for link in self._links_of[tile]}
        others = [charges for tile, charges in enumerate(self._tile_charges) if tile not in own_tiles]
        others += [charges for link, charges in enumerate(self._route_charges) if link not in own_links]
        charges_nm = np.concatenate([np.zeros(0, np.complex128), *others])
        first, last = at_nm.flat[0], at_nm.flat[-1]
        from_middle_nm, half_nm = charges_nm - (first + last) / 2, (last - first) / 2
        is_near = (abs(from_middle_nm.real) < half_nm.real + CROWDING_NM) & (
            abs(from_middle_nm.imag) < half_nm.imag + CROWDING_NM
        )
        distances_nm = abs(
            at_nm.astype(np.complex64)[..., None] - charges_nm[is_near].astype(np.complex64)
        ).clip(0.5)
        return -np.asarray(
            physics.screened_potential(distances_nm, *self._frame.tile_set.material[:2]).sum(axis=-1)
        )

    def _charges_of_tile(self, number: int) -> Places:
        """About half of a body's dots are negative."""
        tile = self._frame.tiles[number]
        dots_nm = places_nm(tile.dots_at(self._centres[number]))
        pairs_nm = dots_nm[: 2 * tile.pair_count].reshape(-1, 2).mean(axis=1)
        return np.concatenate([pairs_nm, dots_nm[2 * tile.pair_count :: 2]])


def _middles_nm(route: tuple[Site, ...]) -> Places:
    return np.asarray(places_nm(np.reshape(route, (-1, 2, 3))).mean(axis=1))


def _shifted(box: Rectangle, step: Cell) -> Rectangle:
    return Rectangle(box.left + step[0], box.right + step[0], box.top + step[1], box.bottom + step[1])
