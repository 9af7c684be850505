"""Tells the ends of wires from parts of a gate's body that stick out like one. docs/pins.md has the rules."""

import enum
import math
from typing import NamedTuple

from sidbsim.gates.pins.arms import CONE_DEG, Arm
from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.gates.pins.runs import SAME_NM
from sidbsim.gates.pins.wires import STRAIGHT_DEG
from sidbsim.model.lattice import Site
from sidbsim.model.layout import PAIR_NM

MOST_HELPERS = 2  # This many dots may lie beside the end of a wire.
ROOM_NM = 3.3  # Apart from those helpers, no dot comes this near to a wire's tip.
PAST_NM = 1.0  # A wire may reach this far past the mean position of all dots.
ONE_GATE_NM = 7.0  # The wires of a single gate begin within this distance of their centre.
BEGINS_OUTSIDE = 0.6  # This is a share of the distance from that centre to where the wires begin.
FAR_OUT, HALF_WAY_OUT = 0.9, 0.6  # These are shares of the distance from that centre to the nearest tip.
NEARLY_AS_FAR = 0.75  # This is the same kind of share, but measured from the mean position of all dots.


class Ends(NamedTuple):
    sure: list[Arm]
    doubtful: list[Arm]


class Standing(enum.Enum):
    END = enum.auto()
    DOUBTFUL = enum.auto()
    BODY = enum.auto()


class Place(enum.IntEnum):
    """Where an arm lies among the wire ends that are known."""

    INSIDE = enum.auto()
    SHORT = enum.auto()
    HALF_WAY = enum.auto()
    FAR_OUT = enum.auto()


def wire_ends(geometry: Geometry, arms: list[Arm]) -> Ends:
    """Goes through the arms from the outside in, obvious wires first.

    Each is judged against the ends found before it.
    """
    ranks: dict[tuple[bool, float], list[Arm]] = {}
    for arm in arms:
        ranks.setdefault((_is_plain(geometry, arm), geometry.out_nm[arm.tip]), []).append(arm)
    ends, dropped = Ends([], []), []
    for is_plain, out_nm in sorted(ranks, reverse=True):
        # Arms of equal rank must not depend on each other, or mirroring the layout would change the result.
        before = list(ends.sure)
        for arm in ranks[is_plain, out_nm]:
            standing = _standing(geometry, arm, is_plain, before)
            if standing is Standing.END:
                ends.sure.append(arm)
            elif standing is Standing.DOUBTFUL:
                ends.doubtful.append(arm)
            else:
                dropped.append(arm)
    ends.doubtful.extend(arm for arm in dropped if _is_left_over(geometry, arm, ends.sure))
    return ends


def _is_left_over(geometry: Geometry, arm: Arm, ends: list[Arm]) -> bool:
    """Whatever else it looks like, a tip that stands nearly as far out as the pins may be one."""
    if any(arm.tip in _before_the_centre(geometry, end) or arm.tip in end.outer_dots for end in ends):
        return False
    nearest_tip_nm = min((geometry.out_nm[end.tip] for end in ends), default=0.0)
    is_far_out = geometry.out_nm[arm.tip] >= NEARLY_AS_FAR * nearest_tip_nm
    lenders = _lenders(geometry, arm, ends)
    has_wire = arm.is_wire and all(_link_nm(geometry, arm) < _link_nm(geometry, end) for end in lenders)
    has_evidence = has_wire or (arm.is_perturbed and not _are_whole(ends))
    return is_far_out and has_evidence and _is_foremost(geometry, arm)


def _is_plain(geometry: Geometry, arm: Arm) -> bool:
    """A wire is plainly an end if it leads away from the rest of the layout, into the open."""
    if not arm.is_wire:
        return False
    tip_nm, inner_nm = _room_nm(geometry, arm, arm.tip), _room_nm(geometry, arm, arm.dots[3])
    return tip_nm >= ROOM_NM and ((arm.is_regular and tip_nm >= inner_nm) or _is_foremost(geometry, arm))


def _standing(geometry: Geometry, arm: Arm, is_plain: bool, ends: list[Arm]) -> Standing:
    if any(_lies_on(geometry, arm, end) for end in ends):
        return Standing.BODY
    has_wire = arm.is_wire and not _lenders(geometry, arm, ends)
    if not has_wire and not arm.is_perturbed:  # Any two dots can pass for a pair.
        is_far_out = len(ends) < 2 or _place_in_a_gate(geometry, arm, ends) is Place.FAR_OUT
        return Standing.DOUBTFUL if is_far_out else Standing.BODY
    if len(ends) < 2:
        return Standing.END
    place = _place_in_a_gate(geometry, arm, ends)
    is_whole = _are_whole(ends)
    if is_plain and has_wire and arm.is_regular:
        return Standing.DOUBTFUL if is_whole and place and place < Place.HALF_WAY else Standing.END
    if not is_whole and any(_is_twin(geometry, arm, end) for end in ends):
        return Standing.END
    if place is None:
        return _standing_in_a_circuit(geometry, arm, ends)
    if place is Place.FAR_OUT:
        return Standing.DOUBTFUL if is_whole and not has_wire else Standing.END
    if has_wire and is_plain and place is Place.HALF_WAY:
        return Standing.DOUBTFUL
    if is_whole or not arm.is_perturbed:
        return Standing.BODY
    if place is Place.INSIDE:
        stands_free = _is_foremost(geometry, arm) and _room_nm(geometry, arm, arm.tip) >= ROOM_NM
        return Standing.DOUBTFUL if stands_free else Standing.BODY
    return _standing_if_short(arm, ends)


