"""The C core. Arrays must be C-contiguous, and of the type given."""

from typing import NewType, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from sidbsim.physics import Charges, Floats, Problem

Rules = NewType("Rules", object)
Tiling = NewType("Tiling", object)

_Extra = TypeVar("_Extra")
# int8 charges and float64 energies of the states up to the ceiling, the number of all states, and more.
_Found: TypeAlias = tuple[bytes, bytes, int, _Extra]
# How many neighbours of each dot get hop rules, and their least coupling in eV.
_Hops: TypeAlias = tuple[int, float]
# Seed, first run, the run to stop before, seconds.
_Runs: TypeAlias = tuple[int, int, int, float]

def instruction_sets() -> tuple[str, ...]: ...
def use(name: str, /) -> None: ...
def quickexact(
    problem: Problem,
    start: Charges,
    radices: Charges,
    free: NDArray[np.int32],
    dependent_tabled_walked: tuple[int, int, int],
    cached_potentials: bool,
    gray_code: bool,
    most_candidates: int,
    ceiling_ev: float,
    /,
) -> _Found[bool]:
    """Also tells whether the block was finished."""

def build_rules(problem: Problem, hops: _Hops, most_open: int, /) -> tuple[Rules, int]:
    """Also gives the number of open dots. The rules are unusable if that exceeds most_open."""

def search_by_dots(
    couplings: Floats, external: Floats, limits: Floats, size: int, base: int, hops: _Hops, most_nodes: int, /
) -> _Found[bytes]:
    """Also gives, as int64, the number of states of each problem up to the first that was given up."""

def tile_by_dots(rules: Rules, /) -> Tiling: ...
def refine_tiling(
    parent: Tiling, within: bytes, ceiling_ev: float, most_states: int, /
) -> _Found[tuple[Tiling, int, float, int, int] | None]:
    """Also gives, unless it is used up: the tiling, its bytes, its bound in eV, and the open dot and step
    to split by. `within` holds two int8 for each open dot: its lowest and highest charge."""

def quicksim(problem: Problem, alpha: float, runs: _Runs, ceiling_ev: float, /) -> _Found[int]:
    """Also gives the next run."""

def simanneal(
    problem: Problem,
    neighbours: NDArray[np.int32],
    count: int,
    cycles: int,
    runs: _Runs,
    ceiling_ev: float,
    /,
) -> _Found[int]: ...
