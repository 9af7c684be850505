"""Every layout and report can be saved, drawn, and shown in a notebook."""

import ast
import base64
import functools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from formulas import needs_fiction
from support import MANUAL_SAMPLES, ROOT, SAMPLES

import sidbsim
from sidbsim import Defect, Layout, Parameters

pytestmark = pytest.mark.compiled
GATE = sidbsim.load(SAMPLES / "and.sqd")
AXES = {"eps_r": [5, 5.6], "mu": [-0.32, -0.3]}


@functools.cache
def designs():
    return sidbsim.design_gates(sidbsim.load(SAMPLES / "skeletons/two_inputs.sqd"), "or", dots=2, top=1)


@functools.cache
def repair():
    return sidbsim.repair_gate(sidbsim.load(SAMPLES / "broken/and.sqd"), "and", Parameters(mu=-0.315, base=3))


@functools.cache
def circuit():
    return sidbsim.design_circuit("~b & a")


MAKERS = {
    "Layout": lambda: GATE,
    "Result": lambda: sidbsim.simulate(GATE),
    "GateReport": lambda: sidbsim.check_gate(sidbsim.load(SAMPLES / "wire.sqd")),
    "Domain": lambda: sidbsim.operational_domain(GATE, axes=AXES),
    "Scorecard": lambda: sidbsim.gate_robustness(GATE, figures=["margin"]),
    "Fit": lambda: sidbsim.fit_parameters([(GATE, sidbsim.simulate(GATE).configurations[0])], axes=AXES),
    "Evolution": lambda: sidbsim.evolve(GATE, runs=5, samples=2),
    "DesignReport": designs,
    "Design": lambda: designs().designs[0],
    "RepairReport": repair,
    "CircuitReport": circuit,
}


@pytest.mark.parametrize("kind", [*list(MAKERS)[:-1], pytest.param("CircuitReport", marks=needs_fiction)])
def test_each_kind_is_saved_and_shown(kind, cli):
    report = MAKERS[kind]()
    assert isinstance(report, getattr(sidbsim, kind)) and len(repr(report)) < 200
    for name in ["a.json"] if kind in ("Layout", "Design") else ["a.json", "a.csv"]:
        sidbsim.save(report, name)
        assert cli("show", name).status == 0
    text, picture = re.fullmatch(
        r'(.*)<img src="data:image/png;base64,(.*?)".*', report._repr_html_()
    ).groups()
    assert "<td>" in text and len(text) < 2000 and base64.b64decode(picture).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("make", "table"),
    [
        (designs, "0111"),
        (MAKERS["Design"], "0111"),
        (repair, "0001"),
        pytest.param(circuit, "0010", marks=needs_fiction),
    ],
)
def test_a_saved_gate_works_as_it_did(make, table, cli):
    made = make()
    layout = made.designs[0].layout if make is designs else made.layout
    sidbsim.save(made, "whole.sqd")
    sidbsim.save(layout, "layout.sqd")
    for name in ("whole", "layout"):
        report = sidbsim.check_gate(sidbsim.load(f"{name}.sqd"), table)
        assert (
            report.operational
            and report.parameters == layout.parameters
            and report.layout.dots == layout.dots
        )
        assert os.path.exists(f"{name}.pins")


def test_a_layout_keeps_all_that_its_format_can_hold(cli):
    layout = Layout(
        GATE.dots,
        sidbsim.SI_111,
        tags=GATE.tags,
        defects=[Defect(1, 2, -1)],
        parameters=Parameters(-0.25, base=2),
    )
    sidbsim.save(layout, "a.json")
    cli("show", "a.json", "-o", "b.sqd")
    with pytest.warns(UserWarning, match="external potentials"):
        sidbsim.save(layout.with_potentials([0.01] * len(layout)), "a.sqd")
    for again in map(sidbsim.load, ("a.sqd", "b.sqd")):
        assert all(
            getattr(again, key) == getattr(layout, key)
            for key in ("dots", "lattice", "tags", "defects", "parameters")
        )
    Path("own.sqd").write_text(
        (SAMPLES / "pair.sqd").read_text().replace("</siqad>", "<!-- mine --></siqad>")
    )
    sidbsim.save(sidbsim.load("own.sqd"), "copy.sqd")
    assert "<!-- mine -->" in Path("copy.sqd").read_text()


def test_a_file_of_pins_goes_with_its_layout_and_is_not_rewritten(cli):
    shutil.copy(SAMPLES / "and.sqd", ".")
    Path("and.pins").write_text(text := "# mine\ninput 30,0,0:28,1,0\ninput 0,0,0:2,1,0\n")
    for name in ("and.sqd", "copy.sqd"):
        sidbsim.save(sidbsim.load("and.sqd"), name)
    assert Path("and.pins").read_text() == text
    assert sidbsim.check_gate(sidbsim.load("copy.sqd")).pins.inputs[0].near == (28, 1, 0)


def test_what_cannot_be_saved_or_drawn_is_refused(cli):
    failed = sidbsim.repair_gate(GATE, "xor", timeout=1e-6)
    for call, words in (
        (lambda: sidbsim.save("and.sqd", "a.json"), "not str"),
        (lambda: sidbsim.plot([GATE]), "not list"),
        (lambda: sidbsim.save(GATE, "a.xml"), ".sqd"),
        (lambda: sidbsim.save(failed, "a.sqd"), "no layout that works"),
        (lambda: sidbsim.plot(sidbsim.simulate(GATE), state=99), "state must be below"),
    ):
        with pytest.raises(sidbsim.InputError, match=words):
            call()
    assert os.listdir() == []


def test_a_name_stays_text_and_a_missing_extra_leaves_the_table(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shown = Layout([(0, 0, 0)], file="<script>$x$.sqd")._repr_html_()
    assert "<script>" not in shown and "$x$" not in shown and "<td>" in shown and "[plot]" in shown


def test_a_picture_leaves_the_programs_own_backend_alone():
    script = (
        "import sidbsim; sidbsim.plot(sidbsim.Layout([])); import matplotlib; print(matplotlib.get_backend())"
    )
    done = subprocess.run(
        [sys.executable, "-P", "-c", script], env=os.environ | {"MPLBACKEND": "pdf"}, capture_output=True
    )
    assert done.stdout.strip() == b"pdf", done.stderr


@needs_fiction
def test_the_example_notebook_runs(cli):
    """Each cell runs as Jupyter would run it: the value of its last line is shown."""
    shutil.copytree(MANUAL_SAMPLES, "samples")
    os.chdir("samples")
    names, shown = {}, []
    for cell in json.loads((ROOT / "samples/tour.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            *body, last = ast.parse("".join(cell["source"])).body
            exec(compile(ast.Module(body, []), "cell", "exec"), names)
            shown.append(eval(compile(ast.Expression(last.value), "cell", "eval"), names))
    assert {"Layout", "Result", "GateReport", "RepairReport", "Fit", "CircuitReport"} <= {
        type(each).__name__ for each in shown
    }
    assert (
        names["repair"].repaired and names["circuit"].built and names["fit"].valid.any() and shown[-1] is True
    )
    assert shown[2]._repr_png_().startswith(b"\x89PNG")
