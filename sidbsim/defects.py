"""Fixed charges on the surface."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import validation


@dataclass(frozen=True)
class Defect:
    """A fixed point charge, in elementary charges, with its own screening. z_nm is its height."""

    x_nm: float
    y_nm: float
    charge: float = 0.0
    eps_r: float = 5.6
    lambda_tf: float = 5.0
    z_nm: float = 0.0

    def __post_init__(self) -> None:
        if self._is_plainly_right():
            return
        for name, value in list(vars(self).items()):
            # Screening means nothing without a charge, and fiction writes zeros there.
            check = (
                validation.positive if name in ("eps_r", "lambda_tf") and self.charge else validation.finite
            )
            object.__setattr__(self, name, check(f"A defect's {name}", value))

    def _is_plainly_right(self) -> bool:
        """A surface has tens of thousands of defects, and the full check takes several times as long."""
        x, y, z, charge, eps_r, tf = self.x_nm, self.y_nm, self.z_nm, self.charge, self.eps_r, self.lambda_tf
        are_floats = type(x) is type(y) is type(z) is type(charge) is type(eps_r) is type(tf) is float
        return are_floats and math.isfinite(x + y + z + charge + eps_r + tf) and eps_r > 0 and tf > 0


class DefectColumns(NamedTuple):
    """Each field of `Defect`, for many at once."""

    x_nm: NDArray[np.float64]
    y_nm: NDArray[np.float64]
    charge: NDArray[np.float64]
    eps_r: NDArray[np.float64]
    lambda_tf: NDArray[np.float64]
    z_nm: NDArray[np.float64]


class Defects(tuple[Defect, ...]):
    """A layout's defects. Layouts that are made from it share them, and what has been worked out for them."""

    @functools.cached_property
    def columns(self) -> DefectColumns:
        values = [[getattr(defect, name) for defect in self] for name in DefectColumns._fields]
        return DefectColumns(*np.array(values, np.float64))

    @functools.cached_property
    def known_potentials_v(self) -> dict[tuple[float, float], float]:
        """`physics.defect_potentials` keeps its results here, by place in attometres."""
        return {}
