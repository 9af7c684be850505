"""Made-up surfaces, and a test of the distances that shares no code with the package."""

import math
import sys
from pathlib import Path

import numpy as np

CHARGES = {1: (-1, 4.1, 1.8), 2: (-1, 10.6, 5.9)}


def random_codes(seed, rows, columns, share=0.04, sites_per_charge=4000):
    """Neutral defects come in clumps, as on a real scan."""
    rng, codes = np.random.default_rng(seed), np.zeros((rows, columns), int)
    while (codes > 0).mean() < share:
        row, column, (height, width) = rng.integers(rows), rng.integers(columns), rng.geometric(0.45, 2)
        codes[row : row + height, column : column + width] = rng.integers(3, 11)
    for number in range(rows * columns // sites_per_charge):
        row, column = rng.integers(rows), rng.integers(columns)
        dimer = [row & ~1, min(row | 1, rows - 1)]
        codes[dimer, column] = 0 if number % 4 else 2
        codes[row, column] = 1 if number % 4 else 2
    return codes


def printed(codes):
    with np.printoptions(threshold=sys.maxsize):
        return str(codes)


def save_codes(path, codes):
    Path(path).write_text(printed(codes))
    return path


def place_nm(column, row):
    return 0.384 * column, 0.768 * (row // 2) + 0.225 * (row % 2)


def misplaced(dots, codes, distance_nm=0):
    """Gives the dots that are off the surface, on a defect, in the next column, or within the distance."""
    places_nm = [place_nm(column, row) for row, column in np.argwhere(codes)] if distance_nm else []

    def is_misplaced(column, row):
        if not (0 <= row < codes.shape[0] and 0 <= column < codes.shape[1]):
            return True
        is_near = any(math.dist(place_nm(column, row), each) < distance_nm - 1e-6 for each in places_nm)
        return is_near or codes[row, max(0, column - 1) : column + 2].any()

    return [(n, m, l) for n, m, l in dots if is_misplaced(n, 2 * m + l)]


def charges_of(codes):
    """Gives x, y, the charge, eps_r and lambda_tf of each charged defect."""
    found = [(*place_nm(column, row), *CHARGES[1]) for row, column in np.argwhere(codes == 1)]
    for m, column in sorted({(row // 2, column) for row, column in np.argwhere(codes == 2)}):
        places_nm = [place_nm(column, row) for row in (2 * m, 2 * m + 1) if codes[row, column] == 2]
        found.append((*np.mean(places_nm, axis=0), *CHARGES[2]))
    return [tuple(map(float, each)) for each in found]
