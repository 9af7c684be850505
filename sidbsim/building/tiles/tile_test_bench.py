"""A test bench puts one kind of tile between endless straight wires, and measures a body exactly.

For each row of the truth table, the far part of each wire is held at its port's value. All other dots settle
freely, so a kink in a wire or a lost electron shows in the row's energy.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from sidbsim.building.flaws import port_charges
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.grades import Grade
from sidbsim.building.tiles.kinds import Kind
from sidbsim.building.tiles.wires import TileSet, WireShape, couplings_ev, wire_shape
from sidbsim.engines.options import SearchOptions
from sidbsim.gates.pins.wires import Bit
from sidbsim.model.lattice import Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.result import ranked_energies
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

# A wire's first pairs are simulated. The next are fixed at the wire's value, and the last at their mean
# charge.
SIMULATED_PAIRS, SWITCHING_PAIRS, COUNTED_PAIRS = 3, 8, 24
PULL_BURDEN, DOT_BURDEN_EV = 0.5, 0.0002  # These were found by trial.
_HOPELESS_EV = -0.01


class TileBody(NamedTuple):
    """A body and its quality. The dots are relative to the tile's centre."""

    dots: tuple[Site, ...]
    electron_count: int
    pull_ev: float  # The total bias that it still puts on its wires, which the search can cancel.
    # With that bias cancelled, each wrong row lies this far above the right rows, in all surroundings.
    gap_ev: float
    loss_ev: float  # By the energy, no row loses an electron if all potentials fall by this much.
    # These sites replace the wires' first pairs: each port's innermost pair, and then each port's second.
    ends: tuple[Site, ...] = ()

    def worth_ev(self, grade: Grade) -> float:
        burden_ev = PULL_BURDEN * self.pull_ev + DOT_BURDEN_EV * len(self.dots)
        lack_ev = -grade.loss_tests_v[-1] - self.loss_ev
        return min(self.gap_ev, grade.ample_gap_ev) - burden_ev - grade.loss_worth * lack_ev


class Setting(Protocol):
    """A tile's own place on a surface. All sites are in the coordinates of the tile's kind."""

    def arm(self, port: str) -> list[Bit]:
        """Gives the pairs that `regular_arm` would on a clean surface."""

    def potentials_v(self, sites: Sequence[Site]) -> Floats: ...

    def are_open(self, sites: Sequence[Site]) -> Flags: ...


