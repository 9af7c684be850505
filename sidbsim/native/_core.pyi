"""The C core. Arrays must be C-contiguous, and of the type given."""

from typing import NewType, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from sidbsim.physics import Charges, Floats, Problem

Rules = NewType("Rules", object)
Tiling = NewType("Tiling", object)
Canvas = NewType("Canvas", object)

_Extra = TypeVar("_Extra")
# int8 charges and float64 energies of the states up to the ceiling, the number of all states, and more.
_Found: TypeAlias = tuple[bytes, bytes, int, _Extra]
# How many neighbours of each dot get hop rules, and their least coupling in eV.
_Hops: TypeAlias = tuple[int, float]
# eps_r, lambda_tf, mu.
_Material: TypeAlias = tuple[float, float, float]
# Dots in a block, the least coupling in eV that links regions, and the most bytes.
_Scale: TypeAlias = tuple[int, float, float]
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

def build_rules(problem: Problem, hops: _Hops, /) -> tuple[Rules, int]:
    """Also gives the number of open dots."""

def round_unstored_problem(
    places_am: Floats, material: _Material, external: Floats, lowest: Floats, /
) -> tuple[float, tuple[float, float, float, float, float], float]:
    """build_problem without storing couplings. Gives the total, the limits, and the shift that rounds."""

def build_problem(
    places_am: Floats, material: _Material, couplings: Floats, external: Floats, /
) -> tuple[float, tuple[float, float, float, float, float], bool]:
    """Fills `couplings` and rounds `external`. Gives their total, the limits, and whether + is possible."""

def search_by_dots(problem: Problem, hops: _Hops, most_nodes: int, /) -> _Found[bool]:
    """Also tells whether it finished."""

def judge_variants(
    gate: tuple[object, ...],
    places_am: Floats,
    external: Floats,
    materials: Floats,
    seconds: float,
    verdicts: Floats,
    /,
) -> int:
    """Fills rows of `verdicts`, and tells how many. `gate` is a gates.variants.GateSpec."""

def prepare_canvas(
    skeleton: tuple[object, ...],
    with_added_dots: tuple[object, ...],
    material: _Material,
    places_am: Floats,
    external: Floats,
    sites_am: Floats,
    site_external: Floats,
    most_states: int,
    /,
) -> Canvas: ...
def try_placements(
    canvas: Canvas, start: int, stop: int, seconds: float, one_will_do: bool, /
) -> tuple[int, bytes, bytes]:
    """The rank reached. Of each placement that does not fail, a verdict; and int32 sites and outputs."""

def first_tiling(rules: Rules, scale: _Scale, /) -> Tiling | None:
    """None if it would be too large."""

def renew_tiling(parent: Tiling, scale: _Scale, /) -> Tiling | None: ...
def refine_tiling(
    parent: Tiling, within: bytes, ceiling_ev: float, most_states: int, most_tested: int, prices: bool, /
) -> _Found[tuple[Tiling, int, float, float, int, int, int, int] | None]:
    """Also gives, unless it is used up, the fields of a regions._Node. `within` holds two int8 for each dot:
    its lowest and highest charge."""

def list_near_dots(places_am: Floats, /) -> bytes: ...
def advance_lns(
    problem: Problem,
    near: bytes,
    charges: Charges,
    potentials: Floats,
    memory: Floats,
    seed: int,
    seconds: float,
    /,
) -> _Found[None]:
    """Goes on with a walk, in place. The arrays have a row for its state, and one for the best state.
    Its own potentials are worked out if they begin with NaN."""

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
def list_costs(tiling: Tiling, /) -> tuple[bytes, bytes]:
    """As float64: the cost in eV of each living state, and how many each region has."""

def cheapest_charges(tiling: Tiling, /) -> bytes:
    """Of the whole layout, with each region in its likeliest state. They need not be valid."""

def critical_temperature_k(energies: Floats, bad: NDArray[np.bool_], /) -> float: ...
