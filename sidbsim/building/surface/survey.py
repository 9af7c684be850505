"""Finds the places of a terrain at which a frame is worth trying. It looks at blocks of sites, for speed."""

import numpy as np

from sidbsim.building.surface.frames import Cell, Frame
from sidbsim.building.surface.placing import TILE_POTENTIAL_V, WIRE_POTENTIAL_V, fragility
from sidbsim.building.surface.terrain import Terrain
from sidbsim.model.physics import Floats

BLOCK_SITES = 8  # A block has this many columns and rows, and is about 3 nm wide.
# These are the costs of a tile and of a pair among sites that are all closed.
TILE_CLOSED_COST, PAIR_CLOSED_COST = 60.0, 12.0
MOST_COST = 200.0
APART_BLOCKS = 2  # The chosen places lie further apart than this.


class Survey:
    """The least cost of a tile, and of a wire's pair, in or next to each block."""

    def __init__(self, terrain: Terrain) -> None:
        self._box = terrain.box
        closed_shares = _by_block(terrain.is_closed, 1)
        squares_v = _by_block(np.minimum(terrain.potentials_v**2, MOST_COST * WIRE_POTENTIAL_V**2), 0)
        tile_costs = _around(squares_v, 0).mean(axis=0) / TILE_POTENTIAL_V**2 + TILE_CLOSED_COST * _around(
            closed_shares, 1
        ).mean(axis=0)
        pair_costs = squares_v / WIRE_POTENTIAL_V**2 + PAIR_CLOSED_COST * closed_shares
        self._tile_costs = _around(tile_costs.clip(max=MOST_COST), MOST_COST).min(axis=0)
        self._pair_costs = _around(pair_costs, MOST_COST).min(axis=0)

    def best_steps(self, frame: Frame, count: int) -> list[Cell]:
        """Gives the steps that take the frame to its best places, the best first.

        There are none if it is larger than the terrain.
        """
        regular = frame.shifted((0, 0))
        centres = np.array([(*centre, 0) for centre in regular.centres])
        pairs = np.array([site for route in regular.routes for site in route[::2]], np.int64).reshape(-1, 3)
        own = frame.box
        top = own.top - own.top % 2
        spare_rows = self._box.shape[0] - (own.bottom - top + 1)
        spare_columns = self._box.shape[1] - own.shape[1]
        if min(spare_rows, spare_columns) < 0:
            return []
        height, width = spare_rows // BLOCK_SITES + 1, spare_columns // BLOCK_SITES + 1
        costs = np.zeros((height, width))
        weighted = [
            (self._tile_costs, centre, fragility(tile))
            for centre, tile in zip(centres, frame.tiles, strict=True)
        ]
        for by_block, (n, m, _), weight in (*weighted, *((self._pair_costs, pair, 1.0) for pair in pairs)):
            row, column = (np.array([2 * m - top, n - own.left]) // BLOCK_SITES).clip(
                0, np.subtract(by_block.shape, costs.shape)
            )
            costs += weight * by_block[row : row + height, column : column + width]
        found: list[Cell] = []
        while len(found) < count and costs.min() < np.inf:
            row, column = divmod(int(costs.argmin()), width)
            found.append(
                (
                    self._box.left + BLOCK_SITES * column - own.left,
                    (self._box.top + BLOCK_SITES * row - top) // 2,
                )
            )
            near = (slice(max(0, index - APART_BLOCKS), index + APART_BLOCKS + 1) for index in (row, column))
            costs[tuple(near)] = np.inf
        return found


def _by_block(by_site: np.ndarray, beyond: float) -> Floats:
    """Gives the mean of each block."""
    padded = np.pad(by_site, [(0, -length % BLOCK_SITES) for length in by_site.shape], constant_values=beyond)
    return np.asarray(
        padded.reshape(len(padded) // BLOCK_SITES, BLOCK_SITES, -1, BLOCK_SITES).mean(
            axis=(1, 3), dtype=np.float64
        )
    )


def _around(by_block: Floats, beyond: float) -> Floats:
    """Gives the values of each block and its eight neighbours, along a new first axis."""
    padded, (height, width) = np.pad(by_block, 1, constant_values=beyond), by_block.shape
    return np.stack(
        [padded[row : row + height, column : column + width] for row in range(3) for column in range(3)]
    )
