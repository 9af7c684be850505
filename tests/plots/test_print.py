"""Pictures and tables that can go into a paper as they are."""

import functools
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from printed import drawn_texts, flaws_of
from support import SAMPLES, texts_in

import sidbsim

COLUMN_POINTS = 252  # This is a column of an IEEE paper.
pytestmark = pytest.mark.compiled


@functools.cache
def report_of(kind):
    gate, skeleton = sidbsim.load(SAMPLES / "and.sqd"), sidbsim.load(SAMPLES / "skeletons/two_inputs.sqd")
    return {
        "result": lambda: sidbsim.simulate(gate, pattern="01"),
        "check": lambda: sidbsim.check_gate(gate.shifted(-12000, 900), "or", tolerance={"mu": 0.01}),
        "domain": lambda: sidbsim.operational_domain(gate, axes={"mu": [-0.33, -0.32], "eps_r": [5, 5.6]}),
        "front": lambda: sidbsim.design_gates(
            skeleton, "nand", dots=3, pareto=["temperature", "margin"], top=2
        ),
        "evolution": lambda: sidbsim.evolve(gate, expect="and", runs=10),
        "repair": lambda: sidbsim.repair_gate(sidbsim.load(SAMPLES / "broken/and.sqd"), "and"),
    }[kind]()


@pytest.mark.parametrize(
    ("kind", "inches"),
    [*((kind, 3.5) for kind in ("result", "check", "domain", "front", "repair", "evolution")), ("front", 7)],
)
def test_a_picture_fits_its_width_with_legible_text(kind, inches):
    figure = sidbsim.plot(report_of(kind), plot_width=inches)
    assert figure.get_figwidth() == inches and flaws_of(figure) == []
    assert str(SAMPLES) not in figure.get_suptitle()


def test_the_search_for_flaws_finds_them():
    figure = sidbsim.plot(sidbsim.load(SAMPLES / "wire.sqd"))
    figure.axes[0].annotate("on a dot", (0, 0), ha="center", va="center", fontsize=5)
    assert flaws_of(figure) == ["'on a dot' is too small", "'on a dot' covers a dot"]


def test_labels_without_room_are_counted():
    grid = [(3 * n, 2 * m, 0) for n in range(40) for m in range(30)]
    design = sidbsim.Design(
        tuple(grid[500:570]), ("01",), None, None, 0, None, sidbsim.Layout(grid[:500] + grid[570:])
    )
    texts = [text.get_text() for text in drawn_texts(sidbsim.plot(design, plot_width=3.5, title=False))]
    assert f"{70 - sum(text.count(',') == 2 for text in texts)} labels left out" in " ".join(
        " ".join(texts).split()
    )


def test_truetype_fonts_and_no_title_but_its_caveat(cli):
    flags = "run", SAMPLES / "pair.sqd", "--engine", "simanneal", "--plot-width", 3.5, "--no-title", "--plot"
    cli(*flags, "a.svg")
    assert "pair.sqd" not in texts_in("a.svg") and "Heuristic" in texts_in("a.svg")
    cli(*flags, "a.pdf")
    sidbsim.plot(report_of("domain")).savefig("b.pdf")
    for data in map(Path.read_bytes, (Path("a.pdf"), Path("b.pdf"))):
        assert b"/FontFile2" in data and b"/Type3" not in data
    assert b"/MediaBox [ 0 0 252 " in Path("a.pdf").read_bytes()
    assert cli(*flags[:2], "--plot", "a.pdf", "--plot-width", 2).is_one_line_error(2, "3.5")
    assert cli(*flags[:2], "--no-title").is_one_line_error(2, "--plot")


def test_it_draws_into_the_users_axes():
    figure = Figure((7, 3))
    left, right = figure.subplots(1, 2)
    assert sidbsim.plot(report_of("domain"), ax=right) is figure and len(figure.axes) == 2
    (nominal,) = right.lines
    assert (
        sorted(nominal.get_xydata()[0]) == [-0.32, 5.6]
        and "varepsilon" in right.get_xlabel() + right.get_ylabel()
    )
    sidbsim.plot(sidbsim.check_gate(sidbsim.load(SAMPLES / "and.sqd")), ax=left)
    assert left.has_data() and len(figure.axes) == 5 and not figure.get_suptitle()
    assert all(axes.get_position().x1 < 0.5 for axes in figure.axes if axes is not right)


def test_a_table_for_latex_keeps_caveats_and_complete_work(cli):
    flags = "design", SAMPLES / "skeletons/two_inputs.sqd", "--expect", "and", "--dots", 3, "-o", "a.tex"
    cli(*flags)
    whole = Path("a.tex").read_text()
    assert whole.count(" \\\\\n") == 12 and "\\par\\smallskip The table has the best 10" in whole
    assert "was kept" in cli(*flags, "--resume").err
    assert cli(*flags, "--timeout", 1e-6).status == 3 and Path("a.tex").read_text() == whole
    stopped = cli(*flags[:-2], "--timeout", 1e-6, "--format", "tex").out
    assert "Incomplete" in stopped.partition("\\toprule")[2]


@pytest.mark.skipif(not shutil.which("pdflatex") or os.name == "nt", reason="needs pdflatex with booktabs")
def test_tables_compile_and_fit_a_column(cli):
    names = ['[a]_b$%&#{}~^^M\\input<>|"`--ü门\n.sqd', "*.sqd.xml"]
    for name in names:
        shutil.copy(SAMPLES / "and.sqd", name)
    assert cli("check", *names, "missing.sqd", "-o", "names.tex").status == 1
    commands = {"run": [], "check": [], "domain": ["--samples", 9], "robustness": ["--figures", "margin"]}
    for command, flags in commands.items():
        assert cli(command, SAMPLES / "and.sqd", *flags, "-o", f"{command}.tex").status == 0
    sidbsim.save(report_of("repair"), "repair.tex")
    boxes = "".join(
        rf"\sbox0{{\input{{{name}}}}}\typeout{{WIDTH \the\wd0}}\usebox0\par "
        for name in ("run", "check", "repair", "names", "domain", "robustness")
    )
    Path("paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{boxes}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper"], capture_output=True, timeout=120
    )
    widths = [float(line[6:-2]) for line in done.stdout.splitlines() if line.startswith(b"WIDTH")]
    assert done.returncode == 0 and len(widths) == 6 and max(widths[:3]) < COLUMN_POINTS, done.stdout[-2000:]
