"""The settings of the layout search, and its presets.

The values were found by trial. They decide how soon the search succeeds, and never what counts as working.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from sidbsim.building.listed_edits import SMALL_DOTS

SMALL_WARM_DOTS, LARGE_DOTS = 110, 150


class Effort(NamedTuple):
    """The annealing of one junction: its length, the gap it aims for, an edit's price and its temperature."""

    move_count: int
    gap_ev: float
    price_ev: float
    heat_ev: float


class MoveCosts(NamedTuple):
    """What the annealing pays to change a layout.

    Attributes:
        price_ev: an edit must lower the penalty by this much.
        caution_per_ev: a move also pays this factor times the squared changes of its couplings.
    """

    price_ev: float
    caution_per_ev: float


JUNCTION_EFFORT = Effort(move_count=50_000, gap_ev=0.010, price_ev=0.0003, heat_ev=0.0008)


@dataclass(frozen=True)
class SearchSettings:
    """The defaults suit the repair of a layout of medium size."""

    # If true, a start goes on after its first find, for fewer edits and then for a higher temperature.
    minimises_edits: bool = True

    # Wrong states must lie `margin_kt` times kT above the wanted one, and at least `least_margin_ev`.
    margin_kt: float = 7
    least_margin_ev: float = 0.0015
    first_margin_factor: float = 1
    margin_growth: float = 1.1  # The margin grows by this factor if `check` finds a layout too cold.
    # It also grows if `check` finds fault with a pattern outside the sample, but to no more than this factor.
    sample_margin_factor: float = 2
    loss_margin_ev: float = 0  # A state that has lost an electron must be invalid by this much more.
    # In a new circuit it grows in these steps, each time that `check` finds such a state to be the lowest.
    loss_margin_step_ev: float = 0.003
    most_loss_margin_ev: float = 0.011
    # The search aims at no wider tolerance than this, though `check` asks for all of it.
    most_mu_margin_ev: float = 0.06
    most_lambda_margin_nm: float = 1

    # Each start draws its price of an edit from this range.
    price_range_ev: tuple[float, float] = (0.01, 0.03)
    caution_per_ev: float = 2
    # A start may begin with other costs. Each find moves them towards the above by `cost_step`, a factor.
    first_costs: MoveCosts | None = None
    cost_step: float = 1.3

    # Each new layout must raise the critical temperature by this factor, `most_warmings` times at most.
    temperature_gain: float = 1.2
    most_warmings: int = 5

    # A phase ends after this many legs without a find, plus one for every `dots_per_extra_leg` dots.
    find_legs: int = 6
    shrink_legs: int = 14
    warm_legs: int = 4
    dots_per_extra_leg: int = 20

    # If true, a failed attempt is followed by one in which the junctions at fault are redesigned.
    redesigns_junctions: bool = True
    most_attempts_with_redesign: int = 6
    most_attempts_without_redesign: int = 12
    # A junction is at fault for an obstacle that has at least this share of the greatest weight.
    blamed_weight_share: float = 0.5
    # One start in every `bold_start_period` first redesigns each junction that rates worse than
    # `weak_rating_ev`. Such a start finds a repair soonest, but seldom the one with the fewest edits.
    bold_start_period: int = 6
    weak_rating_ev: float = 0.012
    # A junction is annealed up to `junction_tries` times, until it rates below this share of its gap.
    good_rating_share: float = 0.5
    junction_tries: int = 6
    junction_effort: Effort = JUNCTION_EFFORT

    # A find is checked only after this many more legs, because a better one often follows at once.
    legs_before_check: int = 3
    # `check` can take minutes on a draft with many barely invalid states. Past this time limit the draft is
    # skipped. The limit doubles after each skip, so that the search also ends on a slow machine.
    check_limit_s: float = 15
    check_limit_per_pattern_s: float = 1.5


REPAIR = SearchSettings()
# On a small layout, many plain attempts take less time than one redesign, and need fewer edits.
SMALL_REPAIR = replace(REPAIR, redesigns_junctions=False)
# In a large layout all parts must come right at once. Until they have, edits are cheap and moves gentle.
LARGE_REPAIR = replace(REPAIR, first_costs=MoveCosts(price_ev=0.005, caution_per_ev=10))
# Nobody has drawn a new circuit, so its edits do not count. Only `check` judges it, which takes long. The
# wider margins let it pass at the first check, and keep barely invalid states from slowing that check.
NEW_CIRCUIT = replace(
    REPAIR,
    minimises_edits=False,
    first_margin_factor=1.25,
    loss_margin_ev=0.002,
    first_costs=MoveCosts(price_ev=0.0005, caution_per_ev=6),
    dots_per_extra_leg=60,
    most_attempts_with_redesign=2,
)
# A crossing has hardly more gap than 4 K needs, so no wider margin can be reached there.
WITH_A_CROSSING = replace(NEW_CIRCUIT, first_margin_factor=1, margin_growth=1.05, sample_margin_factor=1)
SMALL_NEW_CIRCUIT = replace(NEW_CIRCUIT, redesigns_junctions=False)
# A high temperature is barely within reach, so this search asks for no more margin than it needs, and tries
# many drafts. A draft may lack a quarter of its margin, which the wider loss margin makes up for.
SMALL_WARM_CIRCUIT = replace(
    SMALL_NEW_CIRCUIT,
    margin_kt=6.7,
    first_margin_factor=1,
    margin_growth=1.03,
    loss_margin_ev=0.005,
    find_legs=14,
)
WARM_CIRCUIT = replace(SMALL_WARM_CIRCUIT, most_attempts_without_redesign=2)
# Bent wires between charges lose an electron more easily, so moves are gentler and keep a wider margin.
# If the search takes long at one place, another place is quicker.
ON_A_SURFACE = replace(
    NEW_CIRCUIT,
    loss_margin_ev=0.006,
    first_costs=MoveCosts(price_ev=0.001, caution_per_ev=10),
    dots_per_extra_leg=200,
    most_attempts_with_redesign=1,
)


def for_repair(dot_count: int) -> SearchSettings:
    if dot_count <= SMALL_DOTS:
        return SMALL_REPAIR
    return LARGE_REPAIR if dot_count > LARGE_DOTS else REPAIR


def for_new_circuit(
    dot_count: int, is_warm: bool, is_on_a_surface: bool = False, has_a_crossing: bool = False
) -> SearchSettings:
    if is_on_a_surface and not is_warm:
        return ON_A_SURFACE
    if is_warm:
        return SMALL_WARM_CIRCUIT if dot_count <= SMALL_WARM_DOTS else WARM_CIRCUIT
    if has_a_crossing:
        return WITH_A_CROSSING
    return SMALL_NEW_CIRCUIT if dot_count <= SMALL_DOTS else NEW_CIRCUIT
