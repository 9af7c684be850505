"""`circuit`, `repair` and `design` on a scanned surface, as a user runs them."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from formulas import needs_fiction
from scans import charges_of, misplaced, place_nm, random_codes, save_codes
from support import MANUAL_SAMPLES, texts_in

import sidbsim
from sidbsim import Defect, Layout
from sidbsim.building import circuit, repair
from sidbsim.building.surface.siting import Siter
from sidbsim.errors import TimeIsUpError

pytestmark = [pytest.mark.compiled, needs_fiction]
CODES = random_codes(0, 200, 200, share=0.06)
FORMULA, TABLE = "y = (a | ~c) & b", "00100011"


def works_among(codes, record):
    """Checks the JSON's dots among all charges of the surface, without the files that were written."""
    layout = Layout(record["dots"], defects=[Defect(*each) for each in charges_of(codes)])
    report = sidbsim.check_gate(
        layout,
        record["outputs"],
        input_pins=[(pin["far"], pin["near"]) for pin in record["pins"]["inputs"]],
        output_pins=[(pin["zero"], pin["one"]) for pin in record["pins"]["outputs"]],
        ranking="both",
    )
    return (
        report.operational
        and min(report.critical_temperature_k, report.equilibrium_temperature_bounds_k[0]) >= 4
    )


def rows_of(path):
    return {
        (int(row["n"]), int(row["m"]), int(row["l"])): row
        for row in csv.DictReader(Path(path).read_text().splitlines())
    }


def test_a_circuit_keeps_its_distances_and_works_there(cli):
    flags = FORMULA, "--surface", save_codes("scan.txt", CODES), "--seed", 2
    built = cli("circuit", *flags, "-o", "chip.json", "--atoms", "chip.csv", "--plot", "chip.svg")
    record = json.loads(Path("chip.json").read_text())
    assert built.status == 0 and max(map(len, built.out.splitlines())) <= 80 and record["outputs"] == [TABLE]
    assert misplaced(record["dots"], CODES) == [] and works_among(CODES, record)
    assert all(word in texts_in("chip.svg") for word in ("place", "vacancy", "siloxane"))
    assert cli("show", "chip.json").out.splitlines()[2] == built.out.splitlines()[2]

    atoms = rows_of("chip.csv")
    assert sorted(map(list, atoms)) == sorted(record["dots"])
    for (n, m, l), row in atoms.items():
        assert (float(row["x_nm"]), float(row["y_nm"])) == pytest.approx(place_nm(n, 2 * m + l))
    for name, pin in zip("abc", record["pins"]["inputs"], strict=True):
        assert [atoms[tuple(pin[end])]["pattern"] for end in ("far", "near")] == [f"{name}=0", f"{name}=1"]
    assert {row["signal"].lstrip("~") for row in atoms.values() if row["role"] == "wire"} >= set("abcy")

    alone = sidbsim.design_circuit(FORMULA, surface=sidbsim.load("scan.txt"), seed=2, threads=1)
    assert list(map(list, alone.layout.dots)) == record["dots"]


def test_a_region_a_distance_and_dots_that_are_already_there(cli):
    codes, existing = random_codes(4, 160, 200, share=0.02), [(70, 30, 0), (120, 50, 1), (3, 3, 0)]
    sidbsim.save(Layout(existing, defects=sidbsim.load(save_codes("scan.txt", codes)).defects), "scan.sqd")
    flags = "--surface", "scan.sqd", "--region", "40,10,1:170,75,0", "--defect-distance", 1
    assert cli("circuit", "a ^ b", *flags, "-o", "chip.sqd", "--atoms", "chip.csv").status == 0
    own = set(sidbsim.load("chip.sqd").dots).symmetric_difference(existing)
    assert own == set(rows_of("chip.csv")) and own.isdisjoint(existing) and misplaced(own, codes, 1) == []
    assert all(40 <= n <= 170 and 21 <= 2 * m + l <= 150 for n, m, l in own)
    checked = cli("check", "chip.sqd", "--format", "json").json
    assert checked["ranking"] == "both" and checked["expected"] == ["0110"]
    assert works_among(codes, checked | {"dots": checked["layout"]["dots"]})
    assert (
        checked["site_rules"]["defect_distance_nm"] == 1 and len(checked["site_rules"]["existing_dots"]) == 3
    )


