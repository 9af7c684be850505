"""Every format, written and read back; and nothing lost when writing fails."""

import csv
import errno
import io
import os
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import gui
import pytest
from lxml import etree
from support import SAMPLES, dot, lone_pairs, save_layout, states

import sidbsim
from sidbsim import SI_111, Defect, Layout, Parameters
from sidbsim.model.random_layouts import random_layout

CROWDED = SAMPLES / "crowded.sqd"


@pytest.mark.parametrize("suffix", [".json", ".jsonl", ".sqd", ".xml", ".sqjx.zip"])
@pytest.mark.parametrize(
    "layout",
    [
        Layout([]),
        Layout(
            [(0, 0, 0), (1, 0, 1), (-3, -1, 0)],
            SI_111,
            defects=[Defect(2, 1, -1, 7, 3, 0.5)],
            local_potentials=[0.01, 0, -0.02],
        ),
        sidbsim.load(CROWDED),
    ],
)
def test_a_result_comes_back_whole(suffix, layout, tmp_path):
    result = sidbsim.simulate(layout, Parameters(mu=-0.3, global_potential=0.01))
    sidbsim.save(result, tmp_path / f"result{suffix}")
    back = sidbsim.load_result(tmp_path / f"result{suffix}")
    assert (states(back), back.count, back.parameters, back.warnings) == (
        states(result),
        result.count,
        result.parameters,
        (),
    )
    assert (back.layout.dots, back.layout.lattice, back.layout.defects) == (
        layout.dots,
        layout.lattice,
        layout.defects,
    )
    assert back.local_potentials().tolist() == result.local_potentials().tolist()


def test_a_name_cannot_pose_as_json(tmp_path):
    layout = Layout([(0, 0, 0)], file='"dots": [].sqd', warnings=['"dots": []'], local_potentials=[1e-20])
    sidbsim.save(sidbsim.simulate(layout), tmp_path / "a.json")
    back = sidbsim.load_result(tmp_path / "a.json")
    assert (back.layout.file, back.layout.dots, back.warnings) == (layout.file, layout.dots, layout.warnings)


def test_in_place_keeps_the_document_and_replaces_its_section(cli):
    text = (
        CROWDED.read_text().replace("<design>", "<!-- mine --><extra a='1'>x &amp; y</extra>\n<design>")
        + "<!-- end -->\n"
    )
    Path("a.sqd").write_text(text)
    Path("a.sqd").chmod(0o640)
    mode = Path("a.sqd").stat().st_mode
    for mu in (-0.25, -0.3):
        assert cli("run", "a.sqd", "--in-place", "--mu", mu).status == 0
    after = Path("a.sqd").read_text()
    assert all(
        piece in after for piece in ("<!-- mine -->", "<!-- end -->", '<extra a="1">x &amp; y</extra>')
    )
    assert [child.tag for child in ElementTree.fromstring(after)][-2:] == ["design", "sim_out"]
    assert gui.open_design(after) == set(sidbsim.load(CROWDED).dots)
    assert (sidbsim.load_result("a.sqd").parameters.mu, sidbsim.load("a.sqd").parameters.mu) == (-0.3, -0.32)
    assert Path("a.sqd").stat().st_mode == mode


def test_show_notices_changed_dots(cli):
    cli("run", CROWDED, "-o", "a.sqd")
    assert "stale" not in cli("show", "a.sqd").err
    Path("a.sqd").write_text(Path("a.sqd").read_text().replace("</layer>", dot(40, 0, 0) + "</layer>"))
    assert "stale: the design's dots (1 added, 0 removed)" in cli("show", "a.sqd").err


def test_show_reads_another_engines_result(cli):
    Path("r.xml").write_text(
        '<sim_out><physloc><dbdot x="3.840000" y="0"/><dbdot x="0" y="0"/></physloc><elec_dist>'
        '<dist energy="0.6" physically_valid="0">11</dist>'
        '<dist energy="0" physically_valid="1">10</dist></elec_dist></sim_out>'
    )
    record = cli("show", "r.xml", "--format", "json").json
    assert ([state["charges"] for state in record["configurations"]], record["exact"]) == (["0-"], False)


