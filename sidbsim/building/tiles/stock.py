"""Bodies for the kinds of tile. For the default surface each grade has a stock, and others are designed.

Running this module searches for better bodies of one grade, and rewrites its file in stocks/.
"""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sidbsim.building.tiles.bodies import tile_designer
from sidbsim.building.tiles.grades import GRADES, Diligence, Grade
from sidbsim.building.tiles.kinds import KINDS, SINK, WIRE, Kind
from sidbsim.building.tiles.tile_test_bench import TileBody
from sidbsim.building.tiles.wires import TileSet, wire_shape
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100
from sidbsim.model.parameters import Parameters
from sidbsim.running.ranges import map_in_time
from sidbsim.running.resources import Resources

DEFAULT_MATERIAL = physics.material_of(Parameters())
KEPT_BODIES = 8  # A round starts half of its tries from the best so far.

Bodies = Mapping[Kind, TileBody]


class _Try(NamedTuple):
    kind: Kind
    seed: int
    gap_ev: float
    start: TileBody | None


def stock_file(grade: Grade) -> Path:
    return Path(__file__).with_name("stocks") / f"{grade.name}.json"


@functools.cache
def stock(grade: Grade) -> Bodies:
    return bodies_from(json.loads(stock_file(grade).read_bytes()))


def bodies_record(bodies: Bodies) -> dict[str, dict[str, Any]]:
    return {kind.name: body._asdict() for kind, body in bodies.items()}


def bodies_from(record: Mapping[str, dict[str, Any]]) -> Bodies:
    kinds = {kind.name: kind for kind in KINDS}
    stored = {kinds[name]: TileBody(**body) for name, body in record.items()}
    return {
        kind: body._replace(dots=tuple(SI_100.sites(body.dots)), ends=tuple(SI_100.sites(body.ends)))
        for kind, body in stored.items()
    }


def bodies_for(kinds: Sequence[Kind], tile_set: TileSet, seed: Sequence[int], resources: Resources) -> Bodies:
    """Gives a body for each kind.

    If the surface has the same wires as the default one, the design starts from the stock. Raises
    TimeIsUpError.
    """
    stocked = stock(tile_set.grade)
    if tile_set.material == DEFAULT_MATERIAL:
        return {kind: stocked[kind] for kind in kinds}
    best: dict[Kind, list[TileBody]] = {kind: [] for kind in kinds}
    if wire_shape(tile_set)[:2] == wire_shape(tile_set._replace(material=DEFAULT_MATERIAL))[:2]:
        for kind in set(kinds) - {SINK}:  # An output's pair and perturber may still differ.
            best[kind].append(_measured(kind, stocked[kind], tile_set))
    diligence = tile_set.grade.for_one_circuit
    return _design_bodies(best, tile_set, diligence, seed, resources)


def _measured(kind: Kind, body: TileBody, tile_set: TileSet) -> TileBody:
    return tile_designer(kind, tile_set).bench.measured(body.dots, body.ends)


def _design_bodies(
    best: dict[Kind, list[TileBody]],
    tile_set: TileSet,
    diligence: Diligence,
    seed: Sequence[int],
    resources: Resources,
) -> Bodies:
    """`best` has the bodies to begin from. The result is the same on any number of workers."""
    random, grade = np.random.default_rng(seed), tile_set.grade

    def next_try(kind: Kind, number: int) -> _Try:
        bodies, (least_ev, most_ev) = best[kind], grade.aims_ev
        ambition_ev = 1.5 * bodies[0].gap_ev + least_ev / 2 if bodies else (least_ev + most_ev) / 2
        gap_ev = float(np.clip(ambition_ev * random.uniform(0.7, 1.1), least_ev, most_ev))
        start = bodies[random.integers(len(bodies))] if bodies and number % 2 else None
        return _Try(kind, int(random.integers(1 << 60)), gap_ev, start)

    for _ in range(diligence.most_rounds):
        wanting = [
            kind
            for kind, bodies in best.items()
            if not bodies or bodies[0].worth_ev(grade) < diligence.enough_ev
        ]
        tries = [next_try(kind, number) for kind in wanting for number in range(diligence.tries_per_round)]
        if not tries:
            break
        if resources.note:
            resources.note(f"designing {len(wanting)} kinds of tile")
        made = map_in_time(functools.partial(_make_a_try, tile_set, diligence.move_count), tries, resources)
        for each, body in zip(tries, made, strict=True):
            ranked = sorted({*best[each.kind], body}, key=lambda body: (-body.worth_ev(grade), body))
            best[each.kind] = ranked[:KEPT_BODIES]
    return {kind: bodies[0] for kind, bodies in best.items()}


def _make_a_try(tile_set: TileSet, move_count: int, own: _Try) -> TileBody:
    return tile_designer(own.kind, tile_set).design(own.seed, move_count, own.gap_ev, own.start)


def stock_text(bodies: Bodies) -> str:
    lines = []
    for kind, body in bodies.items():
        rounded = body._replace(gap_ev=round(body.gap_ev, 5), pull_ev=round(body.pull_ev, 5))
        lines.append(f"  {json.dumps(kind.name)}: {json.dumps(rounded._asdict())}")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _improve_stock(grade: Grade, seed: int, names: Sequence[str]) -> None:
    """Each kind keeps its body unless a better one is found. A kind without one starts from nothing."""
    tile_set, stocked = TileSet(DEFAULT_MATERIAL, grade), stock(grade)
    best = {
        kind: [_measured(kind, stocked[kind], tile_set)] if kind in stocked else []
        for kind in KINDS
        if kind != WIRE and (not names or kind.name in names)
    }
    bodies = _design_bodies(best, tile_set, grade.for_the_stock, [seed], Resources())
    all_bodies = {**stocked, **bodies}
    stock_file(grade).write_text(
        stock_text({kind: all_bodies[kind] for kind in KINDS if kind in all_bodies}), "utf-8"
    )


if __name__ == "__main__":
    import argparse

    parser = argparse.ArgumentParser(description="Search for better bodies, and rewrite a file of the stock.")
    parser.add_argument("grade", choices=GRADES)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("kinds", nargs="*", help="the kinds of tile to design; by default all")
    arguments = parser.parse_args()
    _improve_stock(GRADES[arguments.grade], arguments.seed, arguments.kinds)