def test_a_surface_that_is_too_small_or_too_dirty(cli, monkeypatch):
    small = cli("circuit", "a & b", "--surface", save_codes("small.txt", CODES[:30, :30]), "--plot", "a.svg")
    assert small.status == 1 and "needs at least" in small.err and "12 x 12 nm" in small.err
    monkeypatch.setattr(circuit, "MOST_ATTEMPTS_ON_A_SURFACE", 1)
    codes = np.zeros((110, 110), int)
    codes[44:64] = 9
    flags = (
        "--surface",
        save_codes("cut.txt", codes),
        "--atoms",
        "a.csv",
        "--plot",
        "b.svg",
        "--format",
        "json",
    )
    blocked = cli("circuit", "a & b", *flags, "--ranking", "both")
    surface, draft = blocked.json["surface"], blocked.json["draft"]
    assert (blocked.status, blocked.json["dots"]) == (1, []) and "etch_pit" in surface[
        "blocked_by"
    ] in blocked.err
    assert sorted(map(tuple, surface["closed_dots"])) == sorted(misplaced(draft["dots"], codes)) != []
    assert "no dot can be made here" in texts_in("b.svg") and not Path("a.csv").exists()


def test_a_resumed_search_keeps_its_place(cli, monkeypatch):
    flags = "circuit", "a & b", "--ranking", "both", "--surface", save_codes("scan.txt", CODES), "-o", "y.sqd"

    def stop(*_):
        raise TimeIsUpError

    with monkeypatch.context() as patch:
        patch.setattr(circuit, "run_starts", stop)
        assert cli(*flags).status == 1
    assert cli(*flags, "--resume", "--defect-distance", 1).is_one_line_error(1, "other flags")
    stored = Path("y.sqd.resume").read_text()
    Path("y.sqd.resume").write_text(stored.replace('"pitches": ', '"pitches": 9'))
    assert cli(*flags, "--resume").is_one_line_error(1, "cannot be read")
    Path("y.sqd.resume").write_text(stored)
    with monkeypatch.context() as patch:
        patch.delattr(Siter, "find")
        assert cli(*flags, "--resume").status == 0
    dots = sidbsim.load("y.sqd").dots
    assert cli(*flags, "--resume", "--atoms", "y.csv").status == 0 and set(rows_of("y.csv")) == set(dots)


def test_a_new_defect_beside_a_dot_moves_that_dot(cli):
    cli(
        "circuit",
        "a & b",
        "--surface",
        save_codes("scan.txt", CODES),
        "-o",
        "chip.sqd",
        "--atoms",
        "chip.csv",
    )
    atoms, codes = rows_of("chip.csv"), CODES.copy()
    n, m, l = dot = [site for site, row in atoms.items() if row["role"] == "wire"][12]
    codes[2 * m + l, n + 1] = 7
    flags = "repair", "chip.sqd", "--surface", save_codes("again.txt", codes)
    record = cli(*flags, "--format", "json").json
    assert [edit["from"] for edit in record["edits"]] == [list(dot)] and record["fewest"]
    assert (
        misplaced(record["dots"], codes) == []
        and works_among(codes, record)
        and "siloxane" in record["reason"]
    )

    assert (
        cli(*flags, "-o", "mended.sqd", "--atoms", "mended.csv").status
        == cli("check", "mended.sqd").status
        == 0
    )
    mended = sidbsim.load("mended.sqd")
    assert sum(bool(defect.charge) for defect in mended.defects) == len(charges_of(codes))
    assert any((n + 1, m, l) in defect.sites for defect in mended.defects)
    (new,) = (row for row in rows_of("mended.csv").values() if row["new"] == "true")
    assert new["role"] == "wire"
    assert "it stays" in cli(*flags, "--add-only").err

    n, m, l = next(site for site, row in atoms.items() if row["role"] == "input")
    codes[2 * m + l, n] = 7
    save_codes("again.txt", codes)
    assert cli(*flags).is_one_line_error(1, f"{n},{m},{l} lies on a defect", "pin")