def _standing_in_a_circuit(geometry: Geometry, arm: Arm, ends: list[Arm]) -> Standing:
    if _room_nm(geometry, arm, arm.tip) < ROOM_NM:
        return Standing.BODY
    if _is_foremost(geometry, arm):
        return Standing.DOUBTFUL if _are_whole(ends) else Standing.END
    if all(each.is_perturbed for each in (arm, *ends)):
        return _standing_if_short(arm, ends)
    return Standing.BODY


def _standing_if_short(arm: Arm, ends: list[Arm]) -> Standing:
    """A perturber with only one pair is a pin if all pins may look like that, or if no output has
    been found.
    """
    if len({end.is_perturbed for end in ends}) == 1:
        return Standing.END if arm.straight else Standing.DOUBTFUL
    return Standing.DOUBTFUL if arm.straight else Standing.BODY


def _are_whole(ends: list[Arm]) -> bool:
    """Tells whether the ends already include input pairs and output perturbers, so that no further pin is
    needed.
    """
    gaps_nm = [end.gap_nm for end in ends if end.is_wire]
    return 0 in gaps_nm and max(gaps_nm) > PAIR_NM[1]


def _place_in_a_gate(geometry: Geometry, arm: Arm, ends: list[Arm]) -> Place | None:
    """Gives None if the ends are too far apart to be those of one gate."""
    beginnings = [_before_the_centre(geometry, end)[-1] for end in ends]
    centre_nm = geometry.centre_nm(beginnings, arm.tip)

    def out_nm(site: Site) -> float:
        return round(abs(geometry.step_nm(arm.tip, site) - centre_nm), 6)

    if max(map(out_nm, beginnings)) > ONE_GATE_NM:
        return None
    radius_nm = sum(map(out_nm, beginnings)) / len(beginnings)
    if angle_deg(-centre_nm, arm.heading) > CONE_DEG or out_nm(arm.pair.zero) < BEGINS_OUTSIDE * radius_nm:
        return Place.INSIDE
    nearest_tip_nm = min(out_nm(end.tip) for end in ends)
    if out_nm(arm.tip) >= FAR_OUT * nearest_tip_nm:
        return Place.FAR_OUT
    return Place.HALF_WAY if out_nm(arm.tip) >= HALF_WAY_OUT * nearest_tip_nm else Place.SHORT


def _before_the_centre(geometry: Geometry, end: Arm) -> tuple[Site, ...]:
    """Gives the part of a wire that belongs to this end, which is as far as it leads inwards.

    It may continue to another pin.
    """
    dots = max(end.dots, end.loose_dots, key=len)
    centre_nm = geometry.to_the_centre_nm(end.tip)
    before = [
        site for site in dots if ((geometry.step_nm(end.tip, site) - centre_nm) / end.heading).real > -PAST_NM
    ]
    innermost = min(before or end.outer_dots, key=geometry.out_nm.__getitem__)
    return dots[: dots.index(innermost) + 1]


def _lies_on(geometry: Geometry, arm: Arm, end: Arm) -> bool:
    """Tells whether the arm is only the same wire, seen from its inner end."""
    if not set(arm.outer_dots).isdisjoint(end.outer_dots):
        return True
    is_reversed = angle_deg(arm.heading, -end.heading) <= STRAIGHT_DEG
    if _with_the_next_dot(end).isdisjoint(arm.dots if is_reversed and arm.is_regular else arm.outer_dots):
        return False
    if not end.is_regular or _room_nm(geometry, end, end.tip) == math.inf:
        return not (_is_foremost(geometry, arm) or (_is_plain(geometry, arm) and not is_reversed))
    return not _is_foremost(geometry, arm) or not set(arm.outer_dots).isdisjoint(
        _before_the_centre(geometry, end)
    )


def _lenders(geometry: Geometry, arm: Arm, ends: list[Arm]) -> list[Arm]:
    """Finds the ends whose wire this arm has borrowed.

    Two body dots in line with a wire can look like its tip.
    """
    second_pair = set(arm.dots[len(arm.outer_dots) :][:2])
    regular = [end for end in ends if end.is_regular and not second_pair.isdisjoint(end.dots)]
    return [end for end in regular if not second_pair.isdisjoint(_before_the_centre(geometry, end))]


def _link_nm(geometry: Geometry, wire: Arm) -> float:
    return geometry.distance_nm(wire.pair.zero, wire.dots[len(wire.outer_dots)])


def _with_the_next_dot(arm: Arm) -> set[Site]:
    """Extends the arm by one dot. Seen from its inner end, an output's wire continues to its perturber."""
    return {*arm.dots, *arm.row[: len(arm.dots) + 1]}


def _room_nm(geometry: Geometry, arm: Arm, site: Site) -> float:
    return geometry.room_nm(site, _with_the_next_dot(arm), MOST_HELPERS)


def _is_foremost(geometry: Geometry, arm: Arm) -> bool:
    """Tells whether all of the layout lies behind the arm's tip."""
    steps_nm = (geometry.step_nm(arm.tip, site) for site in geometry.layout.dots)
    return all((step_nm / arm.heading).real < SAME_NM for step_nm in steps_nm)


def _is_twin(geometry: Geometry, arm: Arm, end: Arm) -> bool:
    """Tells whether both arms begin with the same shape of perturber and pair, which is unlikely in
    a body.
    """
    lengths_nm = [geometry.distance_nm(*each.pair) for each in (arm, end)]
    same = abs(arm.gap_nm - end.gap_nm) < SAME_NM and abs(lengths_nm[0] - lengths_nm[1]) < SAME_NM
    return same and arm.is_perturbed and arm.straight and arm.in_the_open