class TileTestBench:
    """A row gives each port a value, with the first port as its lowest bit."""

    def __init__(self, kind: Kind, tile_set: TileSet, setting: Setting | None = None) -> None:
        self.kind, self.shape, self.setting = kind, wire_shape(tile_set), setting
        self.material, self.grade = tile_set
        arms = [setting.arm(port) if setting else regular_arm(self.shape, port, kind) for port in kind.ports]
        # The inner pairs come first. An input pair never has both dots, so it counts as an outer pair.
        pairs = sorted(
            (SWITCHING_PAIRS if len(arm) == 1 and kind in kinds.SOURCES else depth, port, pair)
            for port, arm in enumerate(arms)
            for depth, pair in enumerate(arm[:SWITCHING_PAIRS])
        )
        self.port_dots = [site for *_, pair in pairs for site in pair]
        self.depths = np.repeat([depth for depth, _, _ in pairs], 2)
        self.ports = np.repeat([port for _, port, _ in pairs], 2)
        self.port_charges = port_charges(self.ports[::2].tolist())
        self.is_right = np.isin(np.arange(1 << len(arms)), [int(row[::-1], 2) for row in kind.rows])
        has_pin = kind in (*kinds.SOURCES, kinds.SINK)
        self.movable_dot_count = 0 if has_pin else 2 * self.grade.movable_pairs * len(arms)
        self.perturbers = [self.shape.perturber] if kind == kinds.SINK else []
        self.pin_dots = [site for arm in arms if len(arm) == 1 for site in arm[0]]
        self._far_dots = [site for arm in arms for pair in arm[SWITCHING_PAIRS:] for site in pair]
        self._is_held = (self.depths >= SIMULATED_PAIRS) | [site in self.pin_dots for site in self.port_dots]

    def background_v(self, sites: Sequence[Site]) -> Floats:
        far_v = couplings_ev(sites, self._far_dots, self.material).sum(axis=1) / 2
        own_v = self.setting.potentials_v(sites) if self.setting else 0
        return np.asarray(own_v - far_v - couplings_ev(sites, self.perturbers, self.material).sum(axis=1))

    def measured(self, dots: tuple[Site, ...], ends: tuple[Site, ...] = ()) -> TileBody:
        by_free_energy, right_row = self.grade.at_equilibrium, int(self.is_right.argmax())
        grade, usual_v = self.grade, self.grade.usual_v
        usual_ev = self.rows_ev(dots, ends, usual_v, by_free_energy)
        pull_ev, tilts_ev = self._levelling(usual_ev)

        def gap_ev(rows_ev: Floats) -> float:
            tilted_ev = rows_ev - tilts_ev
            return float(tilted_ev[~self.is_right].min() - tilted_ev[self.is_right].max())

        electron_count = self._simulated(dots, ends, right_row, usual_v, by_free_energy)[1]
        body = TileBody(dots, electron_count, pull_ev, gap_ev(usual_ev), 0, ends)
        if body.worth_ev(grade) < _HOPELESS_EV:
            return body
        gaps_ev = [gap_ev(self.rows_ev(dots, ends, each_v, by_free_energy)) for each_v in grade.extremes_v]
        by_energy_ev = self.rows_ev(dots, ends, usual_v, by_free_energy=False) if by_free_energy else usual_ev
        # By the energy, the gaps at the extremes already allow for a loss.
        safe_v = usual_v if by_free_energy else min(grade.extremes_v)
        lost_below_ev = by_energy_ev.min() + self.material[2] / 2
        for test_v in grade.loss_tests_v:
            if self.rows_ev(dots, ends, test_v, by_free_energy=False).min() < lost_below_ev:
                break
            safe_v = test_v
        return body._replace(gap_ev=min(body.gap_ev, gap_ev(by_energy_ev), *gaps_ev), loss_ev=-safe_v)

    def rows_ev(
        self, dots: tuple[Site, ...], ends: tuple[Site, ...], surroundings_v: float, by_free_energy: bool
    ) -> Floats:
        rows = range(len(self.is_right))
        return np.array([self._simulated(dots, ends, row, surroundings_v, by_free_energy)[0] for row in rows])

    def _levelling(self, rows_ev: Floats) -> tuple[float, Floats]:
        """Finds the least pulls that give the right rows equal energy.

        Gives their sum, and what they add to each row.
        """
        levers = (np.arange(len(rows_ev))[:, None] >> np.arange(len(self.kind.ports)) & 1) - 0.5
        # An input is fixed from outside, so the right rows need not have equal energy.
        if self.kind in kinds.SOURCES:
            input_count = len(self.kind.ports) // 2
            inputs = np.arange(len(rows_ev)) % (1 << input_count)
            return 0, rows_ev[inputs << input_count | inputs]
        right_levers, right_ev = levers[self.is_right], rows_ev[self.is_right]
        centred = right_levers - right_levers.mean(axis=0), right_ev - right_ev.mean()
        pulls_ev = np.linalg.lstsq(*centred, rcond=1e-9)[0]
        return float(abs(pulls_ev).sum()), levers @ pulls_ev

    def _simulated(
        self,
        dots: tuple[Site, ...],
        ends: tuple[Site, ...],
        row: int,
        surroundings_v: float,
        by_free_energy: bool,
    ) -> tuple[float, int]:
        """Gives the lowest energy, including that of the fixed electrons, and the number of the body's
        electrons.
        """
        port_dots = [*ends, *self.port_dots[len(ends) :]]
        free = [port_dots[dot] for dot in np.flatnonzero(~self._is_held)] + list(dots)
        held = [port_dots[dot] for dot in np.flatnonzero(self._is_held & (self.port_charges[row] < 0))]
        fixed_v = self.background_v(free) - couplings_ev(free, held, self.material).sum(axis=1)
        layout, (eps_r, lambda_tf, mu) = Layout(free, local_potentials=fixed_v), self.material
        parameters = Parameters(mu=mu - surroundings_v, eps_r=eps_r, lambda_tf=lambda_tf, base=2)
        result = find_states(
            layout, parameters, SearchOptions(ground=True, free_energy=by_free_energy), Resources(1)
        )
        held_ev = couplings_ev(held, held, self.material).sum() / 2 - self.background_v(held).sum()
        charges = result.charges[0, [layout.dots.index(site) for site in dots]]
        return float(ranked_energies(result)[0] + held_ev), -int(charges.sum())


def wire_ends(kind: Kind, shape: WireShape, dot_count: int) -> list[Site]:
    """Gives the sites that a body's `ends` replace."""
    arms = [regular_arm(shape, port, kind) for port in kind.ports]
    return [site for pairs in zip(*arms, strict=False) for pair in pairs for site in pair][:dot_count]


def regular_arm(shape: WireShape, port: str, kind: Kind) -> list[Bit]:
    """Gives a port's pairs, from the tile outwards."""
    if kind == kinds.DOUBLE_SOURCE:
        side = 1 if port in (kinds.RIGHT_INPUT, kinds.LOWER_RIGHT) else -1
        numbers = [0] if port in kinds.INPUTS else range(1, 1 + COUNTED_PAIRS)
        return [shape.pair(kinds.INSET_PITCHES + number, side) for number in numbers]
    if port in (kinds.INPUT, kinds.OUTPUT):
        return [shape.first_pair if port == kinds.INPUT else shape.output_pair]
    side = 1 if port in (kinds.UPPER_LEFT, kinds.LOWER_RIGHT) else -1
    is_upper = port in (kinds.UPPER_LEFT, kinds.UPPER_RIGHT)
    return [shape.pair(-2 - depth if is_upper else 1 + depth, side) for depth in range(COUNTED_PAIRS)]
