"""Verilog and gate-level layouts give the function that they state, or a clear error."""

import pytest
from formulas import needs_fiction, table_by_python

import sidbsim
from sidbsim.formats.logic.logic_files import read_logic
from sidbsim.running.resources import Resources

pytestmark = needs_fiction

MODULE = """// fiction alone reads each of these three wrongly, and skips a module of this name.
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


def layout_text(*gates, topology="even_row_hex"):
    """Each gate is a type, a name, a place and the places of its operands."""

    def place(x, y):
        return f"<x>{x}</x><y>{y}</y><z>0</z>"

    elements = [
        f"<gate><id>{number}</id><type>{kind}</type><name>{name}</name><loc>{place(*own)}</loc><incoming>"
        + "".join(f"<signal>{place(*each)}</signal>" for each in operands)
        + "</incoming></gate>"
        for number, (kind, name, own, *operands) in enumerate(gates)
    ]
    return (
        f'<?xml version="1.0"?>\n<fgl><layout><name>mine</name><topology>{topology}</topology>'
        "<size><x>2</x><y>4</y><z>1</z></size><clocking><name>ROW</name></clocking></layout>"
        f"<gates>{''.join(elements)}</gates></fgl>"
    )


Q_AND_NOT_P = (
    ("PI", "q", (1, 0)),
    ("PI", "p", (0, 0)),
    ("BUF", "", (2, 1), (1, 0)),
    ("INV", "", (0, 1), (0, 0)),
    ("BUF", "", (1, 2), (2, 1)),
    ("BUF", "", (0, 2), (0, 1)),
    ("AND", "", (1, 3), (1, 2), (0, 2)),
    ("PO", "f", (1, 4), (1, 3)),
)


def read(text, name, encoding="utf-8"):
    return read_logic(text.encode(encoding), name, Resources())


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_verilog(encoding, line_end):
    network = read(MODULE.replace("\n", line_end), "mine.v", encoding).network
    assert (network.input_names, network.output_names) == (("c", "b", "a", "idle"), ("y", "z", "w"))
    expressions = "~((~a & b) ^ c)", "a & b & c", "a | b & c | ~b & ~c"
    assert network.table == tuple(table_by_python(each, network.input_names) for each in expressions)


def test_buses_escaped_names_and_ports_in_the_header():
    text = r"module m(input wire [1:0] a, input \b.1 , output y); assign y = a[1] & ~a[0] | \b.1 ; endmodule"
    network = read(text, "stdin").network
    assert network.input_names == ("a[1]", "a[0]", "b.1") and network.table == ("01011101",)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("assign z = a & b & c;", "", "line 2: nothing drives z"),
        ("b & c;", "b & d;", "line 8: nothing drives d"),
        ("b & c;", "b + c;", "line 8: In the formula"),
        ("assign z = a & b & c;", "and(z, a, b);", "line 8: 'and' cannot be built"),
        ("assign z", "assign y", "line 8: 'y' is an input, is driven twice"),
        ("!a && b", "y", "fiction cannot read it"),
        ("endmodule", "", "one whole module"),
        ("input c, b", "input [99:0] c, b", "100 bits"),
    ],
)
def test_wrong_verilog(old, new, words):
    with pytest.raises(sidbsim.SidbsimError, match=f"^mine.v.*{words}"):
        read(MODULE.replace(old, new), "mine.v")


@pytest.mark.compiled
def test_a_layout_keeps_its_tiles_and_the_order_of_its_inputs(tmp_path):
    (path := tmp_path / "mine.fgl").write_text(layout_text(*Q_AND_NOT_P), "utf-16")
    report = sidbsim.design_circuit(path)
    assert (report.input_names, report.output_names, report.warnings) == (("q", "p"), ("f",), ())
    assert sidbsim.check_gate(report.layout, "0010").operational
    assert report.height_nm > 1.5 * sidbsim.design_circuit("q & ~p").height_nm


def test_a_layout_with_an_inner_input_is_placed_anew():
    gates = [("PI", "q", (1, 2)), *Q_AND_NOT_P[1::2][:3], *Q_AND_NOT_P[6:]]
    source = read(layout_text(*gates), "mine.fgl")
    assert source.plan is None and "placed anew" in source.warnings[0] and source.network.table == ("0010",)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (layout_text(*Q_AND_NOT_P, topology="cartesian"), "topology is cartesian"),
        (layout_text(*Q_AND_NOT_P)[:-30], "fiction cannot read it"),
        (layout_text(*Q_AND_NOT_P).replace("AND", "LT"), "cannot be built"),
        (layout_text(*Q_AND_NOT_P[:-1]), "no outputs"),
        (" " * 2_000_000, "limit of 1 MB"),
    ],
    ids=["cartesian", "truncated", "unordered", "endless", "large"],
)
def test_a_wrong_layout(text, words):
    with pytest.raises(sidbsim.SidbsimError, match=f"^mine.fgl: .*{words}"):
        read(text, "mine.fgl")
