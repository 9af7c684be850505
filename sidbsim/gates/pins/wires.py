"""Pairs of dots, and the wires that they form."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.model.lattice import Site

STRAIGHT_DEG = 35


class Bit(NamedTuple):
    """A pair holds 1 when only `one` is negative, and 0 when only `zero` is. `one` lies downstream."""

    zero: Site
    one: Site

    def reversed(self) -> "Bit":
        return Bit(self.one, self.zero)


class Spacing(NamedTuple):
    pair_nm: tuple[float, float]
    link_nm: float
    straight_link_nm: float  # A pair that lies straight ahead is linked up to this distance.


Partners = dict[Site, Site]
Start = tuple[Site | None, Site]  # This is a pair in the direction of travel, or None and a perturber.


def find_pairs(
    geometry: Geometry, sites: Iterable[Site], spacing: Spacing, depths: Mapping[Site, float]
) -> Partners:
    """Pairs the closest dots first, each at most once.

    An evenly spaced row is paired from its upstream end.
    """
    free, (least_nm, most_nm) = set(sites), spacing.pair_nm
    ranks: dict[tuple[float, float], list[tuple[Site, Site]]] = {}
    for site in free:
        for other in geometry.near(site, most_nm):
            if (
                site < other
                and other in free
                and (distance_nm := geometry.distance_nm(site, other)) >= least_nm
            ):
                ranks.setdefault((distance_nm, depths[site] + depths[other]), []).append((site, other))
    partners: Partners = {}
    for rank in sorted(ranks):
        couples = [couple for couple in ranks[rank] if partners.keys().isdisjoint(couple)]
        uses = Counter(site for couple in couples for site in couple)
        for site, other in couples:
            if uses[site] == uses[other] == 1:  # A dot with two equally near partners is left unpaired.
                partners[site], partners[other] = other, site
    return partners


def free_pairs(pairs: Partners, taken: Collection[Site]) -> Partners:
    """Gives the pairs of which neither dot is taken."""
    return {site: other for site, other in pairs.items() if site not in taken and other not in taken}


def next_pairs(
    geometry: Geometry, back: Site | None, front: Site, pairs: Partners, spacing: Spacing
) -> list[Bit]:
    """Gives the nearest pairs that continue a wire beyond `front`: one, or several at a fork."""
    found: list[Bit] = []
    for entry in geometry.near(front, max(spacing.link_nm, spacing.straight_link_nm)):
        link_nm = geometry.distance_nm(front, entry)
        if found and link_nm > geometry.distance_nm(front, found[0].zero):
            break
        if entry not in pairs or entry == back or geometry.distance_nm(front, pairs[entry]) <= link_nm:
            continue
        if back and geometry.distance_nm(back, entry) <= link_nm:
            continue
        heading = geometry.step_nm(back, front) if back else geometry.step_nm(front, entry)
        steps = geometry.step_nm(front, entry), geometry.step_nm(entry, pairs[entry])
        straight = max(angle_deg(heading, step) for step in steps) <= STRAIGHT_DEG
        if link_nm < spacing.link_nm or (straight and link_nm < spacing.straight_link_nm):
            found.append(Bit(entry, pairs[entry]))
    return found


def grow_wires(
    geometry: Geometry, starts: Sequence[Start], pairs: Partners, spacing: Spacing
) -> list[list[Bit]]:
    """Grows a wire from each start, all at the same pace.

    A wire ends at a fork, or before a pair that two would take.
    """
    free, heads = dict(pairs), dict(enumerate(starts))
    wires: list[list[Bit]] = [[] for _ in starts]
    while heads:
        choices = {number: next_pairs(geometry, *head, free, spacing) for number, head in heads.items()}
        steps = {number: bits[0] for number, bits in choices.items() if len(bits) == 1}
        wanted = Counter(site for bit in steps.values() for site in bit)
        heads = {number: bit for number, bit in steps.items() if wanted[bit.zero] == 1}
        for site in wanted:
            del free[site]
        for number, (_, front) in heads.items():
            wires[number].append(Bit(pairs[front], front))
    return wires


def inner_wires(
    geometry: Geometry,
    pairs: Partners,
    taken: Collection[Site],
    spacing: Spacing,
    depths: Mapping[Site, float],
) -> list[list[Bit]]:
    """Gives the wires between a circuit's gates, each from its upstream end."""
    free, wires = free_pairs(pairs, taken), []
    for site in sorted(free, key=depths.__getitem__):
        if site in free:
            first = Bit(site, free.pop(site))
            del free[first.one]
            wire = [first, *grow_wires(geometry, [first], free, spacing)[0]]
            for dot in (dot for bit in wire[1:] for dot in bit):
                del free[dot]
            if len(wire) > 1:
                wires.append(wire)
    return wires
