"""Designs the body of one kind of tile, between endless straight wires.

The body is balanced: it pulls on each of its wires as the wire's own continuation would. So its right rows
lie level, and tiles can be joined in any way. The annealing is that of `repair`, in
native/building/junction/.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from sidbsim import native, physics
from sidbsim.building.junction_design import MOST_BODY_DOTS, Effort, JunctionJob, port_charges
from sidbsim.building.sites import NO_SITE, sites_within
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.kinds import Kind
from sidbsim.building.tiles.wires import Material, WireShape, couplings_ev, wire_shape
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.pins.wires import Bit
from sidbsim.lattice import SI_100, Site
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.result import Result
from sidbsim.running.resources import Resources
from sidbsim.simulation import find_states

# All these were found by trial. They decide how good a body is, and never what counts as working.
CANVAS_PITCHES = 1.9  # This is the canvas's radius. The next tile's centre is 5 pitches away.
CLEAR_OF_WIRES_NM, CLEAR_OF_PINS_NM = 0.7, 1.9
RATED_PAIRS, SIMULATED_PAIRS, SWITCHING_PAIRS, COUNTED_PAIRS = (
    2,
    3,
    8,
    24,
)  # Beyond the switching ones, a wire is at its mean.
SURROUNDINGS_V = (-0.007, 0.0, -0.014)  # The other tiles add about the first, and seldom pass the others.
BODY_LOSS_MARGINS_EV, PORT_LOSS_MARGIN_EV = (
    (0.015, 0.02, 0.03, 0.04),
    0.07,
)  # Each try takes one of the first.
LOSS_TESTS_V = (-0.02, -0.026, -0.033, -0.042)
PRICE_EV, HEAT_EV = 0.0001, 0.0007
# At first a body may pull on its wires, and lone dots then cancel that. Each stage has a weight for the
# pulls, a share of the moves, and a share of the heat.
STAGES = ((0.02, 0.5, 1.0), (0.1, 0.2, 0.7), (0.5, 0.15, 0.5), (3.0, 0.15, 0.5))
AMPLE_GAP_EV, PULL_BURDEN, LOSS_WORTH = 0.014, 0.5, 0.08
_HOPELESS_EV = -0.01
_FREE_PULL = 1e-4


class TileBody(NamedTuple):
    """Its dots are counted from the tile's centre. The energies are exact, in the worst surroundings."""

    dots: tuple[Site, ...]
    electron_count: int
    pull_ev: float  # It still pulls on its wires by so much in all, which the search can cancel.
    gap_ev: float  # The lowest wrong row would then lie so far above the highest right one.
    loss_ev: float  # No row loses an electron if all potentials fall by so much.

    @property
    def worth_ev(self) -> float:
        burden_ev = PULL_BURDEN * self.pull_ev + 2 * PRICE_EV * len(self.dots)
        return min(self.gap_ev, AMPLE_GAP_EV) - burden_ev + LOSS_WORTH * (self.loss_ev + LOSS_TESTS_V[-1])


