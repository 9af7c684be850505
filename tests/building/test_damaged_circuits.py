"""`repair` ends with a report, whatever has become of a circuit."""

import random

import pytest
from chained_gates import FUNCTIONS, chain
from support import save_layout

from sidbsim import Layout

pytestmark = pytest.mark.compiled
DEAD_END = (
    "0,0,0 60,0,0 2,1,0 62,1,0 72,4,0 74,5,0 76,10,0 81,12,1 72,16,0 62,19,0 54,22,0 49,26,1 49,29,0 42,33,0 "
    "38,34,0 36,35,0 32,36,0 30,37,0 26,38,0 24,39,0 19,42,1 24,46,1 30,51,0 32,52,0"
)


def damaged(rng, dots, pin_dots):
    """It loses a stretch of dots, has some moved, and may gain a wire that leads nowhere."""
    loose = sorted(set(dots) - pin_dots, key=lambda site: site[1])
    start = rng.randrange(len(loose))
    del loose[start : start + rng.choice([0, 1, 3, 6])]
    for index in rng.sample(range(len(loose)), rng.randint(0, 3)):
        n, m, l = loose[index]
        loose[index] = n + rng.randint(-4, 4), m + rng.randint(-2, 2), l
    (n, m, l), side = rng.choice(loose), rng.choice([-1, 1])
    stub = [
        (n + side * (8 + 6 * k + 2 * j), m + 2 * k + j, l) for k in range(rng.choice([0, 4])) for j in (0, 1)
    ]
    return {*pin_dots, *loose, *stub}


def flags_of(pins):
    return [
        f"--{kind}-pin=" + ":".join(",".join(map(str, site)) for site in pin)
        for kind in ("input", "output")
        for pin in pins[f"{kind}_pins"]
    ]


def test_a_junction_without_an_output(cli):
    save_layout("a.sqd", Layout([tuple(map(int, site.split(","))) for site in DEAD_END.split()]))
    pins = "--input-pin=0,0,0:2,1,0", "--input-pin=60,0,0:62,1,0", "--output-pin=30,51,0:32,52,0"
    outcome = cli("repair", "a.sqd", "--expect", "nand", *pins, "--max-edits", 1, "--format", "json")
    assert outcome.json["complete"] and not outcome.json["repaired"]


@pytest.mark.parametrize("seed", range(10))
def test_random_damage(seed, cli):
    rng = random.Random(seed)
    dots, pins, table = chain(*rng.choices(list(FUNCTIONS), k=2), pairs=rng.randint(4, 7))
    pin_dots = {site for each in pins.values() for pin in each for site in pin}
    save_layout("a.sqd", Layout(damaged(rng, dots, pin_dots)))
    flags = *flags_of(pins), "--expect", table, "--timeout", 0.3, "--plot", "a.html"
    outcome = cli("repair", "a.sqd", *flags, "--format", "json")
    assert outcome.status == (0 if outcome.json["repaired"] else 1)
