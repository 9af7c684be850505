"""The whole path, as the GUI and users' scripts drive it."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import gui
import pytest
from support import SAMPLES, lone_pairs, save_layout

import sidbsim
from sidbsim import Layout
from sidbsim.plugin import installation

CROWDED = SAMPLES / "crowded.sqd"


def write_problem(design, **settings):
    fields = "".join(f"<{name}>{value}</{name}>" for name, value in sorted(settings.items()))
    Path("problem.xml").write_text(
        Path(design).read_text().replace("</program>", f"</program><sim_params>{fields}</sim_params>")
    )


def run_as_the_gui_does(cli, design, label="Default", **changed):
    root = Path("my plugins").absolute()
    assert cli("plugin", "install", "--dir", root).status == 0
    (path,) = root.glob("*/*.physeng")
    description = gui.open_description(path)
    write_problem(
        design, **{field.tag: field.findtext("val") for field in description.find("sim_params")} | changed
    )
    places = {
        "PROBLEMPATH": Path("problem.xml").absolute(),
        "RESULTPATH": Path("the result.xml").absolute(),
        "JOBTMP": Path.cwd(),
    }
    command = gui.command_line(
        description, label, BINPATH=path.parent / description.findtext("bin_path"), **places
    )
    assert subprocess.run(command, cwd=root, capture_output=True).returncode == 0
    return gui.show_result(Path("problem.xml").read_text(), Path("the result.xml").read_text())


def test_by_default_the_gui_shows_the_ground_state(cli):
    result = sidbsim.simulate(sidbsim.load(CROWDED))
    assert run_as_the_gui_does(cli, CROWDED) == [
        (result.configurations[0], pytest.approx(result.energies[0]))
    ]


def test_the_dialogs_fields_take_effect(cli):
    shown = run_as_the_gui_does(
        cli, CROWDED, scope="valid", engine="quickexact", muzm=-0.25, debye_length=4, glob_pot=0.02
    )
    expected = sidbsim.simulate(sidbsim.load(CROWDED), sidbsim.Parameters(-0.25, 5.6, 4, 3, 0.02))
    assert sorted(text for text, _ in shown) == sorted(expected.configurations)
    assert sidbsim.load_result("the result.xml").engine == "quickexact"


def test_import_potentials(cli):
    Path("db_pots.json").write_text(json.dumps({"pots": [[0, 0.1]]}))
    assert run_as_the_gui_does(cli, SAMPLES / "pair.sqd", "Import Potentials") == [
        ("0-", pytest.approx(-0.1))
    ]


def test_an_empty_design_does_not_abort_the_gui(cli):
    assert run_as_the_gui_does(cli, save_layout("empty.sqd", Layout([]))) == []


def test_the_launcher_is_a_drop_in_for_scripts(cli):
    cli("plugin", "install", "--dir", "simulators")
    write_problem(
        CROWDED,
        muzm=-0.32,
        eps_r=5.6,
        debye=5,
        base=3,
        scope="all",
        autofail=4,
        num_threads=-1,
        anneal_cycles=10000,
    )
    launcher = next(Path("simulators").glob("*/*.physeng")).with_suffix(".cmd" if os.name == "nt" else "")
    for flags, count in (("", 11), ("--only-suggested-gs --debug", 1)):
        subprocess.run(
            f"{os.path.join(os.curdir, launcher)} problem.xml result.xml {flags}",
            shell=True,
            check=True,
            capture_output=True,
        )
        assert len(gui.scan_lines(Path("result.xml").read_text())[1]) == count


@pytest.mark.compiled
def test_a_stopped_job_says_so(cli):
    write_problem(save_layout("hard.sqd", lone_pairs(30)), engine="exgs", time_limit=0.1)
    outcome = cli("plugin", "run", "problem.xml", "result.xml")
    assert (outcome.status, sidbsim.load_result("result.xml").complete) == (3, False)
    assert "Incomplete" in outcome.err


def test_a_bad_problem_is_an_error_with_its_line(cli):
    write_problem(CROWDED, scope="some")
    assert cli("plugin", "run", "problem.xml", "result.xml").is_one_line_error(
        1, "problem.xml, line", "'some'"
    )
    assert cli("plugin", "run", "problem.xml", "problem.xml").is_one_line_error(2, "overwrite")
    assert not Path("result.xml").exists()


def test_uninstall_removes_only_its_own_files(cli):
    for _ in range(2):
        assert cli("plugin", "install", "--dir", "p").status == 0
    Path("p/sidbsim/notes.txt").write_text("mine")
    assert cli("plugin", "uninstall", "--dir", "p").status == 0
    assert os.listdir("p/sidbsim") == ["notes.txt"]
    Path("p/sidbsim/sidbsim.physeng").write_text("mine")
    assert cli("plugin", "install", "--dir", "p").is_one_line_error(1, "did not put it there")
    assert "not installed" in cli("plugin", "uninstall", "--dir", "p").out
    assert Path("p/sidbsim/sidbsim.physeng").read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX paths")
def test_where_siqad_looks(monkeypatch):
    monkeypatch.setenv("HOME", "/h")
    monkeypatch.setenv("LOCALAPPDATA", "/local")
    monkeypatch.delenv("XDG_DATA_HOME", raising=False)
    roots = [installation.search_root(platform) for platform in ("linux", "darwin", "win32")]
    assert roots == [
        "/h/.local/share/SiQAD/plugins",
        "/h/Library/Application Support/SiQAD/plugins",
        "/local/SiQAD/plugins",
    ]


def test_the_windows_description_starts_python_itself(cli):
    Path("d.physeng").write_bytes(installation.contents(sys.executable, "win32")["sidbsim.physeng"])
    description = gui.open_description("d.physeng")
    command = gui.command_line(
        description,
        "Default",
        BINPATH=description.findtext("bin_path"),
        PROBLEMPATH=SAMPLES / "pair.sqd",
        RESULTPATH="r.xml",
    )
    subprocess.run(command, check=True, capture_output=True)
    assert sidbsim.load_result("r.xml").configurations == ["-0", "0-"]


def test_without_a_valid_state_only_the_guis_call_fails(cli):
    write_problem(SAMPLES / "pair.sqd", base=2, glob_pot=-2)
    by_script, by_gui = (
        cli("plugin", "run", "problem.xml", "result.xml", *flags) for flags in ([], ["--gui"])
    )
    assert (by_script.status, by_gui.status) == (0, 1) and b"--gui" in installation.contents("python")[
        "sidbsim.physeng"
    ]
    assert '"Charge states" 3' in by_gui.err and "--" not in by_gui.err
    assert "base" not in by_gui.out + by_gui.err and "neutral" not in by_gui.err
    write_problem(SAMPLES / "pair.sqd", base=4)
    assert cli("plugin", "run", "problem.xml", "result.xml", "--gui").is_one_line_error(
        1, '"Charge states" must'
    )


@pytest.mark.parametrize("name", ["Jos\xe9", "100% \u5f20"])
def test_the_windows_launcher_names_the_code_page_of_its_path(name):
    data = installation.contents(f"C:/Users/{name}/python.exe", "win32")["sidbsim.cmd"]
    page = re.search(rb"chcp (\d+)", data)
    assert data[: page.end()].isascii() and name.replace("%", "%%") in data.decode(f"cp{int(page[1])}")


@pytest.mark.skipif(sys.platform != "win32", reason="needs cmd")
def test_the_windows_launcher_finds_a_python_under_an_accented_name(cli):
    python = Path("Jos\xe9/python.cmd").absolute()
    python.parent.mkdir()
    python.write_text("@echo reached %*")
    Path("launch.cmd").write_bytes(installation.contents(str(python))["sidbsim.cmd"])
    assert b"plugin run a b" in subprocess.run(r".\launch.cmd a b", shell=True, capture_output=True).stdout


@pytest.mark.compiled
def test_a_refusal_names_the_dialogs_fields(cli):
    write_problem(save_layout("hard.sqd", lone_pairs(60)), scope="valid")
    outcome = cli("plugin", "run", "problem.xml", "result.xml", "--gui")
    assert outcome.is_one_line_error(1, '"Ground states"', '"Time limit"') and "--" not in outcome.err
