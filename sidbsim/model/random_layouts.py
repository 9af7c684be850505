"""Seeded random layouts on Si(100)."""

import math
import random

import numpy as np

from sidbsim.errors import InputError
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100, Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters

Area = tuple[int, int]  # An area counts columns n and dimer rows m.

MISSES_IN_A_ROW = 1000  # After this many rejected sites in a row, the area counts as full.
MOST_ATTEMPTS = 50
HEADROOM = 0.2


def usual_area(dots: int) -> Area:
    """Gives a square about as crowded as a gate."""
    return math.ceil(9 * math.sqrt(dots)), math.ceil(4.5 * math.sqrt(dots))


def random_layout(dots: int, area: Area, seed: str, no_positive_at: Parameters | None = None) -> Layout:
    """With `no_positive_at`, no dot can become positive under those parameters."""
    columns, rows = area
    site_count = columns * rows * len(SI_100.basis)
    if dots > site_count:
        raise InputError(
            f"An area of {columns}x{rows} has only {site_count:,} sites for {dots:,} dots. Enlarge --area."
        )
    generator = random.Random(seed)

    def draw(count: int) -> list[Site]:
        numbers = generator.sample(range(site_count), min(count, site_count))
        return [(number % columns, number // columns % rows, number // columns // rows) for number in numbers]

    if no_positive_at is None:
        return Layout(draw(dots))
    most = 0
    for _ in range(max(1, min(MOST_ATTEMPTS, 2000 // dots))):
        sites = _spread_out(draw(10 * dots + MISSES_IN_A_ROW), dots, no_positive_at)
        if len(sites) == dots:
            return Layout(sites)
        most = max(most, len(sites))
    raise InputError(
        f"Only {most:,} of {dots:,} dots found room in an area of {columns}x{rows} before one could become "
        "positive. Enlarge --area, or give --allow-positive."
    )


def _spread_out(candidates: list[Site], wanted: int, parameters: Parameters) -> list[Site]:
    """Take candidates in turn, as long as no dot is pushed to the (+/0) level when all are negative."""
    most_shift_v = (
        parameters.global_potential - parameters.mu + physics.TRANSITION_GAP_EV - 2 * physics.TOLERANCE_EV
    )
    places, shifts_v = np.empty((wanted, 2)), np.zeros(wanted)
    sites: list[Site] = []
    misses = 0
    for site, place in zip(candidates, SI_100.positions_am(candidates), strict=True):
        count = len(sites)
        if count == wanted or misses == MISSES_IN_A_ROW:
            break
        distances = physics.distances_nm(place[None], places[:count])[0]
        couplings = physics.screened_potential(distances, parameters.eps_r, parameters.lambda_tf)
        misses += 1
        # Keep some headroom, because a dot that reached the limit early would block every later dot, however
        # far away.
        allowed = most_shift_v * (1 - HEADROOM * (1 - count / wanted) * (1 - misses / MISSES_IN_A_ROW))
        if couplings.sum() < allowed and (shifts_v[:count] + couplings < allowed).all():
            shifts_v[:count] += couplings
            places[count], shifts_v[count], misses = place, couplings.sum(), 0
            sites.append(site)
    return sites
