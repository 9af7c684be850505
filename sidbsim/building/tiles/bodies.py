"""Designs the body of one kind of tile, by the annealing of `repair` in native/building/junction/.

The body is balanced: it pulls on each of its wires as the wire's own continuation would. So the right rows of
its truth table have equal energy, and tiles can be joined in any way.
"""

import functools

import numpy as np

from sidbsim import native
from sidbsim.building import flaws
from sidbsim.building.junction_design import MOST_BODY_DOTS, JunctionJob, Margins
from sidbsim.building.settings import Effort
from sidbsim.building.sites import NO_SITE
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.kinds import Kind
from sidbsim.building.tiles.tile_test_bench import Setting, TileBody, TileTestBench
from sidbsim.building.tiles.wires import TileSet, mirrored
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100, Site
from sidbsim.model.site_rules import sites_within

CLEAR_OF_WIRES_NM, CLEAR_OF_PINS_NM = 0.7, 1.9
AROUND_MOVABLE_DOTS_NM = 1.3
RATED_PAIRS, KINK_DEPTHS = 2, (1, 2)
USUAL_GAP_EV = 0.009  # A try that aims lower, as for a crossing, is cooler and pays less for a dot.
CROWDED_V = -0.06  # With all dots negative, the potentials are lower by about this much.
INPUT_PULL_WEIGHT = 1e-4  # An input is fixed from outside, so a pull on it does not matter.


class TileDesigner:
    def __init__(self, kind: Kind, tile_set: TileSet, setting: Setting | None = None) -> None:
        self.bench = bench = TileTestBench(kind, tile_set, setting)
        self._sites = bench.port_dots + _canvas(bench)
        is_open = setting.are_open(self._sites) if setting else np.ones(len(self._sites), np.bool_)
        fixed = bench.port_dots[bench.movable_dot_count :]
        self._places = {
            site: place for place, site in enumerate(self._sites) if is_open[place] and site not in fixed
        }
        background_v = bench.background_v(self._sites) + bench.grade.usual_v
        self._job = JunctionJob(
            material=tile_set.material,
            places_am=SI_100.positions_am(self._sites),
            background_v=background_v,
            crowded_v=background_v + CROWDED_V,
            is_open=is_open,
            is_home=np.zeros(len(self._sites), np.bool_),
            pull_weights=np.array([INPUT_PULL_WEIGHT if port == kinds.INPUT else 1.0 for port in kind.ports]),
            is_right=bench.is_right,
            port_charges=bench.port_charges,
            rated_dot_count=int((bench.depths < RATED_PAIRS).sum()),
            movable_dot_count=bench.movable_dot_count,
            flaws=_flaws(bench),
            margins=Margins(0, 0),
            at_equilibrium=tile_set.grade.at_equilibrium,
        )

    def on_open_sites(self, body: TileBody) -> TileBody | None:
        """Moves each dot that lies on a closed site to the nearest open one. It is not measured again."""
        sites = [*body.ends, *body.dots]
        for number, site in enumerate(sites):
            if site not in self._places:
                if not (free := [each for each in self._places if each not in sites]):
                    return None
                distances_nm = physics.distances_nm(SI_100.positions_am([site]), SI_100.positions_am(free))
                sites[number] = free[distances_nm.argmin()]
        return body._replace(ends=tuple(sites[: len(body.ends)]), dots=tuple(sites[len(body.ends) :]))

    def design(self, seed: int, move_count: int, gap_ev: float, start: TileBody | None = None) -> TileBody:
        """Runs the stages, and gives the best body that any of them ends with.

        With a `start`, half of the tries skip the first stage.
        """
        grade, random = self.bench.grade, np.random.default_rng(seed)
        if self.bench.kind == kinds.DOUBLE_SOURCE:
            return self._best_symmetric_body
        places = np.full(MOST_BODY_DOTS, NO_SITE, np.int32)
        port_places = np.arange(self.bench.movable_dot_count, dtype=np.int32)
        if start and all(site in self._places for site in start.ends):
            known = [self._places[site] for site in start.dots if site in self._places]
            places[: len(known)] = known
            port_places[: len(start.ends)] = [self._places[site] for site in start.ends]
        whole_job = self._job._replace(margins=grade.margins[random.integers(len(grade.margins))])
        found, scale = set(), min(1, gap_ev / USUAL_GAP_EV)
        for stage in grade.stages[random.integers(2) if start else 0 :]:
            job = whole_job._replace(pull_weights=stage.pull_weight * whole_job.pull_weights)
            if not stage.rates_flaws:
                job = job._replace(flaws=flaws.Flaws(job.flaws.charges[:0], job.flaws.is_error[:0]))
            moves, heat_ev = int(stage.moves_share * move_count), stage.heat_share * scale * grade.heat_ev
            effort = Effort(moves, gap_ev, scale**2 * grade.price_ev, heat_ev)
            native.core.design_junction(job, int(random.integers(1 << 63)), effort, places, port_places)
            dots = tuple(self._sites[place] for place in sorted(places[places != NO_SITE].tolist()))
            found.add((dots, tuple(self._sites[place] for place in port_places.tolist())))
        bodies = (self.bench.measured(dots, ends) for dots, ends in sorted(found))
        return max(bodies, key=lambda body: body.worth_ev(grade))

    @functools.cached_property
    def _best_symmetric_body(self) -> TileBody:
        """A double input gets one dot midway between its wires, or two mirror images, which must stay
        negative.

        An electron that could move there would tie one input to the other.
        """
        halves = [site for site in self._places if site[0] >= 0]
        choices = [(), *(tuple(sorted({site, mirrored(site, -1)})) for site in halves)]
        bodies = (body for body in map(self.bench.measured, choices) if body.electron_count == len(body.dots))
        return max(bodies, key=lambda body: body.worth_ev(self.bench.grade))


