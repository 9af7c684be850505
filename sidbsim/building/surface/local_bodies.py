"""Designs a tile's body anew for its own place: between the defects, under their pull, and with its wires as
they are routed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sidbsim.building.signals import Signal
from sidbsim.building.surface.frames import LEAST_RIGID_PAIRS
from sidbsim.building.surface.terrain import Terrain
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.assembly import BodySlot
from sidbsim.building.tiles.bodies import TileDesigner
from sidbsim.building.tiles.tile_test_bench import COUNTED_PAIRS, SWITCHING_PAIRS, TileBody, regular_arm
from sidbsim.building.tiles.wires import TileSet, couplings_ev, mirrored, shifted, wire_shape
from sidbsim.gates.pins.wires import Bit
from sidbsim.model.lattice import Site
from sidbsim.model.physics import Flags, Floats

# A body will do if it keeps these shares of its gap and of its margin against a loss, and pulls no harder
# than this on its wires. A gap below WEAK_GAP_EV, as a crossing has, must keep WEAK_SHARE.
GAP_SHARE, LOSS_SHARE, MOST_PULL_EV = 0.6, 0.75, 0.005
WEAK_GAP_EV, WEAK_SHARE = 0.006, 0.9
LEAST_GAP_EV = 0.001
BLOCKED_SHORTFALL = 10.0  # This is for a tile whose dots cannot all get off the closed sites.
MOST_TRIES, MOVE_COUNT = 5, 30_000


class LocalJob(NamedTuple):
    slot: BodySlot  # The pairs next to its body are regular.
    body: TileBody  # This is the body of its kind.
    seed: int


class LocalBody(NamedTuple):
    body: TileBody | None  # It is None if the tile keeps the body of its kind.
    shortfall: float  # It is 0 if the body will do, and about 1 if the tile is unlikely to work here.


def body_for_its_place(terrain: Terrain, tile_set: TileSet, job: LocalJob) -> LocalBody:
    slot, usual, grade = job.slot, job.body, tile_set.grade
    designer = TileDesigner(slot.oriented.kind, tile_set, _LocalSetting(slot, terrain, tile_set))
    if not (start := designer.on_open_sites(usual)):
        return LocalBody(None, BLOCKED_SHORTFALL)
    least_gap_ev = max(GAP_SHARE * usual.gap_ev, min(WEAK_SHARE * usual.gap_ev, WEAK_GAP_EV), LEAST_GAP_EV)

    def shortfall(body: TileBody) -> float:
        shares = body.gap_ev / least_gap_ev, body.loss_ev / max(LOSS_SHARE * usual.loss_ev, LEAST_GAP_EV)
        return float(np.clip(1 - min(*shares, MOST_PULL_EV / max(body.pull_ev, MOST_PULL_EV)), 0, 1))

    best, random = designer.bench.measured(start.dots, start.ends), np.random.default_rng(job.seed)
    for _ in range(MOST_TRIES):
        if not shortfall(best):
            break
        aim_ev = float(np.clip(usual.gap_ev * random.uniform(0.9, 1.3), *grade.aims_ev))
        body = designer.design(int(random.integers(1 << 60)), MOVE_COUNT, aim_ev, best)
        best = min(best, body, key=lambda each: (shortfall(each), -each.worth_ev(grade)))
    if start != usual and best.gap_ev <= 0:
        return LocalBody(None, BLOCKED_SHORTFALL)
    return LocalBody(None if (best.dots, best.ends) == (usual.dots, usual.ends) else best, shortfall(best))


class _LocalSetting:
    """Implements tile_test_bench.Setting.

    Each arm follows its wire up to the end of the first stretch, and is regular from there. The tile is to
    cancel half of the wire's bias, which is put on the arm's outermost switching pair.
    """

    def __init__(self, slot: BodySlot, terrain: Terrain, tile_set: TileSet) -> None:
        self._slot, self._terrain, self._tile_set, self._shape = slot, terrain, tile_set, wire_shape(tile_set)
        self._arms: dict[str, list[Bit]] = {}
        self._arm_potentials_v: dict[Site, float] = {}
        ports = slot.oriented.kind.ports
        upper = [port for port in ports if port in (kinds.UPPER_LEFT, kinds.UPPER_RIGHT)]
        lower = [port for port in ports if port in (kinds.LOWER_LEFT, kinds.LOWER_RIGHT)]
        for own, wires, is_upper in ((upper, slot.inputs, True), (lower, slot.outputs, False)):
            for port, wire in zip(own, wires[:: slot.oriented.side], strict=True):
                self._add_arm(port, wire, is_upper)

    def arm(self, port: str) -> list[Bit]:
        return self._arms.get(port) or regular_arm(self._shape, port, self._slot.oriented.kind)

    def potentials_v(self, sites: Sequence[Site]) -> Floats:
        real_v = self._terrain.at(self._slot.placed(sites))[1]
        return np.array(
            [self._arm_potentials_v.get(site, own_v) for site, own_v in zip(sites, real_v, strict=True)]
        )

    def are_open(self, sites: Sequence[Site]) -> Flags:
        return ~self._terrain.at(self._slot.placed(sites))[0]

    def _add_arm(self, port: str, wire: Signal, is_upper: bool) -> None:
        (n, m, _), side = self._slot.centre, self._slot.oriented.side
        pairs = [Bit(*(mirrored(shifted(site, (-n, -m)), side) for site in pair)) for pair in wire.pairs]
        pairs, regular = (
            pairs[::-1] if is_upper else pairs,
            regular_arm(self._shape, port, self._slot.oriented.kind),
        )
        pairs = pairs[pairs.index(regular[0]) :]  # This leaves out the pair of an output.
        last = next(
            depth for depth in range(LEAST_RIGID_PAIRS, len(pairs)) if _is_copy(pairs[depth], regular[0])
        )
        self._arms[port] = arm = _continued(pairs[: last + 1], regular)

        outer = max(depth for depth, pair in enumerate(pairs) if _is_copy(pair, regular[0]))
        whole = _continued(pairs[: outer + 1], regular)
        between = [site for pair in whole[LEAST_RIGID_PAIRS : outer + 1 - LEAST_RIGID_PAIRS] for site in pair]
        between_v = self._terrain.at(self._slot.placed(between))[1] if between else np.zeros(0)
        wire_ev = self._own_bias_ev(whole, regular) + (between_v[::2] - between_v[1::2]).sum()
        for depth, pair in enumerate(arm[LEAST_RIGID_PAIRS:], LEAST_RIGID_PAIRS):
            level_v = self._terrain.at(self._slot.placed(whole[min(depth, outer)]))[1].mean()
            self._arm_potentials_v |= dict.fromkeys(pair, level_v)
        self._arm_potentials_v[arm[SWITCHING_PAIRS - 1].one] -= wire_ev / 2 - self._own_bias_ev(arm, regular)

    def _own_bias_ev(self, arm: list[Bit], regular: list[Bit]) -> float:
        """Gives how much higher a 1 lies than a 0, if the wire runs straight on through the tile."""
        step = np.subtract(regular[0].zero, regular[1].zero)[:2].tolist()
        through = [
            Bit(*(shifted(site, (k * step[0], k * step[1])) for site in regular[0]))
            for k in range(1, SWITCHING_PAIRS)
        ]
        zeros, ones = zip(*through, *arm, strict=True)
        material = self._tile_set.material
        return (
            float(couplings_ev(ones, ones, material).sum() - couplings_ev(zeros, zeros, material).sum()) / 2
        )


def _is_copy(pair: Bit, regular: Bit) -> bool:
    step = pair.zero[0] - regular.zero[0], pair.zero[1] - regular.zero[1]
    return pair == tuple(shifted(site, step) for site in regular)


def _continued(pairs: list[Bit], regular: list[Bit]) -> list[Bit]:
    """The last of the pairs must be a copy of the regular ones."""
    step = pairs[-1].zero[0] - regular[0].zero[0], pairs[-1].zero[1] - regular[0].zero[1]
    return pairs + [Bit(*(shifted(site, step) for site in pair)) for pair in regular[1:COUNTED_PAIRS]]
