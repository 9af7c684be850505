"""The grades of tile. Each has its own wires and its own stock of bodies, made for one kind of demand.

The values were found by trial. They decide how good a body is, and never what counts as working.
"""

import math
from typing import NamedTuple

from sidbsim.building.junction_design import Margins
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY
from sidbsim.model.tolerance import Tolerance, reach_of


class Stage(NamedTuple):
    """One part of a body's annealing."""

    pull_weight: float
    moves_share: float
    heat_share: float
    rates_flaws: bool = True


class Diligence(NamedTuple):
    """How hard to try. Each kind gets rounds of tries until its best body's worth reaches `enough_ev`."""

    most_rounds: int
    tries_per_round: int
    move_count: int
    enough_ev: float


class Grade(NamedTuple):
    name: str  # It names the file of the stock.
    at_equilibrium: bool  # If set, the tiles work by the free energy as well as by the energy.
    # A wire is rated by the cost of a kink, and by its margins against gaining and losing an electron. Each
    # is divided by its value here, and the smallest ratio counts.
    wire_figures_ev: tuple[float, float, float]

    # The potential that the other tiles of a circuit add: the typical value, and the extremes.
    usual_v: float
    extremes_v: tuple[float, float]
    # A body is tested for a lost electron under each of these potentials, until it loses one.
    loss_tests_v: tuple[float, ...]
    # In a circuit the pulls of many tiles add up, and a gap above `ample_gap_ev` is then of no use. A body's
    # worth falls by `loss_worth` times what its margin against a loss lacks of the last test.
    ample_gap_ev: float
    loss_worth: float

    movable_pairs: int  # A body may move this many pairs of each of its wires.
    canvas_pitches: float  # The radius of the canvas, in wire pitches.
    margins: tuple[Margins, ...]  # Each try draws one of these.
    stages: tuple[Stage, ...]
    price_ev: float
    heat_ev: float
    aims_ev: tuple[float, float]  # A try aims at a gap in this range, and not far above the best so far.
    for_the_stock: Diligence
    for_one_circuit: Diligence

    pitches: range  # The possible distances between the centres of two tiles, in wire pitches.
    # Tiles move apart until the other tiles' wires lower no tile's potential by more than this.
    most_crowding_v: float
    # A circuit has few valid states in this window, and they usually decide its temperature.
    window_ev: float


def _margins(losses_ev: tuple[float, ...], charge_margin_ev: float) -> tuple[Margins, ...]:
    return tuple(Margins(loss_ev, 0, loss_ev, charge_margin_ev) for loss_ev in losses_ev)


