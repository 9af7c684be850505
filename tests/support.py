"""What several test files need: places, layouts, and an oracle that shares no code with the package."""

import contextlib
import itertools
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from xml.etree import ElementTree

from hypothesis import strategies as st

from sidbsim import SI_100, SI_111, Defect, Layout, Parameters, native
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.model.random_layouts import random_layout, usual_area

ROOT = Path(__file__).parent.parent
DATA, MANUAL_SAMPLES = ROOT / "tests/data", ROOT / "samples"
# These are the samples of release 0.3.0, which its stored files name. Their gates work only by the energy.
SAMPLES = DATA / "samples"
# The folder of the reference corpus, or None. It is resolved now, because tests change the working folder.
CORPUS = Path(os.environ["SIDBSIM_CORPUS"]).resolve() if os.environ.get("SIDBSIM_CORPUS") else None
COMMAND = [sys.executable, "-P", "-m", "sidbsim"]
C_KERNELS = native.kernels()[:-1]


def read_lines(path):
    """Refuses an empty file, since a test that loops over its lines would pass without checking anything."""
    records = [json.loads(line) for line in Path(path).read_text().splitlines()]
    assert records, f"{path} is empty"
    return records


def texts_in(path):
    return "\n".join(element.text or "" for element in ElementTree.parse(path).iterfind(".//{*}text"))


def timeless(records):
    return [record | {"timing_s": None} for record in records]


def process(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, timeout=120, **options)


def wait_until(condition):
    deadline_s = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline_s, "waited in vain"
        time.sleep(0.01)


@contextlib.contextmanager
def kernel(name):
    before = native.kernel()
    native.use(name)
    try:
        yield
    finally:
        native.use(before)


def states(result):
    return list(zip(result.configurations, result.energies.tolist(), strict=True))


def save_layout(path, layout, parameters=None):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(serialise(new_design(layout, parameters)))
    return path


def defect_at(site, *values):
    x_angstrom, y_angstrom = SI_100.position_angstrom(site)
    return Defect(x_angstrom / 10, y_angstrom / 10, *values)


def dot(n, m, l):
    return f'<dbdot><latcoord n="{n}" m="{m}" l="{l}"/></dbdot>'


def design(dots="", before="", layers=""):
    return f'<siqad>\n{before}<design>\n<layer type="DB">\n{dots}\n</layer>{layers}</design>\n</siqad>\n'


def scattered(dots, seed=0):
    return random_layout(dots, usual_area(dots), f"test/{seed}", Parameters())


def lone_pairs(count):
    """Pairs too far apart to mind each other: 2^count valid states."""
    return Layout([(n + 200 * (i % 6), 100 * (i // 6), 0) for i in range(count) for n in (0, 1)])


def oracle(layout, parameters):
    """The model, word for word."""

    def potential(distance_nm, eps_r, lambda_tf):
        return 1.439964548 * math.exp(-distance_nm / lambda_tf) / (eps_r * distance_nm) if distance_nm else 0

    places, dots, t = layout.positions_nm.tolist(), range(len(layout)), 1e-6
    v = [[potential(math.dist(a, b), parameters.eps_r, parameters.lambda_tf) for b in places] for a in places]
    x = [
        parameters.global_potential
        + (0 if layout.local_potentials is None else layout.local_potentials[i])
        + sum(
            d.charge * potential(math.dist((*places[i], 0), (d.x_nm, d.y_nm, d.z_nm)), d.eps_r, d.lambda_tf)
            for d in layout.defects
        )
        for i in dots
    ]
    mu, mu_plus, valid = parameters.mu, parameters.mu - 0.59, {}
    for n in itertools.product((-1, 0, 1)[: parameters.base], repeat=len(layout)):
        local = [x[i] + sum(v[i][j] * n[j] for j in dots) for i in dots]
        allowed = [(u > mu - t, mu_plus - t < u < mu + t, u < mu_plus + t) for u in local]
        if all(allowed[i][n[i] + 1] for i in dots) and all(
            local[i] - local[j] - v[i][j] >= -t for i in dots for j in dots if n[i] < n[j]
        ):
            valid["".join("-0+"[charge + 1] for charge in n)] = sum(
                n[i] * (x[i] + local[i]) / 2 for i in dots
            )
    return valid


@st.composite
def problems(draw, most_dots):
    """Crowded or sparse layouts, with and without potentials and defects."""
    rng = draw(st.randoms(use_true_random=True))
    size = rng.randint(1, most_dots)
    width = math.ceil(math.sqrt(size) * rng.choice([1.5, 3, 5, 8]))
    sites = random_layout(size, (width, width // 2 + 1), str(rng.random())).dots
    defects = [
        Defect(
            rng.uniform(-1, 5),
            rng.uniform(-1, 5),
            rng.choice([-1, 1, 0.5]),
            rng.uniform(4, 12),
            rng.uniform(2, 8),
            rng.choice([0.3, 1]),
        )
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    spread_v = rng.choice([0, 0, 0.05, 0.4])
    layout = Layout(
        sites,
        rng.choice([SI_100, SI_100, SI_111]),
        defects=defects,
        local_potentials=[rng.gauss(0, spread_v) for _ in sites] if spread_v else None,
    )
    return layout, Parameters(
        rng.choice([-0.32, -0.25, rng.uniform(-0.6, -0.05)]),
        rng.choice([5.6, rng.uniform(2, 10)]),
        rng.choice([5, rng.uniform(1, 10)]),
        rng.choice([2, 3, 3]),
        rng.choice([0, 0, rng.uniform(-0.6, 0.3)]),
    )
