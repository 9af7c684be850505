import os
import re
from pathlib import Path

import numpy as np
import pytest
from support import SAMPLES, process, save_layout, texts_in

import sidbsim
from sidbsim import SI_100, SI_111, Defect, Lattice, Layout
from sidbsim.plots import terminal


def test_each_charge_is_drawn_where_it_is():
    result = sidbsim.simulate(sidbsim.load(SAMPLES / "crowded.sqd"))
    drawn = {
        dots.get_label(): dots.get_offsets().tolist()
        for dots in sidbsim.plot(result, state=1).axes[0].collections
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
            "nominal point",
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
    assert [len(sidbsim.plot(sidbsim.simulate(crowded, top=top)).axes) for top in (1, 2)] == [1, 2]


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


@pytest.mark.parametrize("lattice", [SI_100, SI_111, Lattice((0, 4), (7, 0), ((1, 1),))], ids=str)
def test_the_lattice_axes_read_a_dots_site(lattice):
    layout = Layout([(89, 60, 0), (99, 65, 0)], lattice)
    figure = sidbsim.plot(layout)
    figure.draw_without_rendering()
    axes, read = figure.axes[0], {}
    pixels = axes.transData.transform(layout.positions_nm[0])
    for index, secondary in enumerate(axes.child_axes):
        name = (secondary.get_xlabel, secondary.get_ylabel)[index]()
        read[name] = secondary.transData.inverted().transform(pixels)[index]
    assert read == pytest.approx({"column n": 89, "row m": 60})


def test_the_frame_follows_the_dots_and_says_what_lies_outside():
    dots, places = [(0, 0, 0), (9, 2, 0)], np.random.default_rng(0).uniform(-100, 100, (5000, 2))
    plain = sidbsim.plot(Layout(dots)).axes[0]
    figure = sidbsim.plot(Layout(dots, defects=[Defect(x, y, -1) for x, y in places]))
    assert (figure.axes[0].get_xlim(), figure.axes[0].get_ylim()) == (plain.get_xlim(), plain.get_ylim())
    drawn = len(figure.axes[0].collections[0].get_offsets())
    assert f"{5000 - drawn:,} of 5,000" in figure.get_suptitle()
    assert sidbsim.plot(Layout(dots, defects=[Defect(-4, 0, -1)])).axes[0].get_xlim()[0] < -4


@pytest.mark.compiled
@pytest.mark.parametrize(
    "arguments",
    [
        ["check", SAMPLES / "and.sqd", "--expect", "or"],
        ["repair", SAMPLES / "broken/and.sqd", "--expect", "and"],
        ["robustness", SAMPLES / "and.sqd", "--figures", "displacements"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_the_dots_that_the_text_names_are_labelled(arguments, cli):
    text = cli(*arguments, "--plot", "a.svg").out.partition("Other repairs")[0]
    named = set(re.findall(r"-?\d+,-?\d+,[01]\b", text))
    assert len(named) > 6 and named <= set(re.findall(r"-?\d+,-?\d+,[01]\b", texts_in("a.svg")))


@pytest.mark.compiled
def test_a_catalogue_draws_every_function_or_says_so(monkeypatch):
    found = sidbsim.design_gates(sidbsim.load(SAMPLES / "skeletons/two_inputs.sqd"), dots=3)
    figure = sidbsim.plot(found)
    titles = {axes.get_title().partition(" ")[0] for axes in figure.axes}
    assert {"and", "or", "nand", "1010,"} <= titles and "Drawn" not in figure.get_suptitle()
    monkeypatch.setattr("sidbsim.commands.design.picture.MOST_FUNCTIONS", 2)
    assert "Drawn: 2 of 11 functions" in sidbsim.plot(found).get_suptitle()
