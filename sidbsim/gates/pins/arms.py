"""The ends of a layout's wires, each traced inwards from its tip. docs/pins.md gives the rules."""

import itertools
from typing import NamedTuple

from sidbsim.gates.pins.geometry import Geometry
from sidbsim.gates.pins.wires import LINK_NM, LONG_LINK_NM, STRAIGHT_DEG, Bit
from sidbsim.lattice import Site

# Read off published gates.
CONE_DEG = 65  # A dot further aside is a helper, and no part of the wire.
CLEAR_NM, CLEAR_DEG = 4.5, 25  # Nothing lies straight ahead of a tip within this.
STEP_NM = LONG_LINK_NM + 0.2
EVEN_NM = 0.06  # Gaps that differ by less count as equal.
FACING_NM = 10.0  # A wire can end so far before the rest of its gate.
MOST_DOTS = 25


class Arm(NamedTuple):
    perturber: Site | None  # This is a lone dot at its tip.
    pair: Bit  # This is the outermost pair, and its `one` is the outer dot.
    pairs: int  # So many pairs follow each other straight inwards.
    gap_nm: float  # The perturber stands so far from the pair.
    heading: complex  # It points outwards, and has length 1.
    straight: bool  # The perturber lies on the pair's line.
    path: tuple[Site, ...]
    in_the_open: bool  # Nothing lies ahead of it, even aslant.

    @property
    def tip(self) -> Site:
        return self.perturber or self.pair.one


def find_arms(geometry: Geometry, pair_nm: tuple[float, float]) -> list[list[Arm]]:
    """Gives the ways to read each wire end, the likelier first."""
    paths = [path for site in geometry.layout.dots if (path := _trace_path(geometry, site))]
    ends = [_read(geometry, path, _before_junction(path, paths), pair_nm) for path in paths]
    arms = [ways[0] for ways in ends if ways]
    paired = {site for arm in arms if arm.straight and arm.perturber for site in arm.pair}
    return [
        ways
        for ways in ends
        if ways
        and (ways[0].straight or ways[0].tip not in paired)
        and not any(_faces_the_rest(geometry, ways[0], other) for other in arms)
    ]


def _faces_the_rest(geometry: Geometry, arm: Arm, other: Arm) -> bool:
    """Tells whether `arm` is only the inner end of the wire that begins at `other`."""
    if arm.pair == other.pair.reversed() and bool(arm.perturber) != bool(other.perturber):
        return not arm.perturber and other.straight
    if arm.pair not in itertools.pairwise(other.path) or not geometry.ahead(*arm.pair, FACING_NM, CONE_DEG):
        return False
    axis = geometry.step_nm(other.tip, arm.pair.one)
    rest = [site for site in geometry.layout.dots if site not in other.path and site not in arm.path[:1]]
    beyond = sum((geometry.step_nm(arm.pair.one, site) / axis).real for site in rest)
    return round(beyond, 6) > 0 and not set(rest).isdisjoint(geometry.ahead(*arm.pair, FACING_NM, CONE_DEG))


def _trace_path(geometry: Geometry, tip: Site) -> list[Site]:
    """Gives the straightest of the paths from this dot that leave open surface behind it."""
    paths = []
    for second in _nearest(geometry, tip):
        blocked = geometry.ahead(second, tip, CLEAR_NM, CLEAR_DEG) or geometry.ahead(
            second, tip, LINK_NM, CONE_DEG
        )
        if not blocked and _nothing_between(geometry, tip, second):
            paths.append(path := [tip, second])
            while len(path) < MOST_DOTS and (following := _following(geometry, path)):
                path.append(following)

    def crookedness(path: list[Site]) -> tuple[bool, float]:
        turn_deg = geometry.turn_deg(*path[:3]) if len(path) > 2 else 180
        return turn_deg > STRAIGHT_DEG, geometry.distance_nm(tip, path[1])

    paths.sort(key=crookedness)
    tied = len(paths) > 1 and crookedness(paths[0]) == crookedness(paths[1])
    return paths[0] if paths and not tied else []


def _nearest(geometry: Geometry, tip: Site) -> list[Site]:
    """Gives the three nearest dots and any that tie with the third, so that mirroring changes nothing."""
    near = geometry.near(tip, STEP_NM)
    if len(near) <= 3:
        return near
    third_nm = geometry.distance_nm(tip, near[2])
    return [site for site in near if geometry.distance_nm(tip, site) <= third_nm]


def _nothing_between(geometry: Geometry, first: Site, last: Site) -> bool:
    others = geometry.near(first, geometry.distance_nm(first, last))
    return not any(dot != last and geometry.turn_deg(first, dot, last) < 90 for dot in others)


def _following(geometry: Geometry, path: list[Site]) -> Site | None:
    back, front = path[-2:]
    for most_deg in (STRAIGHT_DEG, CONE_DEG):
        ahead = geometry.ahead(back, front, STEP_NM, most_deg)
        ahead = [dot for dot in ahead if dot not in path and _nothing_between(geometry, front, dot)]
        if len(ahead) > 1 and geometry.distance_nm(front, ahead[0]) == geometry.distance_nm(front, ahead[1]):
            return None
        if ahead:
            return ahead[0]
    return None


def _before_junction(path: list[Site], paths: list[list[Site]]) -> int:
    """Tells how many dots come before one at which two paths merge, which is the gate's body."""
    for index, site in enumerate(path[2:], 2):
        for other in paths:
            if other is not path and site in other[3:]:
                before = other[other.index(site) - 1]
                if before not in path:
                    return max(index, 3)
    return len(path)


def _read(geometry: Geometry, path: list[Site], own_dots: int, pair_nm: tuple[float, float]) -> list[Arm]:
    gaps_nm = list(itertools.starmap(geometry.distance_nm, itertools.pairwise(path)))
    paired, single = (_arm(geometry, path, gaps_nm, start, pair_nm) for start in (0, 1))
    if not (paired and single):
        return [arm for arm in (paired, single) if arm]
    # The tip may be half of a pair, or a perturber close by. The count of close dots and their rhythm tell.
    close = len(list(itertools.takewhile(lambda gap_nm: gap_nm <= pair_nm[1], gaps_nm[: own_dots - 1]))) + 1
    if not single.straight:
        return [paired, single]
    if close == 3:
        return [single]
    inside, between = gaps_nm[0] + gaps_nm[2], 2 * gaps_nm[1]
    if close % 2:
        return [single] if between <= inside + 2 * EVEN_NM else [paired, single]
    return [paired] if inside <= between + 2 * EVEN_NM else [single, paired]


def _arm(
    geometry: Geometry, path: list[Site], gaps_nm: list[float], start: int, pair_nm: tuple[float, float]
) -> Arm | None:
    pairs = 0
    for index in range(start, len(gaps_nm), 2):
        turns = (geometry.turn_deg(*path[at - 1 : at + 2]) for at in (index - 1, index))
        if not pair_nm[0] <= gaps_nm[index] <= pair_nm[1] or (pairs and max(turns) > STRAIGHT_DEG):
            break
        pairs += 1
    if not pairs:
        return None
    pair, outwards = Bit(path[start + 1], path[start]), geometry.step_nm(path[start + 1], path[0])
    straight = not start or geometry.turn_deg(*path[:3]) <= STRAIGHT_DEG
    return Arm(
        path[0] if start else None,
        pair,
        pairs,
        gaps_nm[0] if start else 0.0,
        outwards / abs(outwards),
        straight,
        tuple(path),
        not geometry.ahead(path[1], path[0], CLEAR_NM, CONE_DEG),
    )
