"""Wires by their regularity: equal pairs that follow each other in a straight run, at an even pitch.

Where no tag marks a gate's body, any two of its dots could pass for a pair. But a body hardly ever has two
equal pairs in a row.
"""

from collections import Counter
from collections.abc import Collection, Sequence

from sidbsim.gates.pins.geometry import Geometry, angle_deg
from sidbsim.gates.pins.wires import STRAIGHT_DEG, Bit, Partners, Spacing, Start, free_pairs, grow_wires
from sidbsim.model.lattice import Site
from sidbsim.model.layout import LINK_NM

SAME_NM, SAME_DEG = 0.01, 1.0
SLANT_DEG = 25  # A slanted wire is a staircase, whose links leave the line of its pairs by up to this.
COLUMN_NM = 0.4  # A pitch that is no whole number of columns makes the links differ by one.


def is_repeat(geometry: Geometry, first: Bit, second: Bit) -> bool:
    return abs(geometry.step_nm(*first) - geometry.step_nm(*second)) < SAME_NM


def next_in_run(geometry: Geometry, run: Sequence[Bit], reach_nm: float) -> Bit | None:
    """Gives the pair that repeats the run's last one straight ahead, if there is one."""
    last = run[-1]
    pair_nm = geometry.distance_nm(*last)
    for entry in geometry.ahead(*last, reach_nm, STRAIGHT_DEG):
        between = geometry.near(last.one, geometry.distance_nm(last.one, entry))
        if any(dot != entry and geometry.turn_deg(last.one, dot, entry) <= STRAIGHT_DEG for dot in between):
            continue
        if not _keeps_the_pitch(geometry, run, entry):
            continue
        for partner in geometry.near(entry, pair_nm + SAME_NM):
            if is_repeat(geometry, last, Bit(entry, partner)):
                return Bit(entry, partner)
    return None


def _keeps_the_pitch(geometry: Geometry, run: Sequence[Bit], entry: Site) -> bool:
    if len(run) == 1:
        is_a_link = geometry.distance_nm(run[0].one, entry) > geometry.distance_nm(*run[0]) - SAME_NM
        return is_a_link and geometry.turn_deg(*run[0], entry) <= SLANT_DEG
    link_nm, last_link_nm = geometry.step_nm(run[-1].one, entry), geometry.step_nm(run[-2].one, run[-1].zero)
    return angle_deg(link_nm, last_link_nm) < SAME_DEG and abs(link_nm - last_link_nm) < COLUMN_NM


def run_from(geometry: Geometry, first: Bit, reach_nm: float, most_pairs: int) -> list[Bit]:
    run = [first]
    while len(run) < most_pairs and (following := next_in_run(geometry, run, reach_nm)):
        run.append(following)
    return run


def regular_wires(
    geometry: Geometry, starts: Sequence[Start], free: Collection[Site], pairs: Partners, spacing: Spacing
) -> list[list[Bit]]:
    """Gives the wire of each pin, from the outside in and without the pin. It has only `free` dots."""
    if len(starts) == 2:  # A wire that runs through belongs to both of its pins.
        runs = [_grow_runs(geometry, [start], free, spacing)[0] for start in starts]
    else:
        runs = _grow_runs(geometry, starts, free, spacing)
    taken = {site for run in runs for bit in run for site in bit}
    heads = [run[-1] if run else start for run, start in zip(runs, starts, strict=True)]
    onward = grow_wires(geometry, heads, free_pairs(pairs, taken), spacing)
    wires = []
    for (back, front), run, more in zip(starts, runs, onward, strict=True):
        known = [Bit(back, front), *run] if back else run
        wires.append(run + _before_the_body(geometry, known, more) if known else run)
    return wires


def _grow_runs(
    geometry: Geometry, starts: Sequence[Start], free: Collection[Site], spacing: Spacing
) -> list[list[Bit]]:
    """Extends all runs at the same pace. Each ends before a pair that two runs would both take."""
    left = set(free)
    runs = [[Bit(back, front)] if back else [] for back, front in starts]
    growing = list(range(len(starts)))
    while growing:
        steps: dict[int, Bit] = {}
        for number in growing:
            if runs[number]:
                bit = next_in_run(geometry, runs[number], spacing.straight_link_nm)
            else:
                bit = _pair_behind(geometry, starts[number][1], left, spacing)
            if bit and left.issuperset(bit):
                steps[number] = bit
        wanted = Counter(site for bit in steps.values() for site in bit)
        left -= wanted.keys()
        growing = [number for number, bit in steps.items() if wanted[bit.zero] == wanted[bit.one] == 1]
        for number in growing:
            runs[number].append(steps[number])
    return [run[1:] if back else run for run, (back, _) in zip(runs, starts, strict=True)]


def _pair_behind(geometry: Geometry, perturber: Site, free: set[Site], spacing: Spacing) -> Bit | None:
    """Gives the nearest pair that points at an input's perturber.

    Of two equally near, it takes the straighter.
    """
    least_nm, most_nm = spacing.pair_nm
    ranks: dict[tuple[float, float, float], list[Bit]] = {}
    for entry in free.intersection(geometry.near(perturber, spacing.straight_link_nm)):
        for partner in free.intersection(geometry.ahead(perturber, entry, most_nm, STRAIGHT_DEG)):
            pair_nm = geometry.distance_nm(entry, partner)
            if pair_nm >= least_nm:
                rank = (
                    geometry.distance_nm(perturber, entry),
                    geometry.turn_deg(perturber, entry, partner),
                    pair_nm,
                )
                ranks.setdefault(rank, []).append(Bit(entry, partner))
    best = ranks[min(ranks)] if ranks else []
    return best[0] if len(best) == 1 else None


def _before_the_body(geometry: Geometry, run: list[Bit], onward: list[Bit]) -> list[Bit]:
    """A wire goes on past a bend or an uneven pair if no other dot is near, and if it turns regular again."""
    wire, kept = run + onward, len(run)
    dots = {site for bit in wire for site in bit}
    is_straight = True
    for index in range(len(run), len(wire)):
        last, bit = wire[index - 1 : index + 1]
        if not dots.issuperset(geometry.near(bit.zero, LINK_NM)):
            break
        is_in_line = geometry.turn_deg(*last, bit.zero) <= SLANT_DEG
        is_straight = is_straight and is_in_line and geometry.turn_deg(last.one, *bit) <= SLANT_DEG
        earlier = []
        if is_straight:
            earlier = wire[:index]
        elif is_in_line and index > len(run):
            earlier = [last]
        if any(is_repeat(geometry, each, bit) for each in earlier):
            kept = index + 1
    return wire[len(run) : kept]
