"""The C core. An array must be C-contiguous and of the type given, or the call raises an error."""

from collections.abc import Callable
from typing import Any, NewType, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from sidbsim.model.physics import Charges, Flags, Floats, Problem

RuleSet = NewType("RuleSet", object)
Tiling = NewType("Tiling", object)
JointTable = NewType("JointTable", object)
Canvas = NewType("Canvas", object)

_Extra = TypeVar("_Extra")
# A search gives the int8 charges and float64 energies of its states up to the ceiling, the number of all
# states that it visited, and one more value.
_States: TypeAlias = tuple[bytes, bytes, int, _Extra]
# The number of neighbours with which each dot gets hop rules, and their least coupling in eV.
_HopChoice: TypeAlias = tuple[int, float]
# These are eps_r, lambda_tf and mu.
_Material: TypeAlias = tuple[float, float, float]
# These are the fields of a physics.Limits.
_Limits: TypeAlias = tuple[float, float, float, float, float]
# These are the dots in a block, the least coupling in eV that links regions, and the most bytes.
_TilingLimits: TypeAlias = tuple[int, float, float]
# These are the seed, the first run, the run to stop before, and the seconds.
_Runs: TypeAlias = tuple[int, int, int, float]
# These are the fields of a GateSpec of gates/spec.py.
_GateSpec: TypeAlias = tuple[object, ...]

def instruction_sets() -> tuple[str, ...]:
    """Lists the kernels that this machine can run, the fastest first."""

def use(name: str, /) -> None: ...

# binding/problems.c

def build_problem(
    places_am: Floats, material: _Material, couplings: Floats, external: Floats, /
) -> tuple[float, _Limits, bool]:
    """Fills `couplings` and rounds `external`. Gives their total, the limits, and whether + is possible."""

def round_unstored_problem(
    places_am: Floats, material: _Material, external: Floats, lowest_v: Floats, /
) -> tuple[float, _Limits, float]:
    """Rounds `external` and fills `lowest_v`. Gives the total, the limits and the rounding offset."""

def list_near_dots(places_am: Floats, /) -> bytes:
    """Gives, as int32, the nearest dots of each dot that `advance_lns` needs."""

# binding/engines.c

def quickexact(
    problem: Problem,
    start: Charges,
    radices: Charges,
    free_dots: NDArray[np.int32],
    dependent_tabled_stepped: tuple[int, int, int],
    cached_potentials: bool,
    gray_code: bool,
    most_candidates: int,
    ceiling_ev: float,
    /,
) -> _States[bool]:
    """Enumerates one block, and also tells whether it was finished."""

def search_by_dots(problem: Problem, hops: _HopChoice, most_nodes: int, /) -> _States[bool]:
    """Lists all valid states, and also tells whether it finished within the nodes."""

def list_small_layout(
    places_am: Floats,
    material: _Material,
    external: Floats | None,
    base: int,
    hops: _HopChoice,
    most_nodes: int,
    most_rounds: int,
    /,
) -> _States[bool | None]:
    """Lists all valid states in a result's order. Also tells whether + is possible, or None if it gave up."""

def advance_lns(
    problem: Problem,
    near: NDArray[np.int32],
    charges: Charges,
    potentials: Floats,
    schedule: Floats,
    seed: int,
    seconds: float,
    /,
) -> _States[None]:
    """Advances a chain in place. `charges` and `potentials` hold its current state, and then its best."""

def quicksim(problem: Problem, alpha: float, runs: _Runs, ceiling_ev: float, /) -> _States[int]:
    """Makes runs for a given time, and also gives the number of the next run."""

def simanneal(
    problem: Problem,
    neighbours: NDArray[np.int32],
    neighbour_count: int,
    cycles: int,
    runs: _Runs,
    ceiling_ev: float,
    /,
) -> _States[int]:
    """Makes runs for a given time, and also gives the number of the next run."""

# binding/tilings.c

def build_rules(problem: Problem, hops: _HopChoice, /) -> tuple[RuleSet, int]:
    """Gives the rules, and the number of open dots."""

def first_tiling(rules: RuleSet, limits: _TilingLimits, /) -> Tiling | None:
    """Gives None if the tiling would be too large."""

def renew_tiling(parent: Tiling, limits: _TilingLimits, /) -> Tiling | None:
    """Gives None if the tiling would be too large."""

def cut_piece(whole: Tiling, is_chosen: bytes, /) -> Tiling:
    """`is_chosen` has a flag for each region."""

def region_graph(tiling: Tiling, /) -> tuple[bytes, bytes]:
    """Gives each dot's region as int32, or -1, and the affinities of the regions a < b as float64."""

def living_ranges(tiling: Tiling, /) -> bytes:
    """Gives two int8 for each dot: the lowest and the highest charge that it still has."""

