"""What a command writes is read back with the same pins, names and function."""

import random
import shutil
from pathlib import Path

import pytest
from formulas import needs_fiction, needs_yosys, random_formula, table_by_python
from support import SAMPLES, save_layout, texts_in

import sidbsim
from sidbsim import Layout

pytestmark = pytest.mark.compiled
MULTIPLEXER = "module m(input sel, a, b, output y); assign y = sel ? b : a; endmodule"


def checked(cli, *arguments):
    return cli("check", *arguments, "--no-temperature", "--format", "jsonl").records


def assert_read_back(cli, folder, table):
    """Each design is read with its pins file, and then without."""
    for _ in range(2):
        records = checked(cli, folder)
        assert records and {(each["operational"], *each["outputs"]) for each in records} == {(True, table)}
        assert {tuple(each["expected"]) for each in records} == {(table,)}
        for path in Path(folder).glob("*.pins"):
            path.unlink()
    return len(records)


def test_a_wire_whose_output_lies_across_it(cli):
    save_layout("s.sqd", Layout([(0, 0, 0), (2, 0, 0), (6, 0, 0), (8, 0, 0), (13, 0, 0), (13, 1, 0)]))
    pins = "--input-pin", "0,0,0:2,0,0", "--output-pin", "13,0,0:13,1,0"
    cli(
        "design",
        "s.sqd",
        *pins,
        "--expect",
        "wire",
        "--dots",
        2,
        "--canvas",
        "9,-3,0:18,4,1",
        "--top",
        30,
        "-o",
        "out/",
    )
    assert assert_read_back(cli, "out", "01") == 30


@pytest.mark.parametrize("seed", range(6))
def test_designs_and_repairs_with_an_output_at_any_angle(seed, cli):
    rng = random.Random(seed)
    (step_n, step_m), n, m = (
        rng.choice([(0, 1), (0, -1), (2, 0), (2, 1), (-2, 1), (1, 1)]),
        rng.randint(13, 16),
        rng.randint(-1, 1),
    )
    output, table = [(n, m, 0), (n + step_n, m + step_m, 0)], rng.choice(["01", "10"])
    save_layout("s.sqd", Layout([(0, 0, 0), (2, 0, 0), (6, 0, 0), (8, 0, 0), *output]))
    flags = ["--input-pin", "0,0,0:2,0,0", "--output-pin", ":".join(f"{n},{m},0" for n, m, _ in output)]
    flags += ["--expect", table, *rng.choice([(), ("--as-drawn",)])]
    cli("design", "s.sqd", *flags, "--dots", "2:3", "--canvas", "9,-3,0:20,4,1", "--top", 12, "-o", "out/")
    assert cli("repair", "s.sqd", *flags, "-o", "out/repaired.sqd").status == 0
    assert assert_read_back(cli, "out", table) > 1


@needs_fiction
@pytest.mark.parametrize("seed", range(3))
def test_circuits(seed, cli):
    formula = random_formula(random.Random(seed), "abc", 2)
    Path("out").mkdir()
    assert cli("circuit", formula, "-o", "out/y.sqd").status == 0
    assert assert_read_back(cli, "out", table_by_python(formula)) == 1


@pytest.fixture(scope="module")
def multiplexer(tmp_path_factory, yosys):
    (source := tmp_path_factory.mktemp("multiplexer") / "m.v").write_text(MULTIPLEXER)
    sidbsim.save(sidbsim.design_circuit(source), source.with_suffix(".sqd"))
    return source.with_suffix(".sqd")


