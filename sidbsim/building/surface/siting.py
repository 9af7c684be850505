"""Chooses a circuit's place on a surface: it tries many places, and designs bodies for the best."""

import collections
import functools
import itertools
from typing import NamedTuple

import numpy as np

from sidbsim.building.surface.frames import LEAST_PITCHES, Cell, Frame, Placement
from sidbsim.building.surface.local_bodies import BLOCKED_SHORTFALL, LocalBody, LocalJob, body_for_its_place
from sidbsim.building.surface.placing import Placer
from sidbsim.building.surface.routing import Router
from sidbsim.building.surface.survey import Survey
from sidbsim.building.surface.terrain import Terrain, terrain_of
from sidbsim.building.tiles.assembly import BodySlot, Skeleton
from sidbsim.building.tiles.blueprints import Blueprint
from sidbsim.building.tiles.stock import Bodies
from sidbsim.building.tiles.tile_test_bench import TileBody
from sidbsim.building.tiles.wires import TileSet
from sidbsim.model.lattice import SI_100
from sidbsim.model.surface import Surface
from sidbsim.running.ranges import call_in_time, map_in_time
from sidbsim.running.resources import Resources

MOST_PITCHES, TRIED_PITCHES = 12, 3  # The widest spacings that fit are tried.
PLACES_PER_FRAME, MOST_PLACES_PER_FRAME = 4, 16
MOST_FITTING_ROUNDS, HARMLESS_SHORTFALL = 4, 0.1


class OwnBody(NamedTuple):
    slot: int
    body: TileBody


class Siting(NamedTuple):
    placement: Placement
    own_bodies: tuple[OwnBody, ...]  # The other slots have the bodies of their kinds.


def check_stored(siting: Siting) -> None:
    """Refuses a siting that was damaged in its checkpoint."""
    placement = siting.placement
    if not LEAST_PITCHES <= placement.pitches <= MOST_PITCHES or any(
        len(route) % 2 for route in placement.routes
    ):
        raise ValueError("its place is damaged")
    SI_100.sites([*((n, m, 0) for n, m in placement.centres), *itertools.chain(*placement.routes)])
    SI_100.sites(site for _, body in siting.own_bodies for site in (*body.dots, *body.ends))


class _Try(NamedTuple):
    frame: Frame
    step: Cell
    seed: int


class Siter:
    def __init__(
        self, blueprint: Blueprint, tile_set: TileSet, surface: Surface, resources: Resources
    ) -> None:
        self._blueprint, self._tile_set = blueprint, tile_set
        if resources.note:
            resources.note("surveying the surface")
        self._terrain = call_in_time(lambda: terrain_of(surface, tile_set.material), resources)
        self._survey = call_in_time(lambda: Survey(self._terrain), resources)
        self._router = call_in_time(lambda: Router(tile_set), resources)

    def smallest_frame(self, bodies: Bodies) -> Frame:
        return Frame(self._blueprint, self._tile_set, bodies, LEAST_PITCHES, is_mirrored=False)

    def find(self, bodies: Bodies, seed: int, attempt: int, resources: Resources) -> Siting | None:
        """Gives None if the circuit is larger than the surface. Raises TimeIsUpError.

        The result is the same on any number of workers.
        """
        random = np.random.default_rng([seed, attempt])
        tries = call_in_time(lambda: self._tries(bodies, attempt, random), resources)
        if not tries:
            return None
        if resources.note:
            resources.note(f"trying {len(tries)} places, attempt {attempt + 1}")
        placements = map_in_time(functools.partial(_place, self._router, self._terrain), tries, resources)
        best = min(placements, key=lambda placement: placement.cost)
        if resources.note:
            resources.note(f"fitting the tiles to their places, attempt {attempt + 1}")
        return self._with_bodies(best, bodies, random, resources)

    def _with_bodies(
        self, placement: Placement, bodies: Bodies, random: np.random.Generator, resources: Resources
    ) -> Siting:
        """A tile that gets no good body is moved, and tried again."""
        frame = self._frame(placement, bodies)
        design = functools.partial(body_for_its_place, self._terrain, self._tile_set)
        known: dict[BodySlot, LocalBody] = {}
        tried: dict[int, list[Cell]] = collections.defaultdict(list)
        found: list[tuple[float, Siting]] = []
        for _ in range(MOST_FITTING_ROUNDS):
            slots = frame.skeleton(placement).slots
            jobs = [
                LocalJob(slot, body, int(random.integers(1 << 60)))
                for slot in slots
                if slot not in known and (body := slot.body(bodies))
            ]
            known |= zip((job.slot for job in jobs), map_in_time(design, jobs, resources), strict=True)
            local = {number: known[slot] for number, slot in enumerate(slots) if slot in known}
            own_bodies = tuple(OwnBody(number, each.body) for number, each in local.items() if each.body)
            closed_count = int(self._terrain.at(frame.fixed_dots(placement))[0].sum())
            shortfall = sum(each.shortfall for each in local.values()) + BLOCKED_SHORTFALL * closed_count
            found.append((shortfall, Siting(placement, own_bodies)))
            weak = [number for number, each in local.items() if each.shortfall > HARMLESS_SHORTFALL]
            if not weak:
                break
            for number in weak:
                tried[number].append(placement.centres[number])
            placer = Placer(frame, self._router, self._terrain, placement)
            placement = placer.move_away({number: tried[number] for number in weak})
        return min(found, key=lambda each: each[0])[1]

    def skeleton(self, siting: Siting, bodies: Bodies) -> Skeleton | None:
        """Gives None for a stored siting of other tiles, which another version of fiction may have placed."""
        placement, frame = siting.placement, self._frame(siting.placement, bodies)
        if (len(placement.centres), len(placement.routes)) != (len(frame.tiles), len(frame.links)):
            return None
        skeleton, own_bodies = frame.skeleton(placement), dict(siting.own_bodies)
        slots = (slot._replace(own_body=own_bodies.get(number)) for number, slot in enumerate(skeleton.slots))
        return skeleton._replace(slots=tuple(slots))

    def _frame(self, placement: Placement, bodies: Bodies) -> Frame:
        return Frame(self._blueprint, self._tile_set, bodies, placement.pitches, placement.is_mirrored)

    def _tries(self, bodies: Bodies, attempt: int, random: np.random.Generator) -> list[_Try]:
        """Each attempt tries more places, and draws them from more of the good ones."""
        count, tries, fitting_count = min(MOST_PLACES_PER_FRAME, PLACES_PER_FRAME * (attempt + 1)), [], 0
        for pitches in range(MOST_PITCHES, LEAST_PITCHES - 1, -1):
            frames = [Frame(self._blueprint, self._tile_set, bodies, pitches, way) for way in (False, True)]
            for frame in frames:
                steps = self._survey.best_steps(frame, count * (attempt + 1))
                chosen = random.permutation(len(steps))[:count]
                tries += [_Try(frame, steps[index], int(random.integers(1 << 60))) for index in chosen]
            fitting_count += bool(tries)
            if fitting_count == TRIED_PITCHES:
                break
        return tries


def _place(router: Router, terrain: Terrain, own: _Try) -> Placement:
    placer = Placer(own.frame, router, terrain, own.frame.shifted(own.step))
    return placer.settle(np.random.default_rng(own.seed))
