"""Bodies for the kinds of tile. stock.json has those for the default surface, and others are designed.

`python -m sidbsim.building.tiles.stock` regenerates that file's content.
"""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sidbsim.building.tiles.bodies import tile_designer
from sidbsim.building.tiles.kinds import KINDS, SINK, WIRE, Kind
from sidbsim.building.tiles.tile_test_bench import TileBody
from sidbsim.building.tiles.wires import Material, wire_shape
from sidbsim.errors import TimeIsUpError
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100
from sidbsim.model.parameters import Parameters
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources

STOCK_FILE = Path(__file__).with_name("stock.json")
DEFAULT_MATERIAL = physics.material_of(Parameters())
KEPT_BODIES = 8  # A round starts half of its tries from the best so far.
AIMS_EV = (0.009, 0.017)  # A try aims at a gap in this range, and not far above the best so far.

Bodies = Mapping[Kind, TileBody]


class Diligence(NamedTuple):
    """How hard to try. Each kind gets rounds of tries until its best body's worth reaches `enough_ev`."""

    most_rounds: int
    tries_per_round: int
    move_count: int
    enough_ev: float


FOR_THE_STOCK = Diligence(most_rounds=11, tries_per_round=32, move_count=100_000, enough_ev=0.009)
FOR_ONE_CIRCUIT = Diligence(most_rounds=5, tries_per_round=6, move_count=60_000, enough_ev=0.004)


class _Try(NamedTuple):
    kind: Kind
    seed: int
    gap_ev: float
    start: TileBody | None


@functools.cache
def stock() -> Bodies:
    return bodies_from(json.loads(STOCK_FILE.read_bytes()))


def bodies_record(bodies: Bodies) -> dict[str, dict[str, Any]]:
    return {kind.name: body._asdict() for kind, body in bodies.items()}


def bodies_from(record: Mapping[str, dict[str, Any]]) -> Bodies:
    kinds = {kind.name: kind for kind in KINDS}
    stored = {kinds[name]: TileBody(**body) for name, body in record.items()}
    return {kind: body._replace(dots=tuple(SI_100.sites(body.dots))) for kind, body in stored.items()}


def bodies_for(
    kinds: Sequence[Kind], material: Material, seed: Sequence[int], resources: Resources
) -> Bodies:
    """Gives a body for each kind.

    If the surface has the same wires as the default one, the design starts from the stock. Raises
    TimeIsUpError.
    """
    if material == DEFAULT_MATERIAL:
        return {kind: stock()[kind] for kind in kinds}
    best: dict[Kind, list[TileBody]] = {kind: [] for kind in kinds}
    if wire_shape(material)[:2] == wire_shape(DEFAULT_MATERIAL)[:2]:
        for kind in set(kinds) - {SINK}:  # An output's pair and perturber may still differ.
            best[kind].append(tile_designer(kind, material).bench.measured(stock()[kind].dots))
    return _design_bodies(best, material, FOR_ONE_CIRCUIT, seed, resources)


def _design_bodies(
    best: dict[Kind, list[TileBody]],
    material: Material,
    diligence: Diligence,
    seed: Sequence[int],
    resources: Resources,
) -> Bodies:
    """`best` has the bodies to begin from. The result is the same on any number of workers."""
    random = np.random.default_rng(seed)

    def next_try(kind: Kind, number: int) -> _Try:
        bodies = best[kind]
        ambition_ev = 1.5 * bodies[0].gap_ev + AIMS_EV[0] / 2 if bodies else AIMS_EV[1]
        gap_ev = float(np.clip(ambition_ev * random.uniform(0.7, 1.1), *AIMS_EV))
        start = bodies[random.integers(len(bodies))] if bodies and number % 2 else None
        return _Try(kind, int(random.integers(1 << 60)), gap_ev, start)

    for _ in range(diligence.most_rounds):
        wanting = [
            kind for kind, bodies in best.items() if not bodies or bodies[0].worth_ev < diligence.enough_ev
        ]
        tries = [next_try(kind, number) for kind in wanting for number in range(diligence.tries_per_round)]
        if not tries:
            break
        if resources.note:
            resources.note(f"designing {len(wanting)} kinds of tile")
        for each, body in zip(
            tries, _make_tries(tries, material, diligence.move_count, resources), strict=True
        ):
            ranked = sorted({*best[each.kind], body}, key=lambda body: (-body.worth_ev, body))
            best[each.kind] = ranked[:KEPT_BODIES]
    return {kind: bodies[0] for kind, bodies in best.items()}


def _make_tries(
    tries: Sequence[_Try], material: Material, move_count: int, resources: Resources
) -> list[TileBody]:
    found: dict[int, TileBody] = {}

    def take(numbers: range, body: TileBody) -> None:
        found[numbers.start] = body

    step = functools.partial(_make_a_try, tries, material, move_count)
    if not work_through([range(len(tries))], step, take, resources, has_quick_steps=False):
        raise TimeIsUpError
    return [found[number] for number in range(len(tries))]


def _make_a_try(
    tries: Sequence[_Try], material: Material, move_count: int, numbers: range, _: float
) -> tuple[int, TileBody]:
    kind, seed, gap_ev, start = tries[numbers.start]
    body = tile_designer(kind, material).design(seed, move_count, gap_ev, start.dots if start else ())
    return numbers.start + 1, body


def _new_stock() -> str:
    bodies = _design_bodies(
        {kind: [] for kind in KINDS if kind != WIRE}, DEFAULT_MATERIAL, FOR_THE_STOCK, [0], Resources()
    )
    lines = []
    for kind, body in bodies.items():
        rounded = body._replace(gap_ev=round(body.gap_ev, 5), pull_ev=round(body.pull_ev, 5))
        lines.append(f"  {json.dumps(kind.name)}: {json.dumps(rounded._asdict())}")
    return "{\n" + ",\n".join(lines) + "\n}"


if __name__ == "__main__":
    print(_new_stock())