@needs_fiction
@needs_yosys
class TestABuiltCircuit:
    @pytest.mark.parametrize("expect", ["(sel & b) | (~sel & a)", "y = a & ~sel | b & sel", "00110101"])
    def test_a_formula_is_matched_by_name(self, expect, multiplexer, cli):
        (record,) = checked(cli, multiplexer, "--expect", expect)
        assert record["operational"] and record["pins"]["input_names"] == ["sel", "a", "b"]

    def test_a_file_as_the_expected_function(self, multiplexer, cli):
        Path("other.v").write_text(MULTIPLEXER.replace("sel, a, b", "b, a, sel"))
        Path("wrong.v").write_text(MULTIPLEXER.replace("b : a", "a : b"))
        assert [
            checked(cli, multiplexer, "--expect", name)[0]["operational"] for name in ("other.v", "wrong.v")
        ] == [True, False]

    def test_the_names_are_shown(self, multiplexer, cli):
        assert "sel=" in cli("check", multiplexer, "--no-temperature", "--plot", "a.svg").out
        assert "sel, a, b" in texts_in("a.svg")

    def test_it_is_held_to_its_function_in_any_material(self, multiplexer, cli):
        records = checked(cli, multiplexer, "--mu", "-0.36:-0.28:0.005")
        others = [each for each in records if each["outputs"] != ["00110101"]]
        assert any("?" not in each["outputs"][0] for each in others)
        assert not any(each["operational"] for each in others)

    def test_a_new_layout_of_its_dots_keeps_the_order_of_the_pins(self, multiplexer):
        loaded = sidbsim.load(multiplexer)
        for layout in (
            Layout(loaded.dots, defects=[sidbsim.Defect(-90, -90, -1)]),
            Layout(list(loaded.dots), tags=loaded.tags),
        ):
            assert sidbsim.check_gate(layout, temperature=False).outputs == ("00110101",)


@needs_fiction
def test_a_circuit_whose_named_wire_has_moved_is_repaired(cli):
    cli("circuit", "y = a & b", "-o", "y.sqd")
    line = next(line for line in Path("y.pins").read_text().splitlines() if line.startswith("wire"))
    n, m, l = map(int, line.split()[1].partition(":")[0].split(","))
    save_layout("y.sqd", Layout({*sidbsim.load("y.sqd").dots, (n + 4, m - 1, l)} - {(n, m, l)}))
    assert cli("check", "y.sqd").status == 1
    outcome = cli("repair", "y.sqd", "-o", "z.sqd")
    assert outcome.status == 0 and "where there is no dot" in outcome.err
    assert checked(cli, "z.sqd")[0]["outputs"] == ["0001"]


def test_each_file_of_a_library_is_held_to_its_expect_line(cli):
    Path("lib").mkdir()
    for name, expect in (("and", "and"), ("or", "xor")):
        shutil.copy(SAMPLES / f"{name}.sqd", "lib")
        Path(f"lib/{name}.pins").write_text(f"expect {expect}\n")
    assert [each["operational"] for each in checked(cli, "lib")] == [True, False]
    assert checked(cli, "lib/or.sqd", "--expect", "or")[0]["operational"]


def test_a_function_that_was_not_compared_is_said_to_be_so(cli):
    both = SAMPLES / "and.sqd", SAMPLES / "or.sqd"
    assert "not compared" in cli("check", both[0]).out and "not compared" in cli("check", *both).out
    assert "not compared" not in cli("check", both[0], "--expect", "and").out
    sweep = cli("check", both[0], "--mu", "-0.36:-0.24:0.01", "--no-temperature")
    assert "function changes within the sweep" in sweep.err


def test_a_stored_result_with_other_physics_is_warned_of(cli):
    cli("run", SAMPLES / "and.sqd", "--mu", -0.28, "-o", "r.sqd")
    outcome = cli("check", "r.sqd", "--format", "json")
    assert outcome.json["parameters"]["mu"] == -0.32 and "-0.28" in outcome.err and "-0.32" in outcome.err
    assert "stored" not in cli("check", "r.sqd", "--mu", -0.3).err


@needs_fiction
def test_an_unnamed_output_takes_no_name_of_an_input(cli):
    record = cli("circuit", "x0 & y0, x1 | y1", "--skeleton-only", "--format", "json").json
    assert record["input_names"] == ["x0", "x1", "y0", "y1"]
    assert record["outputs"] == ["0000000000110011", "0101111101011111"]
