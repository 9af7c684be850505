"""Real files with known answers. They are read in place."""

import hashlib
import json
import re
from pathlib import Path

import pytest
from support import read_lines

import sidbsim
from sidbsim import Layout, Parameters

pytestmark = pytest.mark.compiled


@pytest.mark.parametrize(("engine", "most_dots"), [("branch", 200), ("quickexact", 26), ("exgs", 18)])
def test_all_valid_states(corpus, engine, most_dots):
    checked = 0
    for line in read_lines(corpus / "expected.jsonl"):
        layout = sidbsim.load(corpus / line["file"])
        in_reach = len(layout) <= most_dots and (engine != "exgs" or line["base"] ** len(layout) < 1e6)
        if in_reach or (engine == "quickexact" and line["file"].startswith(("table2", "dialects"))):
            if engine == "quickexact" and line["file"].startswith("dense") and len(layout) > 20:
                continue
            result = sidbsim.simulate(layout, Parameters(line["mu"], base=line["base"]), engine)
            digest = hashlib.sha256("\n".join(sorted(result.configurations)).encode()).hexdigest()
            assert (result.count, digest) == (line["count"], line["sha256"]), line["file"]
            if result.count:
                assert result.energies[0] == pytest.approx(line["ground_energy_ev"], abs=1e-6)
            checked += 1
    assert checked >= 8


def test_table2_through_the_driver(corpus, cli):
    records = cli("run", corpus / "table2", "--base", 2, "--format", "jsonl").records
    found = {Path(record["file"]).relative_to(corpus).as_posix(): record for record in records}
    lines = [
        line for line in read_lines(corpus / "expected.jsonl") if line["file"] in found and line["base"] == 2
    ]
    assert len(lines) == 46
    for line in lines:
        strings = sorted(state["charges"] for state in found[line["file"]]["configurations"])
        assert hashlib.sha256("\n".join(strings).encode()).hexdigest() == line["sha256"]


def test_ground_states(corpus):
    for line in read_lines(corpus / "expected.jsonl"):
        result = sidbsim.simulate(
            sidbsim.load(corpus / line["file"]), Parameters(line["mu"], base=line["base"]), ground=True
        )
        assert sorted(result.configurations) == sorted(line["ground"]), line["file"]


def test_circuits_that_lack_an_end_tag_are_read_whole(corpus):
    paths = list(corpus.glob("circuits/*.sqd"))
    assert len(paths) > 5
    for path in paths:
        layout = sidbsim.load(path)
        assert len(layout) == int(re.search(r"\d+", path.name)[0])
        assert any("</layer>" in warning for warning in layout.warnings) == (len(layout) >= 103)


def test_no_heuristic_state_lies_below_the_proved_ground(corpus):
    layout = sidbsim.load(corpus / "circuits/n173_ha.sqd")
    proved = sidbsim.simulate(layout, ground=True)
    assert proved.complete
    assert sidbsim.simulate(layout, engine="simanneal").energies[0] >= proved.energies[0]


@pytest.mark.parametrize(("engine", "least"), [("simanneal", 45), ("quicksim", 43)])
def test_heuristics_find_the_ground_states_of_gates(corpus, engine, least):
    layouts, parameters = [sidbsim.load(path) for path in corpus.glob("table2/*.sqd")], Parameters(base=2)
    lowest = [
        [sidbsim.simulate(layout, parameters, name).energies[:1].tolist() for name in (engine, "auto")]
        for layout in layouts
    ]
    assert sum(found == proved for found, proved in lowest) >= least


def test_gates(corpus):
    for line in read_lines(corpus / "gates.jsonl"):
        gate, encoding = sidbsim.load(corpus / line["file"]), line["encoding"]
        parameters = Parameters(line["mu"], base=line["base"])
        report = sidbsim.check_gate(gate, line["outputs"], parameters, encoding=encoding)
        assert (report.operational, list(report.outputs)) == (line["operational"], line["outputs"]), line[
            "file"
        ]
        assert report.critical_temperature_k == pytest.approx(line["critical_temperature_k"], abs=0.02), line[
            "file"
        ]
        if "operational_points_of_8281" in line:
            domain = sidbsim.operational_domain(gate, line["outputs"], parameters, encoding=encoding)
            assert domain.operational.sum() == line["operational_points_of_8281"], line["file"]
        if "bestagon" in line["file"]:
            untagged = sidbsim.check_gate(Layout(gate.dots))
            assert (untagged.pins.source, untagged.outputs) == ("inferred", report.outputs), line["file"]


@pytest.mark.parametrize(
    ("name", "mu", "base"),
    [
        ("simanneal", -0.28, 3),
        ("quickexact", -0.32, 2),
        ("exhaustivegs", -0.25, 3),
        ("fixed_charge", -0.28, 3),
        ("electrodes", -0.25, 3),
    ],
)
def test_other_engines_problem_files(corpus, cli, name, mu, base):
    flags = ["--ext-pots", corpus / "dialects/problem_electrodes_pots.json"] if name == "electrodes" else []
    assert cli("plugin", "run", corpus / f"dialects/problem_{name}.xml", "result.xml", *flags).status == 0
    result = json.loads(cli("show", "result.xml", "--format", "json").out)
    assert (result["parameters"]["mu"], result["parameters"]["base"]) == (mu, base)
    assert result["configurations"]
