"""Chooses a circuit's place on a surface: it tries many places, and designs bodies for the best."""

import functools
import os
from typing import NamedTuple

import numpy as np

from sidbsim.building.surface.frames import LEAST_PITCHES, Cell, Frame, Placement
from sidbsim.building.surface.local_bodies import LocalJob, body_for_its_place
from sidbsim.building.surface.placing import Placer
from sidbsim.building.surface.routing import Router
from sidbsim.building.surface.survey import Survey
from sidbsim.building.surface.terrain import Terrain, terrain_of
from sidbsim.building.tiles.assembly import Skeleton
from sidbsim.building.tiles.planning import Blueprint
from sidbsim.building.tiles.stock import Bodies
from sidbsim.building.tiles.tile_test_bench import TileBody
from sidbsim.building.tiles.wires import TileSet
from sidbsim.model.surface import Surface
from sidbsim.running.ranges import call_in_time, map_in_time
from sidbsim.running.resources import Resources


def K(name, value):
    return float(os.environ.get(name, value))


MOST_PITCHES, TRIED_PITCHES = int(K("MP", 12)), 3  # The widest spacings that fit are tried.
PLACES_PER_FRAME, MOST_PLACES_PER_FRAME = int(K("PF", 4)), 16


class Siting(NamedTuple):
    placement: Placement
    own_bodies: tuple[TileBody | None, ...]  # There is one for each slot. With None, it has that of its kind.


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
        if os.environ.get("TB"):
            print("costs", sorted((round(p.cost), p.pitches) for p in placements)[:8], flush=True)
        slots = self._frame(best, bodies).skeleton(best).slots
        jobs = {
            number: LocalJob(slot, body, int(random.integers(1 << 60)))
            for number, slot in enumerate(slots)
            if (body := slot.body(bodies))
        }
        if resources.note:
            resources.note(f"fitting {len(jobs)} tiles to their places, attempt {attempt + 1}")
        design = functools.partial(body_for_its_place, self._terrain, self._tile_set)
        own = dict(zip(jobs, map_in_time(design, list(jobs.values()), resources), strict=True))
        return Siting(best, tuple(own.get(number) for number in range(len(slots))))

    def skeleton(self, siting: Siting, bodies: Bodies) -> Skeleton | None:
        """Gives None for a stored siting of other tiles, which another version of fiction may have placed."""
        placement, frame = siting.placement, self._frame(siting.placement, bodies)
        if (len(placement.centres), len(placement.routes)) != (len(frame.tiles), len(frame.links)):
            return None
        skeleton = frame.skeleton(placement)
        slots = (
            slot._replace(own_body=body) for slot, body in zip(skeleton.slots, siting.own_bodies, strict=True)
        )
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
    return Placer(own.frame, router, terrain, own.frame.shifted(own.step)).settle(
        np.random.default_rng(own.seed)
    )
