"""Verilog, BLIF and AIGER give the function that they state, or a clear error."""

import itertools
import random
import re
from pathlib import Path

import pytest
from formulas import needs_fiction, needs_yosys, read, table_by_python
from support import DATA, SAMPLES, read_lines
from verilog_expressions import PORTS, random_expression

import sidbsim

pytestmark = needs_yosys

MODULE = """// A comment, with an accent: é.
module mine(c, b, a, idle, y, z, w); /* The comment; has a semicolon. */
  input c, b;
  input a, idle;
  output y, z, w;
  wire n;
  assign y = ~(n ^ c), n = !a && b;
  assign z = a & b & c;
  assign w = a ? 1'b1 : b ? c : ~c;
endmodule
"""
Z_LINE = "assign z = a & b & c;"


@pytest.mark.parametrize("case", read_lines(DATA / "logic_cases.jsonl"), ids=lambda case: case["name"])
def test_a_file_that_is_easily_misread(case):
    assert list(read(case["text"], f"case{case['suffix']}").network.table) == case["outputs"]


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_have_the_values_that_the_standard_gives(seed):
    rng, width = random.Random(seed), 3
    expressions = [random_expression(rng, rng.randint(1, 3)) for _ in range(21)]
    outputs = ", ".join(f"y{number}" for number in range(len(expressions)))
    body = "".join(f"assign y{number} = {each.text};\n" for number, each in enumerate(expressions))
    table = read(f"module m({PORTS}, output [2:0] {outputs});\n{body}endmodule", "m.v").network.table
    for number, expression in enumerate(expressions):
        rows = ["".join(bits) for bits in zip(*table[width * number : width * (number + 1)], strict=True)]
        assert rows == expression.rows(width), expression.text


@pytest.mark.parametrize(
    ("encoding", "line_end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\n")]
)
def test_however_it_was_saved(encoding, line_end):
    network = read(MODULE.replace("\n", line_end), "mine.v", encoding).network
    assert (network.input_names, network.output_names) == (("c", "b", "a", "idle"), ("y", "z", "w"))
    expressions = "~((~a & b) ^ c)", "a & b & c", "a | b & c | ~b & ~c"
    assert network.table == tuple(table_by_python(each, network.input_names) for each in expressions)


def test_buses_escaped_names_and_ports_in_the_header():
    text = r"module m(input wire [1:0] a, input \b.1 , output y); assign y = a[1] & ~a[0] | \b.1 ; endmodule"
    network = read(text, "stdin").network
    assert network.input_names == ("a[1]", "a[0]", "b.1") and network.table == ("01011101",)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.blif", ".model m\n.inputs q p\n.outputs y\n.names q p y\n10 1\n.end\n"),
        ("m.aag", "aag 3 2 0 1 1\n2\n4\n6\n6 5 2\ni0 q\ni1 p\no0 y\n"),
        ("m.aig", "aig 3 2 0 1 1\n6\n\x01\x03i0 q\ni1 p\no0 y\n"),
    ],
    ids=["blif", "aag", "aig"],
)
def test_blif_and_aiger(name, text):
    network = read(text, name).network
    assert (network.input_names, network.output_names, network.table) == (("q", "p"), ("y",), ("0010",))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (Z_LINE, "", "line 5: nothing drives z"),
        ("b & c;", "b & d;", "line 8: nothing drives d"),
        (Z_LINE, "assign z = a, z = b;", "line 5: z has more than one driver"),
        ("!a && b", "y", "line 7: y depends on itself"),
        (Z_LINE, "reg r; always @* if (a) r = b; assign z = r;", "line 8: . is a latch"),
        (Z_LINE, "reg r; always @(posedge a) r <= b; assign z = r;", "line 8: . is a flip-flop"),
        ("input a, idle;", "input a; inout idle;", "line 4: idle is an inout"),
        ("b & c;", "b & ;", "line 8: .*syntax error"),
        ("input c, b", "input [99:0] c, b", "202 inputs"),
        ("endmodule", "endmodule module other(input p, output q); assign q = p; endmodule", "mine, other"),
    ],
)
def test_wrong_verilog(old, new, words):
    with pytest.raises(sidbsim.SidbsimError, match=f"^mine.v.*{words}"):
        read(MODULE.replace(old, new), "mine.v")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m.blif", ".model m\n.inputs a\n.latch a y 0\n.outputs y\n.end\n"),
        ("m.aag", "aag 2 1 1 1 0\n2\n4 2\n4\n"),
    ],
    ids=["blif", "aag"],
)
def test_a_latch_in_a_netlist(name, text):
    with pytest.raises(sidbsim.InputError, match=r"line 3: .* is a latch"):
        read(text, name)