def refine_tiling(
    parent: Tiling,
    within: bytes,
    ceiling_ev: float,
    most_states: int,
    most_tested: int,
    uses_multipliers: bool,
    /,
) -> _States[tuple[Tiling, int, float, float, int, int, int, int, int] | None]:
    """Also gives the fields of a regions.Node, or None if the tiling is exhausted.

    `within` holds two int8 for each dot: its lowest and its highest charge.
    """

def list_costs(tiling: Tiling, /) -> tuple[bytes, bytes]:
    """Gives, as float64, the cost in eV of each living state, and how many each region has."""

def cheapest_charges(tiling: Tiling, /) -> bytes:
    """Gives the whole layout's charges, with each region in its likeliest state. They need not be valid."""

# binding/gates.c

def critical_temperature_k(
    energies: Floats,
    bad: Flags,
    scale: tuple[float, float, int, int],
    unlisted_weight: Callable[[float], float] | None,
    unlisted_is_bad: bool,
    /,
) -> float: ...
def judge_variants(
    gate: _GateSpec,
    places_am: Floats,
    external: Floats,
    materials: Floats,
    seconds: float,
    verdicts: Floats,
    /,
) -> int:
    """Fills the first rows of `verdicts`, and tells how many."""

def find_pattern_states(
    gate: _GateSpec,
    places_am: Floats,
    external: Floats,
    material: Floats,
    guesses: Charges,
    start: int,
    stop: int,
    seconds: float,
    /,
) -> _States[bytes]:
    """Gives some patterns' ground states, and a PatternOutcome (gates/gate_spec.h) for each pattern."""

def prepare_canvas(
    skeleton: _GateSpec,
    with_added_dots: _GateSpec,
    material: _Material,
    places_am: Floats,
    external: Floats,
    sites_am: Floats,
    site_external: Floats,
    most_candidates: int,
    /,
) -> Canvas: ...
def try_placements(
    canvas: Canvas, start: int, stop: int, seconds: float, one_will_do: bool, /
) -> tuple[int, bytes, bytes, bytes, bytes]:
    """Gives the rank that it reached, then the four buffers of a PlacementJob (gates/design/canvas.h)."""

# binding/patterns.c

def prepare_joint_table(
    start: Tiling | JointTable, limits: tuple[float, float, int, int, float], /
) -> JointTable | None:
    """Takes the fields of JointLimits. Gives None if the table would be too large."""

def prove_patterns(
    table: JointTable,
    whole: JointTable,
    ceiling_ev: float,
    gate: tuple[object, ...],
    block: tuple[int, int],
    goal: tuple[float, float, float, float, int],
    figures: Floats,
    /,
) -> _States[None]:
    """`table` lacks the states of `whole` above the ceiling. gates/joint/tables.py has the rest."""

# binding/building.c

def rival_words() -> int:
    """Tells how many float64 one rival takes up."""

def run_leg(
    problem: tuple[Any, ...],
    draft: tuple[Any, ...],
    seed: int,
    rounds: int,
    targets: tuple[int, float, float, float, float, float, float, float],
    counterexamples: tuple[Any, ...],
    /,
) -> tuple[int, float, float, float, int, int]:
    """building/legs.py describes the arguments. The result has the fields of its Outcome."""

def design_junction(
    job: tuple[Any, ...],
    seed: int,
    effort: tuple[int, float, float, float],
    body: NDArray[np.int32],
    port_places: NDArray[np.int32],
    /,
) -> tuple[float, float]:
    """Changes the body and the ports to the best found. Gives its rating, and the price of its edits."""

def find_routes(
    site_costs: NDArray[np.float64],
    potentials_v: NDArray[np.float64],
    cost_per_squared_v: float,
    pair_dots: tuple[int, int],
    stretches: NDArray[np.int32],
    stretch_costs: NDArray[np.float64],
    places: NDArray[np.int32],
    totals: NDArray[np.float64],
    last_stretches: NDArray[np.int32],
    /,
) -> None:
    """Fills in the last two arrays. native/building/routes.h describes the arguments."""

def compact_floor_plan(
    nodes: NDArray[np.int32],
    wires: NDArray[np.int32],
    rows_and_columns: tuple[int, int],
    costs: tuple[float, float, float, float],
    schedule: tuple[float, float, int],
    seed: int,
    /,
) -> float:
    """Changes the plan in place, and gives its cost. building/logic/compaction.py has the arguments."""

def advance_runs(
    network: tuple[Any, ...],
    clock: tuple[Any, ...],
    series: tuple[Any, ...],
    first_and_stop: tuple[int, int],
    paused: bytes,
    seconds: float,
    totals: tuple[Any, ...],
    /,
) -> tuple[int, int, bytes, float]:
    """Adds the runs that finish to the totals. The tuples are those of dynamics/network.py and series.py.

    Gives the first run that is not finished, the events of those that are, the state of the paused run, and
    the time that this run has simulated. The state is empty if no run is paused.
    """