class TileDesigner:
    def __init__(self, kind: Kind, material: Material) -> None:
        self._kind, self._material = kind, material
        shape = wire_shape(material)
        arms = [_arm(shape, port) for port in kind.ports]
        # The pairs that may be rated come first. An input's pair is never whole, and so is not among them.
        pairs = sorted(
            (SWITCHING_PAIRS if kind.ports[port] == kinds.INPUT else depth, port, pair)
            for port, arm in enumerate(arms)
            for depth, pair in enumerate(arm[:SWITCHING_PAIRS])
        )
        self._port_dots = [site for *_, pair in pairs for site in pair]
        self._depths, ports = (np.repeat([each[column] for each in pairs], 2) for column in (0, 1))
        self._far_dots = [site for arm in arms for pair in arm[SWITCHING_PAIRS:] for site in pair]
        self._perturbers = [shape.perturber] if kinds.OUTPUT in kind.ports else []
        self._sites = self._port_dots + self._canvas(shape, [arm[0] for arm in arms if len(arm) == 1])
        long_ports = [port for port, arm in enumerate(arms) if len(arm) > 1]
        background_v = self._background_v(self._sites) + SURROUNDINGS_V[0]
        self._job = JunctionJob(
            material=material,
            places_am=SI_100.positions_am(self._sites),
            background_v=background_v,
            crowded_v=background_v + 4 * SURROUNDINGS_V[2],
            is_open=np.ones(len(self._sites), np.bool_),
            is_home=np.zeros(len(self._sites), np.bool_),
            pull_weights=np.array([_FREE_PULL if port == kinds.INPUT else 1 for port in kind.ports]),
            is_right=np.isin(np.arange(1 << len(arms)), [int(row[::-1], 2) for row in kind.rows]),
            port_charges=port_charges(ports[::2].tolist()),
            rated_dot_count=int((self._depths < RATED_PAIRS).sum()),
            kinks=np.array(
                [(ports == port) & (self._depths >= depth) for port in long_ports for depth in (1, 2)]
            ),
            loss_margins_ev=(0, 0),
        )

    def design(self, seed: int, move_count: int, gap_ev: float, start: tuple[Site, ...] = ()) -> TileBody:
        """Gives the best of the bodies with which the stages end."""
        places = np.full(MOST_BODY_DOTS, NO_SITE, np.int32)
        known = [self._sites.index(site) for site in start if site in self._sites[len(self._port_dots) :]]
        places[: len(known)] = known
        found = set()
        margins_ev = BODY_LOSS_MARGINS_EV[seed // 2 % len(BODY_LOSS_MARGINS_EV)], PORT_LOSS_MARGIN_EV
        for number, (pull_weight, moves_share, heat_share) in enumerate(STAGES):
            if start and number == 0 and seed % 2:
                continue
            kinks = self._job.kinks if number else self._job.kinks[:0]
            job = self._job._replace(
                pull_weights=pull_weight * self._job.pull_weights, kinks=kinks, loss_margins_ev=margins_ev
            )
            effort = Effort(int(moves_share * move_count), gap_ev, PRICE_EV, heat_share * HEAT_EV)
            native.core.design_junction(job, len(STAGES) * seed + number, effort, places)
            found.add(tuple(self._sites[place] for place in sorted(places[places != NO_SITE].tolist())))
        return max(map(self.measured, sorted(found)), key=lambda body: body.worth_ev)

    def measured(self, dots: tuple[Site, ...]) -> TileBody:
        """Simulates the body with its links, while the wires beyond are held at each row's values."""
        is_right, first_ev = self._job.is_right, self._rows_ev(dots, SURROUNDINGS_V[0])
        levers = (
            np.array(
                [[row >> port & 1 for port in range(len(self._kind.ports))] for row in range(len(is_right))]
            )
            - 0.5
        )
        levers *= np.where(self._job.pull_weights == _FREE_PULL, 1 / _FREE_PULL, 1)
        right_levers = levers[is_right] - levers[is_right].mean(axis=0)
        pulls_ev = np.linalg.lstsq(right_levers, first_ev[is_right] - first_ev[is_right].mean(), rcond=1e-9)[
            0
        ]

        def gap_in(rows_ev: physics.Floats) -> float:
            tilted_ev = rows_ev - levers @ pulls_ev
            return float(tilted_ev[~is_right].min() - tilted_ev[is_right].max())

        ground = self._simulated(dots, int(is_right.argmax()), SURROUNDINGS_V[0])[0]
        electron_count = -sum(
            charge
            for site, charge in zip(ground.layout.dots, ground.charges[0].tolist(), strict=True)
            if site in dots
        )
        body = TileBody(dots, electron_count, float(abs(pulls_ev).sum()), gap_in(first_ev), 0)
        if body.worth_ev < _HOPELESS_EV:
            return body
        gap_ev = min(body.gap_ev, *(gap_in(self._rows_ev(dots, each_v)) for each_v in SURROUNDINGS_V[1:]))
        safe_v = itertools.takewhile(
            lambda v: self._rows_ev(dots, v).min() > first_ev.min() + self._material[2] / 2, LOSS_TESTS_V
        )
        return body._replace(gap_ev=gap_ev, loss_ev=-min([*SURROUNDINGS_V, *safe_v]))

    def _rows_ev(self, dots: tuple[Site, ...], surroundings_v: float) -> physics.Floats:
        return np.array(
            [self._simulated(dots, row, surroundings_v)[1] for row in range(len(self._job.is_right))]
        )

    def _simulated(self, dots: tuple[Site, ...], row: int, surroundings_v: float) -> tuple[Result, float]:
        """Gives the ground state, and its energy together with that of the held electrons."""
        is_held = (self._depths >= SIMULATED_PAIRS) | np.isin(
            np.arange(len(self._depths)), self._output_dots()
        )
        port_dots = np.array(self._port_dots)
        free = [*map(tuple, port_dots[~is_held].tolist()), *dots]
        held = list(map(tuple, port_dots[is_held & (self._job.port_charges[row] < 0)].tolist()))
        fixed_v = self._background_v(free) - couplings_ev(free, held, self._material).sum(axis=1)
        eps_r, lambda_tf, mu = self._material
        parameters = Parameters(mu=mu - surroundings_v, eps_r=eps_r, lambda_tf=lambda_tf, base=2)
        result = find_states(
            Layout(free, local_potentials=fixed_v), parameters, SearchOptions(ground=True), Resources(1)
        )
        held_ev = couplings_ev(held, held, self._material).sum() / 2 - self._background_v(held).sum()
        return result, float(result.energies[0] + held_ev)

    def _output_dots(self) -> list[int]:
        return [
            self._port_dots.index(site) for site in wire_shape(self._material).output_pair if self._perturbers
        ]

    def _background_v(self, sites: list[Site]) -> physics.Floats:
        weights = np.r_[np.full(len(self._far_dots), 0.5), np.ones(len(self._perturbers))]
        return np.asarray(
            -(couplings_ev(sites, self._far_dots + self._perturbers, self._material) * weights).sum(axis=1)
        )

    def _canvas(self, shape: WireShape, pins: list[Bit]) -> list[Site]:
        """No dot may lie above an input or below a perturber, nor so near as to pass for a pin's."""
        pitch_nm = physics.distances_nm(*np.split(SI_100.positions_am([(0, 0, 0), (*shape.pitch, 0)]), 2))[
            0, 0
        ]
        sites = sites_within(SI_100, (0, 0, 0), CANVAS_PITCHES * pitch_nm)
        places_am, is_clear = SI_100.places_am(sites), np.ones(len(sites), np.bool_)
        pin_dots = [*(site for pin in pins for site in pin), *self._perturbers]
        for dots, least_nm in ((self._port_dots, CLEAR_OF_WIRES_NM), (pin_dots, CLEAR_OF_PINS_NM)):
            is_clear &= (physics.distances_nm(places_am, SI_100.positions_am(dots)) > least_nm).all(axis=1)
        if kinds.INPUT in self._kind.ports:
            is_clear &= sites[:, 1] > pins[0].zero[1]
        if self._perturbers:
            is_clear &= sites[:, 1] < shape.perturber[1]
        return [(n, m, l) for n, m, l in sites[is_clear].tolist()]


@functools.lru_cache(maxsize=len(kinds.KINDS))
def tile_designer(kind: Kind, material: Material) -> TileDesigner:
    return TileDesigner(kind, material)


def _arm(shape: WireShape, port: str) -> list[Bit]:
    """Gives a port's pairs, from the tile outwards."""
    if port in (kinds.INPUT, kinds.OUTPUT):
        return [shape.pair(0, 1) if port == kinds.INPUT else shape.output_pair]
    side = 1 if port in (kinds.UPPER_LEFT, kinds.LOWER_RIGHT) else -1
    is_upper = port in (kinds.UPPER_LEFT, kinds.UPPER_RIGHT)
    return [shape.pair(-2 - depth if is_upper else 1 + depth, side) for depth in range(COUNTED_PAIRS)]