def test_a_lost_dot_of_a_large_circuit_is_put_back_without_a_search(cli, monkeypatch):
    cli("circuit", "a & b", "-o", "chip.sqd", "--atoms", "chip.csv")
    dot = [site for site, row in rows_of("chip.csv").items() if row["role"] == "wire"][-5]
    sidbsim.save(sidbsim.load("chip.sqd").without([dot]), "lost.sqd")
    shutil.copy("chip.pins", "lost.pins")
    monkeypatch.setattr(repair, "LISTED_FIRST_DOTS", 0)
    monkeypatch.delattr(repair, "run_starts")
    record = cli("repair", "lost.sqd", "--add-only", "--format", "json").json
    assert record["edits"] == [{"from": None, "to": list(dot)}] and record["fewest"]


def test_a_repair_that_only_adds(cli):
    shutil.copy(MANUAL_SAMPLES / "broken/and.sqd", "and.sqd")
    flags = "repair", "and.sqd", "--expect", "and", "--add-only", "--format", "json"
    free = cli(*flags).json
    assert free["repaired"] and free["add_only"] and {edit["from"] for edit in free["edits"]} == {None}
    n, m, l = free["edits"][0]["to"]
    sidbsim.save(Layout([], defects=[Defect(*place_nm(n + 1, 2 * m + l), sites=((n + 1, m, l),))]), "one.sqd")
    other = cli(*flags, "--surface", "one.sqd").json
    assert other["repaired"] and [n, m, l] not in other["dots"]
    assert set(sidbsim.load("and.sqd").dots) < set(map(tuple, other["dots"]))


def test_designs_on_a_surface_are_those_that_keep_the_rules(cli):
    skeleton, codes = sidbsim.load(MANUAL_SAMPLES / "skeletons/two_inputs.sqd"), np.zeros((60, 60), int)
    codes[9, 17], codes[40, 40] = 3, 1
    scan = sidbsim.load(save_codes("scan.txt", codes))
    found = sidbsim.design_gates(skeleton, "or", dots=2, surface=scan)
    charged = Layout(skeleton.dots, tags=skeleton.tags, defects=[Defect(*each) for each in charges_of(codes)])
    everywhere = [design.dots for design in sidbsim.design_gates(charged, "or", dots=2).designs]
    allowed = [dots for dots in everywhere if not misplaced(dots, codes)]
    assert [design.dots for design in found.designs] == allowed and 0 < len(allowed) < len(everywhere)
    n, m, l = skeleton.dots[5]
    codes[2 * m + l, n + 1] = 3
    flags = "--dots", 2, "--surface", save_codes("scan.txt", codes)
    assert cli("design", skeleton.file, *flags).is_one_line_error(1, "skeleton's dot", "dihydride")


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--region", "0,0,0:9,9,0"], 2, "need --surface"),
        (["--surface", "gone.xml"], 1, "no such file"),
        (["--surface", "scan.txt", "--defect-distance", 11], 2, "0 to 10 nm"),
        (["--surface", "scan.txt", "--region", "90,0,0:99,9,0"], 1, "lies off"),
        (["--surface", "scan.txt", "--atoms", "scan.txt"], 2, "would overwrite"),
        (["--surface", "si111.sqd"], 1, "Si(100)"),
    ],
)
def test_wrong_use(flags, status, words, cli):
    save_codes("scan.txt", CODES[:20, :20])
    sidbsim.save(Layout([(0, 0, 0)], sidbsim.SI_111), "si111.sqd")
    assert cli("circuit", "a & b", *flags).is_one_line_error(status, words)
