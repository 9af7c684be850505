"""A surface's defects are read, summed and written in bulk."""

import math
import pickle
import random

import numpy as np
import pytest
from support import save_layout

from sidbsim import SI_100, SI_111, Defect, InputError, Layout, load
from sidbsim.model import physics


def seeded_defects(lattice, count=3000):
    """Half of them lie on a site."""
    rng, defects = random.Random(0), []
    for _ in range(count):
        x, y = lattice.position_angstrom((rng.randint(9, 200), rng.randint(-99, 99), rng.randint(0, 1)))
        aside, z_nm = rng.choice([(0, 0), (0, 0), (1.1, 0), (0, -0.8)])
        kind = rng.choice([(0,), (-1, 10.6, 5.9), (1, 9.7, 2.1), (0.5, 5.6, 5)])
        defects.append(Defect((x + aside) / 10, y / 10, *kind, z_nm=z_nm))
    return defects


def by_definition(defects, place_nm):
    volts = 0
    for defect in defects:
        distance_nm = math.dist((*place_nm, 0), (defect.x_nm, defect.y_nm, defect.z_nm))
        volts += (
            defect.charge
            * 1.439964548
            * math.exp(-distance_nm / defect.lambda_tf)
            / (defect.eps_r * distance_nm)
        )
    return volts


def test_each_dot_gets_the_sum_of_all_defects_whichever_layout_asks_first():
    defects, dots = seeded_defects(SI_100), [(n, n % 3, 0) for n in range(-120, 5)]
    whole = physics.fixed_potentials(Layout(dots, defects=defects))
    grown = Layout(dots[:1], defects=defects)
    physics.fixed_potentials(grown)
    grown = pickle.loads(pickle.dumps(grown.with_dots(dots[1:])))
    assert physics.fixed_potentials(grown).tolist() == whole.tolist()
    assert physics.fixed_potentials(grown.without(grown.dots[:7])).tolist() == whole[7:].tolist()
    wanted = [by_definition(defects, place_nm) for place_nm in grown.positions_nm[::20]]
    assert whole[::20] == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("lattice", [SI_100, SI_111])
def test_a_surface_comes_back_from_its_file(lattice, tmp_path):
    layout = Layout([(0, 0, 0)], lattice, defects=seeded_defects(lattice))
    path = save_layout(tmp_path / "a.sqd", layout)
    assert np.array(load(path).defects.columns) == pytest.approx(np.array(layout.defects.columns), abs=1e-12)
    assert 1000 < path.read_text().count("<incl_coords>") < 1250


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [('l="1"', 'l="2"', "has only"), ('l="1"', 'l="1.5"', "integer"), ('eps_r="9.7"', 'eps_r="0"', "eps_r")],
)
def test_one_bad_defect_among_many_is_named_by_its_line(old, new, cause, tmp_path):
    path = save_layout(tmp_path / "a.sqd", Layout([(0, 0, 0)], defects=seeded_defects(SI_100, 200)))
    before, _, after = path.read_text().rpartition(old)
    path.write_text(before + new + after)
    with pytest.raises(InputError, match=f"line {before.count(chr(10)) + 1}: .*{cause}"):
        load(path)
