"""The points of a fit. Here all three parameters are axes, some perhaps with only one value."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.grids import AXES
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Floats


class Grid(NamedTuple):
    """A pair is one eps_r with one lambda_tf. eps_r varies fastest in the pairs' numbers, and mu in the
    points' numbers.
    """

    parameters: Parameters
    eps_r: Floats
    lambda_tf: Floats
    mu: Floats

    @property
    def pair_count(self) -> int:
        return len(self.eps_r) * len(self.lambda_tf)

    def pair(self, number: int) -> tuple[float, float]:
        row, column = divmod(number, len(self.eps_r))
        return self.eps_r.item(column), self.lambda_tf.item(row)

    def point(self, number: int) -> Parameters:
        pair, index = divmod(number, len(self.mu))
        eps_r, lambda_tf = self.pair(pair)
        own = self.parameters
        return Parameters(self.mu.item(index), eps_r, lambda_tf, own.base, own.global_potential)

    def stretches(self, pairs: range, most: int) -> Iterator[tuple[range, Floats, float]]:
        """Cuts the pairs into stretches that share lambda_tf, and gives each with its eps_r and lambda_tf."""
        start = pairs.start
        while start < pairs.stop:
            row, column = divmod(start, len(self.eps_r))
            eps_r = self.eps_r[column : column + min(most, pairs.stop - start)]
            yield range(start, start + len(eps_r)), eps_r, self.lambda_tf.item(row)
            start += len(eps_r)

    def over_axes(self, by_point: NDArray[Any], axes: dict[str, Floats]) -> NDArray[Any]:
        """Gives the array one dimension for each axis, in their order."""
        cube = by_point.reshape(len(self.lambda_tf), len(self.eps_r), len(self.mu)).swapaxes(0, 1)
        return cube.reshape([len(values) for values in axes.values()])


def grid_of(axes: dict[str, Floats], parameters: Parameters) -> Grid:
    return Grid(parameters, *(axes.get(name, np.array([getattr(parameters, name)])) for name in AXES))
