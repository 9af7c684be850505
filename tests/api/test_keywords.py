"""Python does what the command line does."""

import inspect
import json
import os
from pathlib import Path

import pytest
from advice import flags_of
from support import SAMPLES

import sidbsim
from sidbsim.registry import COMMANDS

FUNCTIONS = {
    "run": sidbsim.simulate,
    "check": sidbsim.check_gate,
    "repair": sidbsim.repair_gate,
    "domain": sidbsim.operational_domain,
    "design": sidbsim.design_gates,
    "robustness": sidbsim.gate_robustness,
    "join": sidbsim.join_gates,
    "circuit": sidbsim.design_circuit,
    "fit": sidbsim.fit_parameters,
    "evolve": sidbsim.evolve,
    "show": sidbsim.save,
}
TOOLS = {"generate", "bench", "plugin"}  # These have no function. `convert` has the methods of Layout.
# A flag's keyword is its own name, or the one given here. It belongs to the function, `load` or `save`.
RENAMED = {
    "--output": "path",
    "--plot": "path",
    "--in-place": "path",
    "--atoms": "format",
    "--breaking-sites": "format",
    "--input-pin": "input_pins",
    "--output-pin": "output_pins",
    "--defect": "defects",
    "--within": "within_ev",
    "--tolerate-kinks": "reject_kinks",
    "--charges": "measurements",
}
# A batch is a loop in Python, so the flags that continue or sort its rows have no keyword.
FOR_BATCHES = {
    ("run", "--resume"),
    ("check", "--resume"),
    ("robustness", "--resume"),
    ("robustness", "--sort"),
}


def keywords_of(*functions):
    return {name for function in functions for name in inspect.signature(function).parameters}


def test_each_flag_has_its_keyword():
    assert set(COMMANDS) == {*FUNCTIONS, *TOOLS, "convert"}
    lacking = {
        (command, flag)
        for command, function in FUNCTIONS.items()
        for flag in flags_of(command) - {"--help"}
        if flag.startswith("--")
        and RENAMED.get(flag, flag[2:].removeprefix("no-").replace("-", "_"))
        not in keywords_of(function, sidbsim.load, sidbsim.save)
    }
    assert lacking == FOR_BATCHES


def test_one_parameter_is_changed_and_the_base_stays():
    gate = sidbsim.load(SAMPLES / "and.sqd")
    assert sidbsim.check_gate(gate, mu=-0.3).parameters == sidbsim.Parameters(mu=-0.3, base=2)
    assert sidbsim.simulate(gate, mu=-0.3, ground=True).parameters == sidbsim.Parameters(mu=-0.3, base=3)
    assert next(sidbsim.simulate_many([gate], eps_r=6, ground=True)).parameters == sidbsim.Parameters(eps_r=6)


def test_a_pattern_and_its_details_are_those_of_the_command(cli):
    Path("v.json").write_text(
        json.dumps({"pots": [[0.001 * dot for dot in range(len(sidbsim.load(SAMPLES / "and.sqd")))]]})
    )
    flags = "--pattern", "01", "--base", 2, "--temperature", 77, "--potentials", "--ext-pots", "v.json"
    wanted = cli("run", SAMPLES / "and.sqd", *flags, "--format", "json").json
    gate = sidbsim.load(SAMPLES / "and.sqd", ext_pots="v.json")
    sidbsim.save(sidbsim.simulate(gate, pattern="01", base=2), "a.json", temperature=77, potentials=True)
    assert json.loads(Path("a.json").read_text()) | {"timing_s": None} == wanted | {"timing_s": None}
    for keywords in ({"pattern": "0x"}, {"as_drawn": True}):
        with pytest.raises(sidbsim.InputError, match="pattern"):
            sidbsim.simulate(gate, **keywords)


@pytest.mark.compiled
def test_a_catalogue_fills_a_folder_and_a_search_resumes(step_clock, cli):
    skeleton = SAMPLES / "skeletons/two_inputs.sqd"
    cli("design", skeleton, "--dots", 2, "-o", "command/")
    sidbsim.save(sidbsim.design_gates(sidbsim.load(skeleton), dots=2), "library/")
    assert sorted(os.listdir("library")) == sorted(os.listdir("command")) != []
    keywords = {"dots": 4, "canvas": ((12, 4, 0), (19, 9, 0)), "threads": 1, "timeout": 2, "resume": "search"}
    first, second = (sidbsim.design_gates(sidbsim.load(skeleton), "and", **keywords) for _ in range(2))
    assert 0 < first.tried < second.tried