BY_ENERGY = Grade(
    name="energy",
    at_equilibrium=False,
    wire_figures_ev=(0.03, 0.045, 0.06),
    usual_v=-0.007,
    extremes_v=(0.0, -0.014),
    loss_tests_v=(-0.014, -0.02, -0.026, -0.033, -0.042),
    ample_gap_ev=0.014,
    loss_worth=0.08,
    movable_pairs=0,
    canvas_pitches=1.9,
    # An XOR can have only a small margin against losing an electron, and most kinds can have more.
    margins=tuple(Margins(body_loss_ev, port_loss_ev=0.07) for body_loss_ev in (0.015, 0.02, 0.03, 0.04)),
    # At first a body may pull on its wires. Lone dots then cancel that, and change the energies of kinks.
    stages=(
        Stage(0.02, 0.5, 1, rates_flaws=False),
        Stage(0.1, 0.2, 0.7),
        Stage(0.5, 0.15, 0.5),
        Stage(3, 0.15, 0.5),
    ),
    price_ev=0.0001,
    heat_ev=0.0007,
    aims_ev=(0.009, 0.017),
    for_the_stock=Diligence(most_rounds=11, tries_per_round=32, move_count=100_000, enough_ev=0.009),
    for_one_circuit=Diligence(most_rounds=5, tries_per_round=6, move_count=60_000, enough_ev=0.004),
    pitches=range(5, 10),
    most_crowding_v=0.011,
    window_ev=0.04,
)
# A body must now keep from gaining an electron as well as from losing one. That leaves little room for the
# potential of other tiles, so the tiles lie further apart. The extremes also allow for an uncertain mu.
AT_EQUILIBRIUM = Grade(
    name="equilibrium",
    at_equilibrium=True,
    wire_figures_ev=(0.024, 0.045, 0.045),
    usual_v=-0.004,
    extremes_v=(0.008, -0.016),
    loss_tests_v=(-0.007, -0.01, -0.013, -0.016),
    ample_gap_ev=0.02,
    loss_worth=0.3,
    movable_pairs=2,
    canvas_pitches=1.7,
    margins=_margins((0.009, 0.014), charge_margin_ev=0.012),
    stages=(Stage(0.1, 0.5, 1), Stage(0.4, 0.3, 0.6), Stage(2, 0.2, 0.4)),
    price_ev=0.0001,
    heat_ev=0.0005,
    aims_ev=(0.006, 0.02),
    for_the_stock=Diligence(most_rounds=12, tries_per_round=12, move_count=120_000, enough_ev=0.012),
    for_one_circuit=Diligence(most_rounds=6, tries_per_round=6, move_count=80_000, enough_ev=0.003),
    pitches=range(6, 11),
    most_crowding_v=0.005,
    window_ev=0.012,
)
# These tiles keep their gaps over a wider range of mu, for a tolerance.
WIDE = AT_EQUILIBRIUM._replace(
    name="wide",
    extremes_v=(0.017, -0.025),
    loss_tests_v=(-0.01, -0.016, -0.02, -0.024),
    ample_gap_ev=0.012,
    loss_worth=0.1,
    margins=_margins((0.014, 0.02), charge_margin_ev=0.021),
    aims_ev=(0.005, 0.013),
)
# These tiles give up their margins for wider gaps, and have the wire with the costliest kink. Their wires are
# short, because each further pair is one more place for a kink.
WARM = AT_EQUILIBRIUM._replace(
    name="warm",
    wire_figures_ev=(0.033, 0.045, 0.027),
    usual_v=-0.003,
    extremes_v=(0.0, -0.006),
    loss_tests_v=(-0.004, -0.006, -0.008),
    ample_gap_ev=0.03,
    loss_worth=1,
    margins=_margins((0.004, 0.007), charge_margin_ev=0.003),
    heat_ev=0.0007,
    aims_ev=(0.006, 0.028),
    for_the_stock=AT_EQUILIBRIUM.for_the_stock._replace(enough_ev=0.022),
    pitches=range(5, 8),
    most_crowding_v=math.inf,
)
# In a dense circuit, the neighbours lower the potential of an inner tile far more than that of one at the
# edge.
# Such a tile takes its body from one of these grades, which have the same wires.
CROWDED = AT_EQUILIBRIUM._replace(
    name="crowded", usual_v=-0.012, extremes_v=(-0.004, -0.024), loss_tests_v=(-0.015, -0.018, -0.021, -0.024)
)
PACKED = AT_EQUILIBRIUM._replace(
    name="packed", usual_v=-0.02, extremes_v=(-0.012, -0.032), loss_tests_v=(-0.023, -0.026, -0.029, -0.032)
)
GRADES = {grade.name: grade for grade in (BY_ENERGY, AT_EQUILIBRIUM, CROWDED, PACKED, WIDE, WARM)}

# A change of lambda_tf shifts a dot's potential by about this much, which acts like a change of mu.
_EV_PER_LAMBDA_NM = 0.03
WARM_ABOVE_K = 20


def grade_for(
    ranking: str, tolerance: Tolerance | None, parameters: Parameters, temperature_k: float
) -> Grade:
    if ranking == ENERGY:
        return BY_ENERGY
    mu_ev, lambda_nm = reach_of(tolerance, parameters)
    reach_ev = mu_ev + _EV_PER_LAMBDA_NM * lambda_nm
    if temperature_k > WARM_ABOVE_K and reach_ev <= WARM.margins[0].charge_margin_ev:
        return WARM
    return AT_EQUILIBRIUM if reach_ev < 2 / 3 * AT_EQUILIBRIUM.margins[0].charge_margin_ev else WIDE
