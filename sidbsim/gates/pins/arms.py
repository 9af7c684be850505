"""Arms: rows of dots that may be the ends of wires, each traced inwards from its tip."""

import itertools
from typing import NamedTuple

from sidbsim.gates.pins.geometry import DefectAhead, Geometry
from sidbsim.gates.pins.runs import is_repeat, run_from
from sidbsim.gates.pins.wires import STRAIGHT_DEG, Bit
from sidbsim.model.lattice import Site
from sidbsim.model.layout import LINK_NM, LONG_LINK_NM

# These values were measured on published gates.
CONE_DEG = 65  # A dot further off the wire's axis is a helper, and not part of the wire.
CLEAR_NM, CLEAR_DEG = 4.5, 25  # A tip has no dot ahead of it within this distance and angle.
STEP_NM = LONG_LINK_NM + 0.2
EVEN_NM = 0.06  # Gaps that differ by less count as equal.
SET_OFF_NM = 0.25  # If a tip's gap exceeds the next gap by this much, the tip is not half of a pair.
MOST_DOTS = 25


class Arm(NamedTuple):
    perturber: Site | None  # This is a lone dot at its tip.
    pair: Bit  # This is the outermost pair, and its `one` is the outer dot.
    pairs: int  # The number of pairs that follow each other straight inwards.
    # The distance from the pair to its perturber, whether a dot or a defect. It is 0 without one.
    gap_nm: float
    heading: complex  # It points outwards, and has length 1.
    straight: bool  # The perturber lies on the pair's line.
    path: tuple[Site, ...]
    row: tuple[Site, ...]  # The dots along which the path runs straight.
    in_the_open: bool  # No dot lies ahead of the tip, even at an angle.
    run: tuple[Bit, ...]  # These pairs, from the outermost inwards, repeat each other exactly.
    alternative: "Arm | None" = None  # Another, less likely way to read the same dots.
    is_in_doubt: bool = False  # If set, the alternative is likely enough to count.

    @property
    def tip(self) -> Site:
        return self.perturber or self.pair.one

    @property
    def is_perturbed(self) -> bool:
        return self.gap_nm > 0

    @property
    def is_regular(self) -> bool:
        return self.straight and len(self.run) > 1

    @property
    def is_wire(self) -> bool:
        """A wire that is drawn at any angle and rounded to the lattice is straight, but not regular."""
        return self.straight and max(self.pairs, len(self.run)) > 1

    @property
    def outer_dots(self) -> tuple[Site, ...]:
        return self.path[: self.path.index(self.pair.zero) + 1]

    @property
    def dots(self) -> tuple[Site, ...]:
        """Gives the dots of its wire, from the tip inwards."""
        if self.is_regular:
            return tuple(dict.fromkeys([self.tip, *itertools.chain(*self.run)]))
        return self.loose_dots

    @property
    def loose_dots(self) -> tuple[Site, ...]:
        return self.path[: self.path.index(self.pair.one) + 2 * self.pairs]


def find_arms(geometry: Geometry, pair_nm: tuple[float, float]) -> list[Arm]:
    paths = [path for site in geometry.layout.dots if (path := _trace_path(geometry, site))]
    arms = [arm for path in paths if (arm := _read(geometry, path, paths, pair_nm))]
    paired = {site for arm in arms if arm.straight and arm.perturber for site in arm.pair}
    return [arm for arm in arms if arm.straight or arm.tip not in paired]


def perturbing_defect(geometry: Geometry, pair: Bit, most_deg: float = STRAIGHT_DEG) -> DefectAhead | None:
    """A negative defect ahead of an output's pair does what its perturber would."""
    ahead = geometry.defects_ahead(*pair, STEP_NM, most_deg)
    return next((each for each in ahead if each.defect.charge < 0), None)


def _trace_path(geometry: Geometry, tip: Site) -> list[Site]:
    """Gives the straightest path inwards from this dot, among those with empty surface behind the tip."""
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
    """Counts the dots before the first one at which two paths merge. That dot belongs to the gate's body."""
    for index, site in enumerate(path[2:], 2):
        for other in paths:
            if other is not path and site in other[3:]:
                before = other[other.index(site) - 1]
                if before not in path:
                    return max(index, 3)
    return len(path)


def _read(
    geometry: Geometry, path: list[Site], paths: list[list[Site]], pair_nm: tuple[float, float]
) -> Arm | None:
    """Decides whether the tip is half of a pair or a nearby perturber, from the number and spacing of the
    dots.
    """
    gaps_nm = list(itertools.starmap(geometry.distance_nm, itertools.pairwise(path)))
    paired, single = (_arm(geometry, path, gaps_nm, start, pair_nm) for start in (0, 1))
    if not (paired and single):
        return paired or single
    paired, single = paired._replace(alternative=single), single._replace(alternative=paired)
    # Dots of the body may happen to continue an evenly spaced row.
    if paired.is_regular and single.is_regular:
        return max(paired, single, key=lambda arm: len(arm.dots))._replace(is_in_doubt=True)
    if paired.is_regular or single.is_regular:
        return paired if paired.is_regular else single
    if not single.straight:
        return paired._replace(is_in_doubt=True)
    own_gaps_nm = gaps_nm[: _before_junction(path, paths) - 1]
    close_dots = 1 + len(list(itertools.takewhile(lambda gap_nm: gap_nm <= pair_nm[1], own_gaps_nm)))
    is_set_off = gaps_nm[0] > gaps_nm[1] + SET_OFF_NM
    if close_dots == 3 or is_set_off or is_repeat(geometry, paired.pair, single.pair):
        return single
    link_nm, mean_pair_nm = gaps_nm[1], (gaps_nm[0] + gaps_nm[2]) / 2
    likelier = paired if link_nm > mean_pair_nm + EVEN_NM else single
    return likelier._replace(is_in_doubt=True)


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
        _straight_part(geometry, path),
        not geometry.ahead(path[1], path[0], CLEAR_NM, CONE_DEG),
        tuple(run_from(geometry, pair.reversed(), STEP_NM, MOST_DOTS)),
    )


def _straight_part(geometry: Geometry, path: list[Site]) -> tuple[Site, ...]:
    for count in range(2, len(path)):
        if geometry.turn_deg(*path[count - 2 : count + 1]) > STRAIGHT_DEG:
            return tuple(path[:count])
    return tuple(path)
