"""Designs the body of one kind of tile, by the annealing of `repair` in native/building/junction/.

The body is balanced: it pulls on each of its wires as the wire's own continuation would. So the right rows of
its truth table have equal energy, and tiles can be joined in any way.
"""

import functools
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.building.junction_design import MOST_BODY_DOTS, JunctionJob
from sidbsim.building.settings import Effort
from sidbsim.building.sites import NO_SITE, sites_within
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.kinds import Kind
from sidbsim.building.tiles.tile_test_bench import SURROUNDINGS_V, TileBody, TileTestBench
from sidbsim.building.tiles.wires import Material
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100, Site


class _Stage(NamedTuple):
    pull_weight: float
    moves_share: float
    heat_share: float


# All these were found by trial. They decide how good a body is, and never what counts as working.
CANVAS_PITCHES = 1.9  # The radius of the canvas, in wire pitches.
CLEAR_OF_WIRES_NM, CLEAR_OF_PINS_NM = 0.7, 1.9
RATED_PAIRS, KINK_DEPTHS = 2, (1, 2)
CROWDED_V = -0.06  # With all dots negative, the potentials are lower by about this much.
# An XOR can have only a small margin against losing an electron, and most kinds can have more. So each try
# draws its margin at random.
BODY_LOSS_MARGINS_EV, PORT_LOSS_MARGIN_EV = (0.015, 0.02, 0.03, 0.04), 0.07
PRICE_EV, HEAT_EV = 0.0001, 0.0007
# At first a body may pull on its wires, and lone dots then cancel that.
STAGES = (_Stage(0.02, 0.5, 1), _Stage(0.1, 0.2, 0.7), _Stage(0.5, 0.15, 0.5), _Stage(3, 0.15, 0.5))
INPUT_PULL_WEIGHT = 1e-4  # An input is fixed from outside, so a pull on it does not matter.


class TileDesigner:
    def __init__(self, kind: Kind, material: Material) -> None:
        self.bench = bench = TileTestBench(kind, material)
        self._sites = bench.port_dots + _canvas(bench)
        background_v = bench.background_v(self._sites) + SURROUNDINGS_V[0]
        wires = [number for number, port in enumerate(kind.ports) if port not in (kinds.INPUT, kinds.OUTPUT)]
        self._job = JunctionJob(
            material=material,
            places_am=SI_100.positions_am(self._sites),
            background_v=background_v,
            crowded_v=background_v + CROWDED_V,
            is_open=np.ones(len(self._sites), np.bool_),
            is_home=np.zeros(len(self._sites), np.bool_),
            pull_weights=np.array([INPUT_PULL_WEIGHT if port == kinds.INPUT else 1.0 for port in kind.ports]),
            is_right=bench.is_right,
            port_charges=bench.port_charges,
            rated_dot_count=int((bench.depths < RATED_PAIRS).sum()),
            kinks=np.array(
                [(bench.ports == port) & (bench.depths >= depth) for port in wires for depth in KINK_DEPTHS]
            ),
            loss_margins_ev=(0, 0),
        )

    def design(self, seed: int, move_count: int, gap_ev: float, start: tuple[Site, ...] = ()) -> TileBody:
        """Runs the stages, and gives the best body that any of them ends with.

        With a `start`, half of the tries skip the first stage.
        """
        random, places = np.random.default_rng(seed), np.full(MOST_BODY_DOTS, NO_SITE, np.int32)
        known = [
            self._sites.index(site) for site in start if site in self._sites[len(self.bench.port_dots) :]
        ]
        places[: len(known)] = known
        whole_job = self._job._replace(
            loss_margins_ev=(random.choice(BODY_LOSS_MARGINS_EV), PORT_LOSS_MARGIN_EV)
        )
        found = set()
        for stage in STAGES[random.integers(2) if start else 0 :]:
            job = whole_job._replace(pull_weights=stage.pull_weight * whole_job.pull_weights)
            # Ignore kinks here, because the lone dots added later would change their energies.
            if stage is STAGES[0]:
                job = job._replace(kinks=job.kinks[:0])
            effort = Effort(int(stage.moves_share * move_count), gap_ev, PRICE_EV, stage.heat_share * HEAT_EV)
            native.core.design_junction(job, int(random.integers(1 << 63)), effort, places)
            found.add(tuple(self._sites[place] for place in sorted(places[places != NO_SITE].tolist())))
        return max(map(self.bench.measured, sorted(found)), key=lambda body: body.worth_ev)


@functools.lru_cache(maxsize=len(kinds.KINDS))
def tile_designer(kind: Kind, material: Material) -> TileDesigner:
    return TileDesigner(kind, material)


def _canvas(bench: TileTestBench) -> list[Site]:
    """Gives the sites for the body.

    None lies above an input, below a perturber, or so near a pin that it would be read as part of it.
    """
    sites = sites_within(SI_100, (0, 0, 0), CANVAS_PITCHES * abs(bench.shape.pitch_nm))
    places_am, is_clear = SI_100.places_am(sites), np.ones(len(sites), np.bool_)
    for dots, least_nm in (
        (bench.port_dots, CLEAR_OF_WIRES_NM),
        (bench.pin_dots + bench.perturbers, CLEAR_OF_PINS_NM),
    ):
        is_clear &= (physics.distances_nm(places_am, SI_100.positions_am(dots)) > least_nm).all(axis=1)
    if bench.kind == kinds.SOURCE:
        is_clear &= sites[:, 1] > bench.shape.first_pair.zero[1]
    if bench.kind == kinds.SINK:
        is_clear &= sites[:, 1] < bench.shape.perturber[1]
    return [(n, m, l) for n, m, l in sites[is_clear].tolist()]
