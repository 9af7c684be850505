"""Formulas mean what they do in Python, and a wrong one gets its place and its cause."""

import itertools
import random

import pytest
from formulas import random_formula, table_by_python
from support import SAMPLES

from sidbsim import InputError, TooLargeError
from sidbsim.gates.formulas import parse_formulas, table_of


def test_operators_bind_as_in_python():
    rng = random.Random(0)
    for _ in range(200):
        formula = random_formula(rng, "abcde", rng.randint(1, 9), brackets=0.4)
        assert table_of(parse_formulas(formula)) == (table_by_python(formula),), formula


@pytest.mark.parametrize(
    ("texts", "inputs", "outputs", "table"),
    [
        ("y = b & ~a", "a b", "y", ("0100",)),
        ("y & ~x", "x y", "y_", ("0100",)),
        (["s = a ^ b", "\tc=a&b\r\n"], "a b", "s c", ("0110", "0001")),
        ("s = a ^ b; t = ~s;", "a b", "s t", ("0110", "1001")),
        ("B & ~a, 1", "a B", "y1 y2", ("0100", "1111")),
        ("out[0] = in[1] | ~~ü", "in[1] ü", "out[0]", ("0111",)),
        ("(" * 20_000 + "a" + ")" * 20_000, "a", "y", ("01",)),
    ],
    ids=itertools.count(),
)
def test_names_and_their_order(texts, inputs, outputs, table):
    formulas = parse_formulas(texts)
    assert formulas.input_names == tuple(inputs.split()) and table_of(formulas) == table
    assert [each.name for each in formulas.outputs] == outputs.split()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("y = a &", "character 8: a name is missing at the end"),
        ("y = a b", "character 7: one of & | ^ is missing before 'b'"),
        ("y = (a | b", "character 5: this bracket is never closed"),
        ("y = a | b)", "character 10: this bracket closes none"),
        ("y = a && b", "'&&' is not an operator here. Write &"),
        ("y = not a", "Write ~"),
        ("y = a & 2", "character 9: '2' cannot stand here"),
        ("y = a; y = b", "y is already an output"),
        ("a = a & b", "a is already an input"),
        ("y = __import__('os')", "character 15"),
        ("y = a \x1b[2J", "'\\x1b' cannot stand here"),
        ("y = 1", "no input"),
        (" ; ", "no formula"),
        (7, "Formulas are texts"),
    ],
)
def test_a_wrong_formula(text, words):
    with pytest.raises(InputError) as caught:
        parse_formulas(text)
    assert words in str(caught.value) and str(caught.value).isprintable()


@pytest.mark.parametrize(
    "text", ["&".join(f"x{number}" for number in range(17)), "a&" * 50_000 + "a"], ids=len
)
def test_too_large_a_formula(text):
    with pytest.raises(TooLargeError, match="the limit is"):
        parse_formulas(text)


def test_expect_takes_a_formula(cli):
    assert cli("check", SAMPLES / "xor.sqd", "--expect", "y = (A | b) & ~(A & b)").status == 0
    assert cli("check", SAMPLES / "xor.sqd", "--expect", "a | b").status == 1
    assert cli("check", SAMPLES / "xor.sqd", "--expect", "a ^").is_one_line_error(2, "character 4")
    assert cli("check", SAMPLES / "xor.sqd", "--expect", "a ^ b ^ c").is_one_line_error(1, "does not fit")
