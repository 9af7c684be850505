"""Shifting, mirroring and cropping keep a layout's physics and pins. A list of sites is a layout."""

import os
import pickle
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from support import SAMPLES, defect_at, problems, save_layout

import sidbsim
from sidbsim import Defect, InputError, Lattice, Layout, Parameters, check_gate, load, simulate

WIRE = [(0, 0, 0), (2, 0, 1), (-1200, 3, 0)]


@settings(max_examples=30)
@given(problems(6))
def test_no_motion_changes_an_energy(problem):
    layout, parameters = problem
    before = simulate(layout, parameters).energies
    for moved in (layout.shifted(-7, 40), layout.mirrored("x"), layout.mirrored("y").at_origin()):
        # SiQAD's vectors for Si(111) are symmetric only to 0.001 ångström.
        tolerance_ev = 1e-9 if layout.lattice == sidbsim.SI_100 else 5e-3
        assert simulate(moved, parameters).energies == pytest.approx(before, abs=tolerance_ev)
    assert pickle.loads(pickle.dumps(layout.mirrored("y"))).mirrored("y").dots == layout.dots


@pytest.mark.compiled
@pytest.mark.parametrize("source", ["tags", "inferred", "file", "designed"])
def test_a_mirror_image_keeps_the_order_of_its_inputs(source, cli):
    skeleton = load(SAMPLES / "skeletons/two_inputs.sqd")
    design = sidbsim.design_gates(skeleton, "1101", dots=3, top=1).designs[0].layout
    save_layout("a.sqd", Layout(list(design.dots), tags=dict(design.tags) if source == "tags" else None))
    if source == "file":
        Path("a.pins").write_text(
            "input 0,0,0:2,1,0\ninput 30,0,0:28,1,0\noutput 15,13,1:15,15,0\nexpect 1101\n"
        )
    if source == "designed":
        sidbsim.save(design, "a.sqd")
    moved = load("a.sqd").mirrored("x").shifted(5, 3)
    assert check_gate(moved).outputs == ("1101",) and check_gate(moved).pins.inputs[0].near == (3, 4, 0)
    for name in ("b.sqd", "c.csv"):
        assert cli("convert", "a.sqd", "--mirror", "x", "--shift", "-5,3", "-o", name).status == 0
        record = cli("check", name, "--format", "json").json
        assert record["outputs"] == ["1101"] and bool(record["expected"]) == (source in ("file", "designed"))
    assert cli("convert", "a.sqd", "--mirror", "x", "-o", "a.csv").is_one_line_error(2, "pins")
    assert not os.path.exists("a.csv")


def test_defects_and_physics_go_along_and_a_loss_is_told(cli):
    defects = [
        Defect(0.192, 3.84, -1, sites=((0, 5, 0), (1, 5, 0)), type="vacancy"),
        defect_at((50, 9, 0), 1),
    ]
    save_layout("a.sqd", Layout([(-4, -2, 1), (3, 0, 0), (40, 0, 0)], defects=defects), Parameters(mu=-0.25))
    outcome = cli(
        "convert", "a.sqd", "--crop", "9,9,0:-9,-9,0", "--shift", "origin", "--eps-r", 6, "-o", "b.sqd"
    )
    cropped = load("b.sqd")
    assert cropped.dots == ((0, 0, 1), (7, 2, 0)) and cropped.parameters == Parameters(mu=-0.25, eps_r=6)
    assert [(each.sites, each.type) for each in cropped.defects] == [(((4, 7, 0), (5, 7, 0)), "vacancy")]
    assert "leaves out 1 defect" in outcome.err
    assert "the defects, nor the parameters" in cli("convert", "b.sqd", "-o", "b.csv").err
    assert Path("b.csv").read_text() == "n,m,l\n0,0,1\n7,2,0\n"
    assert cli("convert", "a.sqd", "--crop", "90,0,0:99,1,0").is_one_line_error(1, "-4,-2,1:40,0,0")
    assert cli("convert", "a.sqd", "--shift", "1,2,0").is_one_line_error(2, "origin")
    assert cli("convert", "a.sqd", "--shift", "1,2", "-o", "a.sqd").is_one_line_error(2, "overwrite")
    with pytest.raises(InputError, match="not its own mirror image"):
        Layout([(0, 0, 0)], Lattice((4, 0), (1, 7), ((0, 0),))).mirrored("x")


@pytest.mark.parametrize(
    "data",
    [
        b"n,m,l\n0,0,0\n2,0,1\n-1200,3,0",
        "\ufeffN;M;L;Note\r\n0,0;0,0;0;é\r\n2;0;1\r\n\N{MINUS SIGN}1200;3;0;\r\n;;;\r\n".encode(),
        "l\tn\tm\r0\t0\t0\r1\t2\t0\r0\t'-1200\t3\r".encode("utf-16"),
        b'sep=,\n"","n","m","l"\n"1","0","0","0"\n"2","2","0","1"\n"3","-1200","3","0"\n',
        b"# n,m,l\n0.000000e+00,0,0\n2.0,0,1\n-1.2e+03,3,0\n",
    ],
    ids=["plain", "german", "tabs", "r", "numpy"],
)
def test_a_list_of_sites_however_it_was_saved(data, cli):
    Path("a.txt").write_bytes(data)
    assert set(load("a.txt").dots) == set(WIRE) and cli("run", "a.txt").status == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0,0\n2,0,0\n", "first line is n,m,l"),
        ("n,m,l\n", "no sites"),
        ("n,m,l\n0,0,0\n2.5,0,0\n", "line 3: n is '2.5'"),
        ("n;m;l\n1.200;0;0\n", "decimals or thousands"),
        ("n,m,l\n0,0,2\n", "line 2"),
        ("n,m,l\n0,0,0,0\n", "more cells"),
    ],
)
def test_a_bad_list_names_its_line(text, words, cli):
    Path("a.csv").write_text(text)
    assert cli("run", "a.csv").is_one_line_error(1, "a.csv", words)


@pytest.mark.compiled
def test_a_list_is_an_input_to_the_other_commands(cli):
    os.mkdir("library")
    cli("convert", SAMPLES / "and.sqd", "-o", "library/and.csv")
    shutil.copy(SAMPLES / "measured.csv", "library")
    assert "Total: 1 file, 1 operational" in cli("check", "library", "--expect", "and").out
    assert cli("repair", "library/and.csv", "--expect", "and", "-o", "a.sqd").status == 0
    assert load("a.sqd").dots == load(SAMPLES / "and.sqd").dots
    assert "on Si(100)" in cli("show", "library/and.csv").out
    assert cli("run", "library/and.csv", "--in-place").is_one_line_error(2, "-o")
    assert Path("library/and.csv").read_text().startswith("n,m,l\n")
