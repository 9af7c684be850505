"""Reading scans and printed arrays, and the rules for a dot on them."""

import bz2
import gzip
import lzma
import sys
from pathlib import Path

import numpy as np
import pytest
from scans import charges_of, misplaced, printed, random_codes, save_codes

import sidbsim
from sidbsim import Defect, InputError, Layout
from sidbsim.formats.io import files
from sidbsim.model.site_rules import open_sites
from sidbsim.model.surface import merged_defects, surface_of

CODES = random_codes(1, 40, 50, share=0.1, sites_per_charge=100)
pytestmark = pytest.mark.usefixtures("cli")


def facts(layout):
    return [(defect, defect.sites, defect.type) for defect in layout.defects]


def test_an_array_gives_each_site_and_each_charge_once():
    scan = sidbsim.load(save_codes("a.txt", CODES))
    sites = [(2 * m + l, n) for defect in scan.defects for n, m, l in defect.sites]
    assert sorted(sites) == list(map(tuple, np.argwhere(CODES)))
    charged = [(d.x_nm, d.y_nm, d.charge, d.eps_r, d.lambda_tf) for d in scan.defects if d.charge]
    assert np.allclose(sorted(np.round(charged, 9).tolist()), sorted(np.round(charges_of(CODES), 9).tolist()))
    assert surface_of(scan).extent == ((0, 0, 0), (49, 19, 1)) and not surface_of(scan).is_extent_inferred
    split = sidbsim.load("a.txt", defect_charge="per-site")
    assert -sum(defect.charge for defect in split.defects) == np.isin(CODES, (1, 2)).sum()


def test_two_vacancies_side_by_side_are_two_charges():
    scan = sidbsim.load(save_codes("a.txt", np.array([[2, 2], [2, 2], [1, 1], [1, 0]])))
    assert [len(defect.sites) for defect in scan.defects] == [2, 2, 1, 1, 1]


def as_repr(codes):
    with np.printoptions(threshold=sys.maxsize):
        return repr(codes).encode()


@pytest.mark.parametrize(
    "data",
    [
        *(module.compress(printed(CODES).encode()) for module in (lzma, gzip, bz2)),
        printed(CODES).replace("\n", "\r\n").encode("utf-16"),
        printed(CODES.astype(float)).encode("utf-8-sig"),
        as_repr(CODES.astype(np.uint8)),
        str(CODES.tolist()).encode(),
    ],
    ids=["xz", "gzip", "bzip2", "utf-16", "floats", "repr", "list"],
)
def test_however_it_was_saved(data):
    Path("b").write_bytes(data)
    assert facts(sidbsim.load("b")) == facts(sidbsim.load(save_codes("a.txt", CODES)))


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"[[0 0\n  0]\n [0 0\n 11]]", "line 4: '11' is not the code"),
        (b"[[0 0 0]\n [0 0 0]\n [0 0]]", "line 3: row 3 has 2 sites, but the first has 3"),
        (b"[[0 0]\n [0 0]\n [0", "line 3: .* truncated"),
        (b"[[0 0]\n ...\n [0 0]]", "line 2: NumPy has left out"),
        (b"[[]]", "line 1: row 1 has 0 sites"),
        (lzma.compress(b"[[0 0]]")[:-9], "cannot be unpacked"),
        (gzip.compress(b"[[0 0]]")[:12] + b"damaged" * 9, "cannot be unpacked"),
    ],
    ids=range(7),
)
def test_a_bad_file_gets_its_line(data, words):
    Path("a.txt").write_bytes(data)
    with pytest.raises(InputError, match=f"a.txt.*{words}"):
        sidbsim.load("a.txt")


def test_a_packed_file_has_the_usual_limit(monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 1 << 20)
    Path("a.gz").write_bytes(gzip.compress(b" " * (2 << 20)))
    with pytest.raises(InputError, match="larger than the limit"):
        sidbsim.load("a.gz")


@pytest.mark.parametrize("distance_nm", [0, 0.768, 1.3])
def test_the_open_sites(distance_nm):
    surface = surface_of(sidbsim.load(save_codes("a.txt", CODES)), None, distance_nm)
    sites = [(n, m, l) for n in range(-2, 53, 3) for m in range(-1, 22) for l in (0, 1)]
    is_open = open_sites(surface.layout, surface.rules, np.array(sites))
    closed = [site for site, may in zip(sites, is_open, strict=True) if not may]
    assert closed == misplaced(sites, CODES, distance_nm) and 0 < len(closed) < len(sites)


def test_a_region_is_cut_to_a_scan_but_not_to_a_design():
    region = (-5, 2, 0), (500, 9, 1)
    codes = CODES.copy()
    codes[5, [0, -1]] = 7
    sidbsim.save(Layout([], defects=sidbsim.load(save_codes("a.txt", codes)).defects), "a.sqd")
    Path("a.xml").write_text(Path("a.sqd").read_text().replace(">save<", ">lattice scan<"))
    for name in ("a.txt", "a.xml"):
        surface = surface_of(sidbsim.load(name), region)
        assert surface.rules.region == ((0, 2, 0), (49, 9, 1)) and "was cut" in surface.warnings[-1]
        assert surface.is_extent_inferred == (name == "a.xml")
        with pytest.raises(InputError, match="lies off"):
            surface_of(surface.layout, ((60, 0, 0), (70, 5, 0)))
    assert surface_of(sidbsim.load("a.sqd"), region).rules.region == region


def test_a_defect_that_a_design_already_has_counts_once():
    whole, split = (
        sidbsim.load(save_codes("a.txt", CODES), defect_charge=way) for way in ("whole", "per-site")
    )
    more = Layout([], defects=[*split.defects, Defect(99, 99, -1)])
    merged = merged_defects(more.defects, whole.defects, whole.lattice)
    assert list(merged) == [*whole.defects, Defect(99, 99, -1)]


def test_the_corpus_surfaces(corpus):
    scan = sidbsim.load(corpus / "surfaces/scan.xml.xz")
    assert (len(scan.defects), sum(defect.charge for defect in scan.defects)) == (5472, -391)
    simulated = surface_of(sidbsim.load(corpus / "surfaces/simulated_1_percent.txt.xz"))
    assert simulated.region.shape == surface_of(scan).region.shape == (1090, 740)
    assert {len(defect.sites) for defect in simulated.layout.defects if defect.type == "vacancy"} == {2}
