import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import SAMPLES, process, save_layout

import sidbsim
from sidbsim import Defect, Layout
from sidbsim.plots import states, terminal


def texts_in(path):
    return "\n".join(element.text or "" for element in ElementTree.parse(path).iterfind(".//{*}text"))


def test_each_charge_is_drawn_where_it_is():
    result = sidbsim.simulate(sidbsim.load(SAMPLES / "crowded.sqd"))
    drawn = {
        dots.get_label(): dots.get_offsets().tolist()
        for dots in states.draw_result(result, 1).axes[0].collections
    }
    labels = {"DB\N{MINUS SIGN}": -1, "DB0": 0, "DB+": 1}
    assert drawn == {
        label: result.layout.positions_nm[result.charges[1] == charge].tolist()
        for label, charge in labels.items()
    }


def test_a_file_name_stays_text(cli):
    name = "$x^$ &lt;.sqd" if os.name == "nt" else "$x^$ <b>&.sqd"
    save_layout(name, Layout([(0, 0, 0), (3, 0, 0)], defects=[Defect(2, 2, -1)]))
    assert cli("run", name, "--plot", "a.svg").status == 0
    assert all(piece in texts_in("a.svg") for piece in (name, "negative defect", "x (nm)", "E = "))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["show", SAMPLES / "or.sqd"], "17 dots"),
        (["run", SAMPLES / "pair.sqd", "--base", 2, "--global-potential", -2], "no valid configuration"),
        (["run", "empty.sqd"], "empty.sqd"),
        (["check", SAMPLES / "xor.sqd"], "11 \N{RIGHTWARDS ARROW} 0"),
        (["domain", SAMPLES / "or.sqd", "--samples", 50, "--temperature"], "not simulated"),
        (
            ["domain", SAMPLES / "or.sqd", "--mu", "-0.32,-0.3", "--eps-r", "5,5.6", "--lambda-tf", "4,5"],
            "mu = -0.3",
        ),
        (["bench", SAMPLES / "or.sqd", "--engines", "exgs,quickexact", "--base", 2], "time (s)"),
    ],
)
def test_every_command_draws(arguments, words, cli):
    save_layout("empty.sqd", Layout([]))
    assert cli(*arguments, "--plot", "a.svg").status == 0
    assert words in texts_in("a.svg")


def test_png(cli):
    cli("run", SAMPLES / "pair.sqd", "--plot", "a.PNG")
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")


def test_the_terminal_picture():
    result = sidbsim.simulate(Layout([(0, 0, 0), (2, 0, 0), (6, 1, 0)]))
    assert terminal.draw_layout(result.layout, result.charges[0], 80, unicode=False)[0] == ["- 0", "      -"]


def test_a_lone_state_has_no_ladder():
    crowded = sidbsim.load(SAMPLES / "crowded.sqd")
    assert [len(states.draw_result(sidbsim.simulate(crowded, top=top)).axes) for top in (1, 2)] == [1, 2]


@pytest.mark.parametrize(
    "settings", [b"text.usetex: True\nsavefig.dpi: 9\nfont.size: 40\nbackend: module://gone\n", b"\xff\xfe?"]
)
def test_the_users_settings_change_no_picture(settings, cli):
    cli("run", SAMPLES / "pair.sqd", "--plot", "plain.svg")
    Path("matplotlibrc").write_bytes(settings)
    notebook = {"MPLBACKEND": "module://matplotlib_inline.backend_inline", "MATPLOTLIBRC": os.getcwd()}
    done = process("run", SAMPLES / "pair.sqd", "--plot", "own.svg", env=os.environ | notebook)
    assert done.returncode == 0 and Path("own.svg").read_bytes() == Path("plain.svg").read_bytes(), (
        done.stderr
    )