def test_a_header_that_lists_other_ports_is_passed_over_as_fiction_does():
    source = read(MODULE.replace("(c, b, a, idle, y, z, w)", "(in0,\nin1, out)"), "mine.v")
    assert source.network.table == read(MODULE, "mine.v").network.table and "header" in source.warnings[0]


def test_an_undefined_output_is_warned_of():
    source = read("module m(input a, b, output y); assign y = a ? b : 1'bx; endmodule", "m.v")
    assert source.network.table == ("0001",) and "undefined" in source.warnings[0]


def test_only_includes_from_its_own_folder_are_opened(tmp_path):
    (folder := tmp_path / "own/parts").mkdir(parents=True)
    for path in (folder / "body.vh", tmp_path / "other.vh"):
        path.write_text("assign y = a ^ b;")
    text, name = 'module m(input a, b, output y);\n`include "{}"\nendmodule', str(tmp_path / "own/m.v")
    assert read(text.format("parts/body.vh"), name).network.table == ("0110",)
    for include in ("../other.vh", (tmp_path / "other.vh").as_posix()):
        with pytest.raises(sidbsim.InputError, match=r"line 2: the include .* cannot be opened"):
            read(text.format(include), name)


def test_a_files_name_is_no_command(cli):
    name = "a; write_json b -p .v"
    Path(name).write_text("module m(input a, b, output y); and(y, a, b); endmodule")
    assert cli("check", SAMPLES / "and.sqd", "--expect", name, "--format", "json").json["operational"]
    assert [path.name for path in Path().iterdir()] == [name]


@pytest.mark.compiled
@needs_fiction
def test_reading_obeys_the_time_limit(cli):
    body = "integer i; always @* for (i = 0; i >= 0; i = i + 0) y = a;"
    Path("endless.v").write_text(f"module m(input a, output reg y); {body} endmodule")
    assert cli("circuit", "endless.v", "--timeout", 0.5).is_one_line_error(1, "endless.v", "--timeout")


def table_of_assignments(text):
    """The benchmarks have only single bits, and operators that Python reads in the same way."""
    text = re.sub(r"//.*", "", text).replace("1'b0", "(0)").replace("1'b1", "(-1)")

    def names(kind):
        return re.findall(r"\w+", " ".join(re.findall(rf"\b{kind}\b([^;]*);", text)))

    count = len(names("input"))
    columns = zip(*itertools.product("01", repeat=count), strict=True)
    values = {name: int("".join(bits), 2) for name, bits in zip(names("input"), columns, strict=True)}
    assignments = dict(re.findall(r"assign\s+(\w+)\s*=([^;]*);", text))

    def value(name):
        if name not in values:
            code = re.sub(r"[a-zA-Z_]\w*", r"value('\g<0>')", assignments[name])
            values[name] = eval(f"({code})", {"value": value})
        return values[name]

    return tuple(format(value(name) % (1 << (1 << count)), f"0{1 << count}b") for name in names("output"))


def test_the_fields_benchmarks(corpus):
    texts = {path.name: path.read_text() for path in (corpus / "benchmarks").glob("*.v")}
    tables = {name: read(text, name).network.table for name, text in texts.items()}
    wrong = [name for name, text in texts.items() if tables[name] != table_of_assignments(text)]
    assert (len(texts), wrong) == (23, [])
