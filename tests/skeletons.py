"""Skeletons of many shapes, and the gates that `design` finds on them."""

import functools
import itertools
import math
import random
from typing import NamedTuple

from support import SAMPLES

import sidbsim
from sidbsim import SI_100, SI_111, Layout, Parameters


class Skeleton(NamedTuple):
    layout: Layout
    canvas: tuple | None = None
    mu: float = -0.32


def row(start, steps, count):
    """So many sites from `start` on, with these steps of (columns, dimer rows) in turn."""
    sites = [start]
    for dn, dm in itertools.islice(itertools.cycle(steps), count - 1):
        n, m, l = sites[-1]
        sites.append((n + dn, m + dm, l))
    return sites


def wired(inputs, outputs, lattice=SI_100):
    """Each wire runs from its tip inwards. A tip is a perturber if the wire has an odd number of dots."""
    tags = {}
    for wire in inputs:
        tags |= dict.fromkeys(wire[:1] if len(wire) % 2 else wire[:2], "input")
    for wire in outputs:
        tags |= dict.fromkeys(wire[1:3], "output")
    return Layout([site for wire in inputs + outputs for site in wire], lattice, tags=tags)


def own_skeletons():
    north = row((0, -11, 0), [(0, 1), (0, 2)], 6)
    south = row((0, 11, 0), [(0, -1), (0, -2)], 6)
    west = row((-23, 0, 0), [(2, 0), (5, 0)], 6)
    north_west = row((-18, -9, 0), [(2, 1), (4, 1)], 6)
    to_east = row((20, 0, 0), [(-4, 0), (-2, 0)], 5)
    to_south = row((0, 10, 0), [(0, -2), (0, -1)], 5)
    to_south_west = row((-17, 8, 0), [(4, -1), (2, -1)], 5)
    middle = ((-5, -3, 0), (5, 3, 0))
    y_inputs = [row((-10 * side, 0, 0), [(2 * side, 1)], 4) for side in (1, -1)]
    y_perturbed = [[(-9 * side, 1, 0), *wire[2:]] for side, wire in zip((1, -1), y_inputs, strict=True)]
    y_output = [(0, 12, 1), (0, 10, 0), (0, 9, 0)]
    y_canvas = ((-3, 4, 0), (3, 7, 1))
    si111_inputs = [
        [(0, 0, 0), (1, 1, 1), (4, 3, 0), (5, 4, 1), (8, 6, 0), (9, 7, 1)],
        [(26, 0, 0), (24, 1, 1), (22, 3, 0), (20, 4, 1), (18, 6, 0), (16, 7, 1)],
    ]
    si111_output = [(13, 37, 0), *row((13, 32, 0), [(0, -3), (0, -5)], 4)]
    samples = {path.stem: Skeleton(sidbsim.load(path)) for path in sorted(SAMPLES.glob("skeletons/*.sqd"))}
    return samples | {
        "bent": Skeleton(wired([north], [to_east]), middle),
        "bent, of two pairs": Skeleton(wired([north[2:]], [to_east]), middle),
        "bent from a slant": Skeleton(wired([north_west], [to_south]), middle),
        "bent back": Skeleton(wired([north], [to_south_west]), middle),
        "straight": Skeleton(wired([west], [to_east]), middle),
        "T": Skeleton(wired([north, south], [to_east]), middle),
        "corner": Skeleton(wired([north, west], [to_east]), middle),
        "fork": Skeleton(wired([west], [to_east, to_south]), middle),
        "cross": Skeleton(wired([north, west], [to_east, to_south]), middle),
        "three inputs": Skeleton(wired([north, west, south], [to_east]), middle),
        "small Y": Skeleton(wired(y_inputs, [y_output]), y_canvas, -0.28),
        "small Y of perturbers": Skeleton(wired(y_perturbed, [y_output]), y_canvas, -0.28),
        "Si(111)": Skeleton(wired(si111_inputs, [si111_output], SI_111), ((10, 10, 0), (16, 18, 0))),
    }


def published_skeletons(corpus):
    rectangle = ((17, 8, 0), (27, 14, 0))
    canvases = {
        "hex_1i1o": ((9, 6, 0), (21, 14, 0)),
        "hex_2i1o": ((14, 6, 0), (24, 12, 0)),
        "hex_2i2o": ((14, 6, 0), (24, 14, 0)),
        "rectangular_1i1o": rectangle,
        "rectangular_2i2o": rectangle,
    }
    folder = corpus / "skeletons"
    skeletons = {
        name: Skeleton(sidbsim.load(folder / f"{name}.sqd"), canvas) for name, canvas in canvases.items()
    }
    three_inputs = Skeleton(sidbsim.load(folder / "three_inputs.sqd"), ((22, 6, 0), (32, 12, 1)), -0.28)
    return skeletons | {"three_inputs": three_inputs}


@functools.lru_cache(maxsize=1)
def _catalogue(skeleton, added):
    parameters = Parameters(skeleton.mu, base=2)
    return sidbsim.design_gates(skeleton.layout, None, parameters, dots=added, canvas=skeleton.canvas)


def designed_gates(skeleton, added, seed, most):
    """Working gates without a kink. To be quick, of more than three dots all but two are drawn at random."""
    rng, parameters = random.Random(seed), Parameters(skeleton.mu, base=2)
    first = _catalogue(skeleton, min(added, 3))
    designs = list(first.designs) if added <= 3 else []
    sites = list(map(tuple, first.sites.tolist()))
    for _ in range(4 * most):
        if added <= 3 or len(designs) >= most:
            break
        drawn = rng.sample(sites, added - 2)
        places = [skeleton.layout.lattice.position_angstrom(site) for site in drawn]
        if all(math.dist(*couple) >= 7 for couple in itertools.combinations(places, 2)):
            begun = skeleton.layout.with_dots(drawn, "logic")
            found = sidbsim.design_gates(begun, None, parameters, dots=2, canvas=first.canvas[:2]).designs
            designs += rng.sample(found, min(2, len(found)))  # More of one draw would be much alike.
    return [design.layout for design in rng.sample(designs, min(most, len(designs)))]
