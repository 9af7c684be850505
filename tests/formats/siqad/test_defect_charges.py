"""A defect has one charge, however many sites it covers, and no dot may lie on those sites."""

import lzma
from pathlib import Path

import pytest
from support import SAMPLES, design, dot

import sidbsim

COULOMB = '<coulomb charge="-1" eps_r="10.6" lambda_tf="5.9"/>'
PATCH = [(n, m, l) for n in (20, 21) for m in (0, 1) for l in (0, 1)]


def defect(sites, coulomb="", kind="si_vacancy"):
    places = "".join(f'<latcoord n="{n}" m="{m}" l="{l}"/>' for n, m, l in sites)
    label = f"<property_map><type_label><val>{kind}</val></type_label></property_map>"
    return f"<defect><incl_coords>{places}</incl_coords>{coulomb}{label}</defect>"


def with_defects(text, *defects):
    return text.replace("</design>", f'<layer type="Defects">{"".join(defects)}</layer></design>')


def test_the_charge_lies_at_the_mean_of_the_sites(cli):
    Path("a.sqd").write_text(with_defects(design(dot(0, 0, 0)), defect(PATCH, COULOMB)))
    (whole,) = sidbsim.load("a.sqd").defects
    assert (whole.charge, whole.type, set(whole.sites)) == (-1, "si_vacancy", set(PATCH))
    assert (whole.x_nm, whole.y_nm) == pytest.approx((20.5 * 0.384, (0.768 + 0.225) / 2))
    energies = [
        cli("run", "a.sqd", *flags, "--format", "json").json["configurations"][0]["energy_ev"]
        for flags in ((), ("--defect-charge", "per-site"))
    ]
    assert energies[1] / energies[0] == pytest.approx(len(PATCH), rel=0.02)


@pytest.mark.parametrize("name", ["r.sqd", "r.json"])
@pytest.mark.parametrize("way", ["whole", "per-site"])
def test_a_stored_result_keeps_its_values(name, way, cli):
    Path("a.sqd").write_text(with_defects(design(dot(0, 0, 0)), defect(PATCH, COULOMB)))
    cli("run", "a.sqd", "--defect-charge", way, "-o", name)
    own = cli("run", "a.sqd", "--defect-charge", way, "--format", "json").json
    shown = cli("show", name, "--format", "json")
    assert shown.json["configurations"] == own["configurations"] and "stale" not in shown.err


def test_like_charges_that_touch_are_warned_of(cli):
    for sites, is_warned in ((PATCH, True), ([(20, 0, 0), (40, 0, 0)], False)):
        Path("a.sqd").write_text(
            with_defects(design(dot(0, 0, 0)), *(defect([site], COULOMB) for site in sites))
        )
        assert ("touch" in cli("run", "a.sqd").err) == is_warned


@pytest.mark.parametrize(
    "command",
    [
        ["run"],
        ["check"],
        ["robustness", "--figures", "margin"],
        ["domain", "--eps-r", "5,6", "--lambda-tf", "5,6"],
        pytest.param(["repair", "--expect", "and"], marks=pytest.mark.compiled),
    ],
    ids=lambda command: command[0],
)
def test_a_dot_on_a_neutral_defect_is_warned_of(command, cli):
    covered = defect([(15, 15, 0), (16, 15, 0)], kind="dihydride")
    Path("a.sqd").write_text(with_defects((SAMPLES / "and.sqd").read_text(), covered))
    said = cli(*command, "a.sqd").err
    assert "15,15,0" in said and "dihydride" in said


@pytest.mark.compiled
def test_design_and_repair_put_no_dot_on_a_neutral_defect(cli):
    def designed(layout):
        return {site for each in sidbsim.design_gates(layout, "or", dots=2).designs for site in each.dots}

    def repaired(layout):
        return {edit.new for edit in sidbsim.repair_gate(layout, "and").edits if edit.new}

    for name, new_sites in (("skeletons/two_inputs.sqd", designed), ("broken/and.sqd", repaired)):
        taken = sorted(new_sites(sidbsim.load(SAMPLES / name)))[:3]
        Path("a.sqd").write_text(
            with_defects((SAMPLES / name).read_text(), defect([(90, 0, 0), *taken], kind="raised_si"))
        )
        others = new_sites(sidbsim.load("a.sqd"))
        assert taken and others and others.isdisjoint(taken)


def test_the_vacancies_of_a_real_scan(corpus, tmp_path):
    (path := tmp_path / "scan.xml").write_bytes(
        lzma.decompress((corpus / "surfaces/scan.xml.xz").read_bytes())
    )
    charges = [
        sum(
            each.charge
            for each in sidbsim.load(path, defect_charge=way).defects
            if "vacancy" in each.type.lower()
        )
        for way in ("whole", "per-site")
    ]
    assert charges == [-113, -3360]