@functools.lru_cache(maxsize=len(kinds.KINDS))
def tile_designer(kind: Kind, tile_set: TileSet) -> TileDesigner:
    return TileDesigner(kind, tile_set)


def _flaws(bench: TileTestBench) -> flaws.Flaws:
    ports = bench.kind.ports
    wires = [number for number, port in enumerate(ports) if port in kinds.CORNERS]
    output = ports.index(kinds.OUTPUT) if kinds.OUTPUT in ports else None
    listed = [flaw for port in wires for flaw in flaws.kinks(port, KINK_DEPTHS)]
    if bench.grade.at_equilibrium:
        listed += [flaw for port in wires for flaw in flaws.charged_pairs(port, (0, *KINK_DEPTHS))]
        listed += [] if output is None else flaws.charged_pairs(output, [0])
    listed.sort(key=lambda flaw: flaw.depth)  # The inner flaws reject most bodies, so they are rated first.
    return flaws.tabulated(
        listed, bench.ports[::2].tolist(), bench.depths[::2].tolist(), bench.is_right, output
    )


def _canvas(bench: TileTestBench) -> list[Site]:
    """Gives the sites for the body.

    None lies above an input, below a perturber, or so near a pin that it would be read as part of it.
    """
    movable, fixed = bench.port_dots[: bench.movable_dot_count], bench.port_dots[bench.movable_dot_count :]
    middle = (0, bench.pin_dots[0][1], 0) if bench.kind == kinds.DOUBLE_SOURCE else (0, 0, 0)
    discs = [sites_within(SI_100, middle, bench.grade.canvas_pitches * abs(bench.shape.pitch_nm))]
    discs += [sites_within(SI_100, site, AROUND_MOVABLE_DOTS_NM) for site in movable]
    sites = np.unique(np.concatenate(discs), axis=0)
    places_am, is_clear = SI_100.places_am(sites), np.ones(len(sites), np.bool_)
    for dots, least_nm in (
        (fixed, CLEAR_OF_WIRES_NM),
        (bench.pin_dots + bench.perturbers, CLEAR_OF_PINS_NM),
    ):
        is_clear &= (physics.distances_nm(places_am, SI_100.positions_am(dots)) > least_nm).all(axis=1)
    if bench.kind in kinds.SOURCES:
        is_clear &= sites[:, 1] > bench.pin_dots[0][1]
    if bench.kind == kinds.SINK:
        is_clear &= sites[:, 1] < bench.shape.perturber[1]
    return [(n, m, l) for n, m, l in sites[is_clear].tolist() if (n, m, l) not in movable]