def test_the_result_file_suits_users_scripts(cli):
    sites = [(n, n % 3, n % 2) for n in range(0, 99, 7)] + [(1, 0, 0)]
    expected = sidbsim.simulate(Layout(sites))
    places, listed = gui.scan_lines(
        cli("run", save_layout("a.sqd", Layout(sites)), "--format", "sim-out").out
    )
    assert places == [(n * 3.84, m * 7.68 + l * 2.25) for n, m, l in expected.layout.dots]
    assert {state[-1] for state in listed} == set(expected.configurations)
    assert listed[-1][:4] == (pytest.approx(expected.energies[0]), 1, 1, 3)


def test_degenerate_states_get_the_same_energy_text(cli):
    text = cli("run", save_layout("a.sqd", lone_pairs(3)), "--lambda-tf", 2, "--format", "sim-out").out
    energies = [state.get("energy") for state in ElementTree.fromstring(text).iter("dist")]
    assert (len(energies), len(set(energies))) == (8, 1)


def test_the_gui_can_import_a_job_archive(cli):
    assert cli("run", CROWDED, "--ground", "-o", "run.sqjx.zip").status == 0
    with zipfile.ZipFile("run.sqjx.zip") as archive:
        manifest = ElementTree.fromstring(archive.read("manifest.xml"))
        problem, result = (
            archive.read(manifest.findtext(f"job_steps/job_step/{tag}_path")) for tag in ("problem", "result")
        )
    assert manifest.findtext("state") == "FinishedNormally"
    assert gui.show_result(problem, result)[0][0] == sidbsim.simulate(sidbsim.load(CROWDED)).configurations[0]


def test_csv_has_a_row_for_each_state(cli):
    rows = list(csv.DictReader(io.StringIO(cli("run", CROWDED, "--format", "csv").out)))
    assert [(row["charges"], float(row["energy_ev"])) for row in rows] == states(
        sidbsim.simulate(sidbsim.load(CROWDED))
    )


@pytest.mark.compiled
@pytest.mark.parametrize("suffix", [".json", ".sqd", ".xml", ".zip", ".csv"])
def test_every_output_admits_its_limits(suffix, cli):
    outcome = cli(
        "run", CROWDED, "--engine", "simanneal", "--max-states", 1, "-o", f"a{suffix}", "--plot", "a.svg"
    )
    texts = [outcome.out, Path("a.svg").read_text()]
    if suffix == ".csv":
        row = next(csv.DictReader(io.StringIO(Path("a.csv").read_text())))
        assert (row["exact"], row["truncated"]) == ("false", "true")
    else:
        texts.append(cli("show", f"a{suffix}").out)
    assert all("not proved" in text and "Truncated" in text for text in texts)


