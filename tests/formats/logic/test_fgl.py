"""A gate-level layout gives the function that it states, or a clear error."""

import pytest
from formulas import needs_fiction, read

import sidbsim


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


@pytest.mark.compiled
@needs_fiction
def test_a_layout_keeps_its_tiles_and_the_order_of_its_inputs(tmp_path):
    (path := tmp_path / "mine.fgl").write_text(layout_text(*Q_AND_NOT_P), "utf-16")
    report = sidbsim.design_circuit(path)
    assert (report.input_names, report.output_names, report.warnings) == (("q", "p"), ("f",), ())
    assert sidbsim.check_gate(report.layout, "0010").operational
    assert report.height_nm > 1.5 * sidbsim.design_circuit("q & ~p").height_nm


def test_a_layout_with_an_inner_input_is_placed_anew():
    gates = [("PI", "q", (1, 2)), *Q_AND_NOT_P[1::2][:3], *Q_AND_NOT_P[6:]]
    source = read(layout_text(*gates), "mine.fgl")
    assert source.plan is None and "placed again" in source.tile_warnings[0]
    assert source.network.table == ("0010",)


@pytest.mark.parametrize("topology", ["cartesian", "even_row_hex"])
@pytest.mark.parametrize(("kind", "table"), [("LT", "0100"), ("GT", "0010"), ("LE", "1101"), ("GE", "1011")])
def test_a_comparison_takes_its_operands_in_order(kind, table, topology):
    gates = [("PI", "a", (0, 0)), ("PI", "b", (1, 0)), (kind, "", (1, 1), (0, 0), (1, 0))]
    text = layout_text(*gates, ("PO", "y", (1, 2), (1, 1)), topology=topology)
    assert read(text, "mine.fgl").network.table == (table,)


def test_a_majority_of_three_inputs_with_one_name():
    inputs = [("PI", "a", (x, 0)) for x in range(3)]
    text = layout_text(*inputs, ("MAJ", "", (1, 1), (0, 0), (1, 0), (2, 0)), ("PO", "y", (1, 2), (1, 1)))
    source = read(text, "mine.fgl")
    assert source.network.table == ("00010111",) and source.network.input_names == ("a", "a_2", "a_3")
    assert "a_2" in source.warnings[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (layout_text(*Q_AND_NOT_P)[:-30], "truncated"),
        (layout_text(*Q_AND_NOT_P).replace("AND", "LATCH"), "LATCH"),
        (layout_text(*Q_AND_NOT_P[:-1]), "no output"),
        (" " * 2_000_000, "1 MB"),
    ],
    ids=["truncated", "unknown", "endless", "large"],
)
def test_a_wrong_layout(text, words):
    with pytest.raises(sidbsim.SidbsimError, match=f"^mine.fgl.*{words}"):
        read(text, "mine.fgl")
