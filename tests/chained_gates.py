"""Joins two of the sample gates with a wire. Each works alone, but together they mostly fail."""

from support import SAMPLES

import sidbsim

FUNCTIONS = {"and": int.__and__, "or": int.__or__, "xor": int.__xor__}


def chain(first, second, pairs=4):
    """Gives the dots, the pins as keywords, and the table of `(a first b) second c`."""
    upper, lower = (sidbsim.load(SAMPLES / f"{name}.sqd").dots for name in (first, second))
    wire = [(n - 6 * k, m - 2 * k, 1) for k in range(1, pairs) for n, m in ((6, 2), (8, 3))]
    top_n, top_m, _ = wire[-2]

    def lifted(site):
        return site[0] + top_n - 16, site[1] + top_m - 17, site[2]

    dots = [*map(lifted, upper[:-1]), *wire, *(site for site in lower if site not in ((0, 0, 0), (2, 1, 0)))]
    left, right = ((0, 0, 0), (2, 1, 0)), ((30, 0, 0), (28, 1, 0))
    pins = {
        "input_pins": [tuple(map(lifted, left)), tuple(map(lifted, right)), right],
        "output_pins": [((15, 13, 1), (15, 15, 0))],
    }
    rows = [FUNCTIONS[second](FUNCTIONS[first](p >> 2, p >> 1 & 1), p & 1) for p in range(8)]
    return dots, pins, "".join(map(str, rows))
