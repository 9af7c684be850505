"""Draws gates of the kinds that people draw, with the pins that they mean. They need not work."""

import cmath
import itertools
import math

from sidbsim import SI_100

TURNS = {
    "as drawn": lambda n, m, l: (n, m, l),
    "mirrored": lambda n, m, l: (-n, m, l),
    "upside down": lambda n, m, l: (n, -m, 1 - l),
    "moved": lambda n, m, l: (n + 1001, m - 77, l),
}
SI_111_TURNS = TURNS | {
    "mirrored": lambda n, m, l: (-n - l, m, l),
    "upside down": lambda n, m, l: (n, -m - l, l),
}
# Headings of the inputs and of the outputs, in degrees.
SHAPES = [
    ([180], [0]),
    ([90, 270], [0]),
    ([135, 225], [0]),
    ([90, 180, 270], [0]),
    ([125, 180, 235], [0]),
    ([135, 225], [45, 315]),
    ([180], [45, 315]),
]


def slanted_wire(pairs):
    """The dots of a wire as fiction's tiles have it, without a perturber."""
    return [(6 * k + n, 2 * k + m, 0) for k in range(pairs) for n, m in ((0, 0), (2, 1))]


def place(site):
    return complex(*SI_100.position_angstrom(site)) / 10


def draw_gate(rng):
    """Its dots, its inputs as (far, near), and its outputs as (zero, one)."""
    while True:
        dots, inputs, outputs, spans = _attempt(rng)
        gaps_nm = [abs(place(a) - place(b)) for a, b in itertools.combinations(dots, 2)]
        if min(gaps_nm) > 0.7 and all(
            least <= abs(place(a) - place(b)) <= most for a, b, least, most in spans
        ):
            return dots, inputs, outputs


def _attempt(rng):
    (ins, outs), turn = rng.choice(SHAPES), rng.choice([0, 90, 180, 270])
    single, pair_nm, link_nm = rng.random() < 0.5, rng.choice([0.8, 1.1]), rng.choice([1.7, 1.9, 2.3, 2.8])
    input_gap_nm, output_gap_nm = rng.choice([1.1, 1.3, 1.5]), rng.choice([1.9, 2.1, 2.3, 2.7])
    start_nm, dots, inputs, outputs, spans = rng.uniform(1.5, 3), [], [], [], []

    def arm(heading, gaps_nm):
        way = cmath.exp(1j * math.radians(heading + turn))
        points = [way * nm * 10 for nm in itertools.accumulate([start_nm, *gaps_nm])]
        dots.extend(sites := [SI_100.nearest_site(point.real, point.imag) for point in points])
        spans.extend((a, b, 0.75, 1.5) for a, b in zip(sites[::2], sites[1::2], strict=False))
        return sites

    wire = [pair_nm, link_nm] * rng.randint(0, 2) + [pair_nm]
    for heading in ins:
        sites = arm(heading, [*wire, input_gap_nm] if single else [*wire, link_nm, pair_nm])
        inputs.append((None, sites[-1]) if single else (sites[-1], sites[-2]))
    wire = [pair_nm, link_nm] * rng.randint(0, 2) + [pair_nm]
    for heading in outs:
        sites = arm(heading, [*wire, output_gap_nm])
        outputs.append((sites[-3], sites[-2]))
        spans.append((*sites[-2:], 1.8, 3))
    if len(wire) > 1 and rng.random() < 0.3:  # a helper beside the last wire
        side = (place(sites[1]) + rng.choice([2j, -2j]) * cmath.exp(1j * math.radians(outs[-1] + turn))) * 10
        dots.append(SI_100.nearest_site(side.real, side.imag))
    for _ in range(rng.choice([0, 0, 1, 2]) if start_nm > 2.3 else 0):
        dots.append(SI_100.nearest_site(rng.uniform(-9, 9), rng.uniform(-9, 9)))
    return dots, inputs, outputs, spans