def test_a_full_disk_leaves_the_original(cli, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.copy(CROWDED, "a.sqd")
    monkeypatch.setattr(os, "fsync", full)
    assert cli("run", "a.sqd", "--in-place").is_one_line_error(1, "a.sqd", "No space left")
    assert (os.listdir(), Path("a.sqd").read_bytes()) == (["a.sqd"], CROWDED.read_bytes())


def test_a_read_only_folder_is_refused_before_the_run(cli, monkeypatch):
    shutil.copy(CROWDED, "a.sqd")
    monkeypatch.setattr(os, "access", lambda path, _: not os.path.isdir(path))  # chmod would not bind root
    outcome = cli("run", "a.sqd", "--in-place")
    assert outcome.is_one_line_error(1, "read-only") and not outcome.out


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_kill_while_writing_leaves_the_original(tmp_path):
    path = shutil.copy(CROWDED, tmp_path)
    script = "import os; os.fsync = lambda _: os.kill(os.getpid(), 9); from sidbsim.cli import main; main()"
    assert (
        subprocess.run(
            [sys.executable, "-P", "-c", script, "run", path, "--in-place"], capture_output=True
        ).returncode
        == -signal.SIGKILL
    )
    assert Path(path).read_bytes() == CROWDED.read_bytes()


def test_a_design_saved_during_the_run_is_left_alone(cli, monkeypatch):
    from sidbsim.commands.run import task as run

    def simulate_while_the_user_saves(*arguments, find_states=run.find_states):
        Path("a.sqd").write_text("newer")
        return find_states(*arguments)

    shutil.copy(CROWDED, "a.sqd")
    monkeypatch.setattr(run, "find_states", simulate_while_the_user_saves)
    assert cli("run", "a.sqd", "--in-place").is_one_line_error(1, "changed during")
    assert Path("a.sqd").read_text() == "newer"


@pytest.mark.skipif(sys.platform == "win32", reason="needs the right to make symbolic links")
def test_in_place_writes_through_a_link(cli):
    shutil.copy(CROWDED, "a.sqd")
    os.symlink("a.sqd", "link.sqd")
    assert cli("run", "link.sqd", "-o", "link.sqd").status == 0
    assert Path("link.sqd").is_symlink() and sidbsim.load_result("a.sqd").count == 11


def test_an_archive_says_what_the_gui_cannot(cli):
    cli("run", CROWDED, "--base", 2, "--global-potential", -2, "-o", "none.zip")
    with zipfile.ZipFile("none.zip") as archive:
        assert b"crowded_no_valid_state" in archive.read("manifest.xml")
        assert b"global_potential -2 V" in archive.read("step_0/runtime_stdout.log")
        assert b"every dot neutral" in archive.read("step_0/runtime_stderr.log")
        info = ElementTree.fromstring(archive.read("step_0/sim_result_0.xml")).find("eng_info")
    assert {child.tag for child in info} <= {
        "engine",
        "version",
        "return_code",
        "timestamp",
        "time_elapsed_s",
    }


def test_an_archive_that_opens_on_an_excited_state_draws_a_warning(cli):
    seen = set()
    for seed in range(12):
        save_layout("lib/a.sqd", random_layout(16, (10, 5), str(seed)))
        outcome = cli("run", "lib/a.sqd", "-o", "a.zip")
        with zipfile.ZipFile("a.zip") as archive:
            shown = gui.show_result(
                *(archive.read(f"step_0/sim_{part}_0.xml") for part in ("problem", "result"))
            )
        misleads = shown[0][1] > min(energy for _, energy in shown) + 1e-6
        assert (
            ("--ground" in outcome.err)
            == misleads
            == ("--ground" in cli("run", "lib", "-o", "out/", "--format", "job").err)
        )
        seen.add(misleads)
    assert seen == {True, False}


def test_a_defect_on_a_site_is_written_in_both_dialects(tmp_path):
    layout = Layout([(0, 0, 0)], defects=[Defect(3.84, 0.993, -1), Defect(1, 1, -1)])
    on_site, between = ElementTree.parse(save_layout(tmp_path / "a.sqd", layout)).iter("defect")
    assert on_site.find("incl_coords/latcoord").attrib == {"n": "10", "m": "1", "l": "1"}
    assert (on_site.find("coulomb").get("charge"), between.find("incl_coords")) == ("-1", None)
    assert on_site.find("physloc") is not None


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.sqd")), ids=lambda path: path.name)
def test_the_samples_open_with_all_dots_in_view(path):
    view = {key: float(value) for key, value in ElementTree.parse(path).find("gui/displayed_region").items()}
    places = (sidbsim.load(path).positions_nm * 10).tolist()
    assert all(view["x1"] < x < view["x2"] and view["y1"] < y < view["y2"] for x, y in places)


def test_siqads_own_layers_and_no_tags_in_a_job(cli):
    cli("run", SAMPLES / "and.sqd", "-o", "a.sqjx.zip")
    with zipfile.ZipFile("a.sqjx.zip") as archive:
        problem = etree.fromstring(archive.read("step_0/sim_problem_0.xml"))
    assert problem.findall(".//dbdot") and not problem.findall(".//dbdot/type")
    for root in (problem, *(etree.parse(path) for path in SAMPLES.rglob("*.sqd"))):
        metal = root.find("layers/layer_prop[type='Electrode']")
        assert (metal.findtext("zoffset"), metal.findtext("zheight")) == ("1000", "100")
