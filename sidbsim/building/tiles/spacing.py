"""Chooses how far apart a circuit's tiles lie, and gives each tile a body that suits its neighbours."""

from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.assembly import BodySlot, Skeleton, lay_out
from sidbsim.building.tiles.blueprints import Blueprint
from sidbsim.building.tiles.grades import AT_EQUILIBRIUM, CROWDED, PACKED
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, stock
from sidbsim.building.tiles.tile_test_bench import regular_arm
from sidbsim.building.tiles.wires import Material, TileSet, couplings_ev, wire_shape
from sidbsim.errors import TooLargeError

MOST_DOTS = 3000  # With its spare dots, a draft must fit native/building/layout_problem.h.
DOTS_PER_BODY = 4
# A body is chosen for a potential that is lower by this much. The search adds lone dots, and a body that
# nearly loses an electron makes the proof slow.
ADDED_DOTS_V = 0.003
# Only this tile set has stocks for crowded places.
_DENSE_TILE_SET = TileSet(DEFAULT_MATERIAL, AT_EQUILIBRIUM)
# A body moves two pairs of each wire. With fewer pitches no regular pair lies between two bodies, and they
# disturb each other so much that the search takes ten times as long.
DENSE_PITCHES, OUTPUT_PITCHES = range(7, 11), 4


def skeleton_for(blueprint: Blueprint, tile_set: TileSet, wider_by: int) -> Skeleton:
    """Gives the smallest skeleton for which there are bodies, widened by `wider_by` pitches as far as the
    limit on the dots allows.
    """
    own, is_dense = tile_set.grade, tile_set == _DENSE_TILE_SET
    all_pitches, output_pitches = (DENSE_PITCHES, OUTPUT_PITCHES) if is_dense else (own.pitches, None)
    if blueprint.plan.has_shared_inputs:
        all_pitches = range(DENSE_PITCHES.start, max(DENSE_PITCHES.start + 1, all_pitches.stop))
    skeletons = [
        lay_out(*blueprint, wire_shape(tile_set), pitches, output_pitches) for pitches in all_pitches
    ]
    counts = [len(each.dots) + DOTS_PER_BODY * len(each.slots) for each in skeletons]
    if counts[0] > MOST_DOTS:
        raise TooLargeError(
            f"The circuit would have about {counts[0]:,} dots; the limit is {MOST_DOTS:,}. Build it in parts."
        )
    skeletons = [each for each, count in zip(skeletons, counts, strict=True) if count <= MOST_DOTS]
    if is_dense:
        return _with_fitting_bodies(skeletons[min(wider_by, len(skeletons) - 1)])
    roomy = (
        number
        for number, each in enumerate(skeletons)
        if _crowding_v(each, tile_set.material) <= own.most_crowding_v
    )
    return skeletons[min(next(roomy, len(skeletons)) + wider_by, len(skeletons) - 1)]


def _crowding_v(skeleton: Skeleton, material: Material) -> float:
    def from_others_v(slot: BodySlot) -> float:
        others = [wire for wire in skeleton.wires if wire not in slot.inputs + slot.outputs]
        dots = [site for wire in others for pair in wire.pairs for site in pair]
        return float(couplings_ev([slot.centre], dots, material).sum() / 2)

    return max(map(from_others_v, skeleton.slots))


def _with_fitting_bodies(skeleton: Skeleton) -> Skeleton:
    shape, bodies = wire_shape(_DENSE_TILE_SET), stock(AT_EQUILIBRIUM)
    centres = [slot.centre for slot in skeleton.slots]
    # Each pair holds one electron, and each body has its electrons near its centre.
    electron_counts = [bodies[slot.oriented.kind].electron_count for slot in skeleton.slots]
    lowered_v = couplings_ev(centres, skeleton.dots, DEFAULT_MATERIAL).sum(axis=1) / 2
    lowered_v += couplings_ev(centres, centres, DEFAULT_MATERIAL) @ electron_counts

    def with_body(slot: BodySlot, own_lowered_v: float) -> BodySlot:
        """A body was designed between endless wires of its own, so only the rest counts."""
        kind = slot.oriented.kind
        on_bench = [site for port in kind.ports for pair in regular_arm(shape, port, kind) for site in pair]
        on_bench += [shape.perturber] if kind == kinds.SINK else []
        bench_v = couplings_ev([(0, 0, 0)], on_bench, DEFAULT_MATERIAL).sum() / 2
        potential_v = bench_v - own_lowered_v - ADDED_DOTS_V
        grade = min(AT_EQUILIBRIUM, CROWDED, PACKED, key=lambda each: abs(each.usual_v - potential_v))
        return slot._replace(own_body=stock(grade)[kind])

    return skeleton._replace(slots=tuple(map(with_body, skeleton.slots, lowered_v.tolist())))
