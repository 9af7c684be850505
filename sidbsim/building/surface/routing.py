"""Routes one wire over a terrain, as a chain of stretches. native/building/routes.h does the search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.building.surface.frames import Cell
from sidbsim.building.surface.stretches import wire_stretches
from sidbsim.building.tiles.wires import TileSet, mirrored, shifted, wire_shape
from sidbsim.model.lattice import Site
from sidbsim.model.physics import Floats
from sidbsim.model.rectangles import Rectangle

MARGIN_SITES = 8  # No dot of a route lies further than this outside the rectangle between its two ends.
_STRETCH_DOTS = 6  # This must be MOST_STRETCH_DOTS of native/building/routes.h.


class Way(NamedTuple):
    """The direction of a search. It runs upstream if it begins at the wire's lower end."""

    side: int
    is_upstream: bool

    @property
    def signs(self) -> Cell:
        return (-self.side, -1) if self.is_upstream else (self.side, 1)


class Router:
    def __init__(self, tile_set: TileSet) -> None:
        self._pair, stretches = wire_shape(tile_set).first_pair, wire_stretches(tile_set)
        self._costs = np.array([stretch.cost for stretch in stretches])
        self._dot_counts = np.array([len(stretch.dots) for stretch in stretches])
        # By way, each stretch's step and then its dots. They count from the place at which it is entered.
        self._sites: dict[Way, NDArray[np.int64]] = {}
        for way in (Way(side, is_upstream) for side in (1, -1) for is_upstream in (False, True)):
            sites = np.array(
                [
                    [(*step, 0), *dots, *[(0, 0, 0)] * (_STRETCH_DOTS - len(dots))]
                    for step, dots, _ in stretches
                ]
            )
            if way.is_upstream:
                sites[:, 1:] -= sites[:, :1]
                sites[:, 0] *= -1
            self._sites[way] = sites * (way.side, 1, 1)

    def box_for(self, start: Cell, ends: Rectangle) -> Rectangle:
        """Gives the sites that a search needs. The rows of `ends` are rows of dimers."""
        (n, m), margin = start, MARGIN_SITES
        return Rectangle(
            min(n, ends.left), max(n, ends.right), 2 * min(m, ends.top), 2 * max(m, ends.bottom) + 1
        ).widened(margin, margin)

    def search(
        self,
        way: Way,
        start: Cell,
        box: Rectangle,
        site_costs: Floats,
        potentials_v: Floats,
        cost_per_squared_v: float,
    ) -> "Routes":
        (height, width), (across, down), margin = box.shape, way.signs, MARGIN_SITES
        column, row = start[0] - box.left, 2 * start[1] - box.top
        columns = np.arange(column, width - margin if across > 0 else margin - 1, across)
        rows = np.arange(row, height - margin if down > 0 else margin - 1, 2 * down)
        places = (rows[:, None] * width + columns).ravel().astype(np.int32)
        totals, last_stretches = np.zeros(box.size), np.full(box.size, -1, np.int32)
        totals[places] = np.inf
        sites, weights = self._sites[way], (1, 2 * width, width)
        offsets = (sites * weights).sum(axis=2)
        table = np.column_stack([offsets[:, 0], self._dot_counts, offsets[:, 1:]]).astype(np.int32)
        zero, one = (way.side * n + (2 * m + l) * width for n, m, l in self._pair)
        native.core.find_routes(
            site_costs,
            potentials_v,
            cost_per_squared_v,
            (zero, one),
            table,
            self._costs,
            places,
            totals,
            last_stretches,
        )
        totals[last_stretches < 0] = np.inf
        return Routes(self, way, start, box, totals.reshape(box.shape), last_stretches.reshape(box.shape))

    def walk_back(self, way: Way, end: Cell, number: int) -> tuple[Cell, list[Site], list[Site]]:
        """Gives the place before a stretch, the stretch's dots, and the regular pair at that place."""
        (columns, rows, _), *dots = self._sites[way][number, : 1 + self._dot_counts[number]].tolist()
        before = end[0] - columns, end[1] - rows
        pair = [shifted(mirrored(site, way.side), before) for site in self._pair]
        return before, [shifted(site, before) for site in dots], pair


class Routes(NamedTuple):
    """The cheapest routes from one place."""

    router: Router
    way: Way
    start: Cell
    box: Rectangle
    totals: Floats
    last_stretches: NDArray[np.int32]

    def costs_to(self, ends: Rectangle) -> Floats:
        """The rows of `ends` are rows of dimers."""
        sites = Rectangle(ends.left, ends.right, 2 * ends.top, 2 * ends.bottom)
        return self.totals[sites.slices_in(self.box)][::2]

    def dots_to(self, end: Cell) -> tuple[Site, ...]:
        """They run downstream, and leave out the pairs at both ends."""
        pieces = []
        while end != self.start:
            number = self.last_stretches[2 * end[1] - self.box.top, end[0] - self.box.left]
            end, dots, pair = self.router.walk_back(self.way, end, number)
            pieces += [dots, pair]
        return tuple(
            site for piece in (pieces[:-1] if self.way.is_upstream else pieces[-2::-1]) for site in piece
        )
