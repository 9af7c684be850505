"""`check` is right about the pins, or says that it cannot tell."""

import json
import random
import re
import shlex
import shutil
from pathlib import Path

import pytest
from drawn_gates import SI_111_TURNS, TURNS, draw_gate, slanted_wire
from support import DATA, SAMPLES, defect_at, read_lines, save_layout

import sidbsim
from sidbsim import SI_100, SI_111, InputError, Layout, Parameters, check_gate
from sidbsim.gates.pins.finder import Naming, PinFinder

WIRE, AND = (sidbsim.load(SAMPLES / f"{name}.sqd") for name in ("wire", "and"))
SLANTED = slanted_wire(4)
SLANTED_PINS = {"input_pins": [SLANTED[:2]], "output_pins": [SLANTED[-2:]]}


def reading(dots, turn):
    """In the coordinates of the layout as it was drawn; None if it is refused."""
    back = {turn(*site): site for site in dots} | {None: None}
    try:
        pins = PinFinder(Layout(list(back)[:-1]), Naming()).pins
    except InputError:
        return None
    return {(back[pin.far], back[pin.near]) for pin in pins.inputs}, {
        tuple(map(back.get, pin.bit)) for pin in pins.outputs
    }


def is_read(dots, inputs, outputs):
    """Fails on a wrong reading, and gives False for a refusal."""
    readings = [reading(dots, turn) for turn in TURNS.values()]
    assert all(each in (None, (set(inputs), set(outputs))) for each in readings)
    return None not in readings


@pytest.mark.parametrize("turn", TURNS)
@pytest.mark.parametrize("case", read_lines(DATA / "gate_cases.jsonl"), ids=lambda case: case["name"])
def test_gates_that_were_misread(case, turn, cli):
    lattice, move = (SI_111, SI_111_TURNS[turn]) if "lattice" in case else (SI_100, TURNS[turn])
    tags = {move(*site): tag for tag, sites in case.get("tags", {}).items() for site in sites}
    defects = [defect_at(move(*site), *values) for site, *values in case.get("defects", ())]
    dots = [move(*site) for site in case["dots"]]
    save_layout("gate.sqd", Layout(dots, lattice, tags=tags, defects=defects))

    def moved(match):
        return ",".join(map(str, move(*map(int, match.groups()))))

    flags = [re.sub(r"(-?\d+),(-?\d+),(\d)", moved, flag) for flag in case["flags"]]
    outcome = cli("check", "gate.sqd", *flags, "--format", "json")
    assert {key: outcome.json[key] for key in case["right"]} == case["right"]
    assert outcome.status == (not outcome.json["operational"])
    assert ("middle of a wire" in outcome.err) == ("tags" in case and not defects)


def test_most_gates_are_read_and_none_wrongly_however_they_lie():
    assert sum(is_read(*draw_gate(random.Random(seed))) for seed in range(150)) >= 131


@pytest.mark.parametrize("seed", [6067, 7183, 15749, 17775, 19392])
def test_a_second_output_with_a_shorter_wire_is_no_input(seed):
    dots, inputs, outputs = draw_gate(random.Random(seed))
    assert len(outputs) == 2
    assert not is_read(dots, inputs, outputs)


@pytest.mark.parametrize("seed", [724, 835, 6374, 11878, 19195])
def test_equally_near_dots_do_not_make_a_refusal_depend_on_how_the_gate_lies(seed):
    first, *others = (reading(draw_gate(random.Random(seed))[0], turn) for turn in TURNS.values())
    assert all(other == first for other in others)


def test_most_drawn_gates_with_one_output_are_read():
    gates = [gate for seed in range(100) if len((gate := draw_gate(random.Random(seed)))[2]) == 1]
    assert sum(reading(gate[0], TURNS["mirrored"]) is not None for gate in gates) > 0.85 * len(gates)


@pytest.mark.parametrize("turn", list(TURNS)[:3])
def test_published_gates_and_circuits(corpus, turn):
    lines, read = read_lines(corpus / "pins.jsonl"), 0
    for line in lines:
        inputs, outputs = (
            {tuple(pin[value] and tuple(pin[value]) for value in ("zero", "one")) for pin in line[kind]}
            for kind in ("inputs", "outputs")
        )
        found = reading(sidbsim.load(corpus / line["file"]).dots, TURNS[turn])
        assert found in (None, (inputs, outputs)), line["file"]
        read += found is not None
    assert read >= 0.8 * len(lines)


@pytest.mark.compiled
def test_published_tables_with_the_pins_named(corpus):
    for line in read_lines(corpus / "pins.jsonl"):
        inputs, outputs = (
            [[site for site in pin.values() if site] for pin in line[kind]] for kind in ("inputs", "outputs")
        )
        gate, parameters = sidbsim.load(corpus / line["file"]), Parameters(line["mu"], base=2)
        report = check_gate(gate, None, parameters, input_pins=inputs, output_pins=outputs, temperature=False)
        assert (list(report.outputs), list(map(list, report.added_perturbers))) == (
            line["table"],
            line["added_perturbers"],
        )


def test_unclear_pins_give_candidates_that_can_be_pasted(cli):
    save_layout("gate.sqd", Layout(SLANTED))
    outcome = cli("check", "gate.sqd", "--expect", "wire", "--plot", "a.svg", "--save-pins", "gate.pins")
    choices = re.findall(r"gives (.*):\n +(--input-pin.*)", outcome.out)
    assert (outcome.status, len(choices), Path("gate.pins").exists()) == (1, 2, False)
    assert "Reading 2" in Path("a.svg").read_text() and "Operational" not in outcome.out
    for table, flags in choices:
        assert f"Computes {table}" in cli("check", "gate.sqd", *shlex.split(flags)).out
    (record,) = cli("check", ".", "--format", "jsonl").records
    assert [each["flags"] for each in record["candidates"]] == [flags for _, flags in choices]


def test_a_missing_perturber_is_added_and_shown(cli):
    report = check_gate(Layout(SLANTED), **SLANTED_PINS)
    whole = check_gate(Layout([*SLANTED, (24, 8, 0)]), **SLANTED_PINS)
    assert (report.layout.dots, report.outputs) == (whole.layout.dots, whole.outputs)
    assert report.added_perturbers == ((24, 8, 0),) and "added" in report.warnings[0]
    assert check_gate(Layout(SLANTED), as_drawn=True, **SLANTED_PINS).layout.dots == Layout(SLANTED).dots
    assert not check_gate(Layout([*SLANTED, (24, 8, 0)]), **SLANTED_PINS).added_perturbers


def test_an_inferred_reading_is_marked_everywhere(cli):
    save_layout("gate.sqd", Layout(AND.dots))
    outcome = cli("check", "gate.sqd", "-o", "a.json", "--plot", "a.svg")
    assert json.loads(Path("a.json").read_text())["pins"]["source"] == "inferred"
    texts = (
        outcome.out,
        Path("a.svg").read_text(),
        cli("check", ".").out,
        cli("check", ".", "--format", "csv").out,
    )
    assert all("inferred" in text for text in texts)


def test_a_single_tagged_dot_is_a_perturber():
    gate = Layout(WIRE.dots[1:], tags={site: tag for site, tag in WIRE.tags.items() if site != WIRE.dots[0]})
    assert check_gate(gate).pins.inputs[0][:2] == ((2, 0, 0), None)


def test_distances_decide_the_wires():
    dots = [(n, 0, 0) for n in (0, 2, 9, 11, 18, 20, 27)]
    tags = dict.fromkeys(dots[:2], "input") | dict.fromkeys(dots[4:6], "output")

    def pairs(layout, **options):
        return len(check_gate(layout, **options).pins.inputs[0].wire)

    assert (
        pairs(Layout(dots, tags=tags)),
        pairs(Layout(dots, tags=tags), link_distance=3),
        pairs(Layout(dots)),
    ) == (0, 1, 1)
    with pytest.raises(InputError, match="--pair-distance"):
        check_gate(Layout(dots, tags=tags), pair_distance=(1, 1.5))


def test_saved_pins_outlive_the_tags(cli):
    arguments = ["--reject-kinks", "--format", "json"]
    tagged = cli("check", SAMPLES / "and.sqd", "--save-pins", "gate.pins", *arguments).json
    save_layout("gate.sqd", Layout(AND.dots))
    again = cli("check", "gate.sqd", *arguments).json
    assert (again["patterns"], again["pins"]["file"], again["pins"]["source"]) == (
        tagged["patterns"],
        "gate.pins",
        "named",
    )
    assert "from gate.pins" in cli("check", "gate.sqd").out and "gate.pins" in cli("check", ".").out
    assert check_gate(sidbsim.load("gate.sqd")).naming.file == "gate.pins"
    check_gate(Layout(AND.dots), pins="gate.pins", save_pins="copy.pins")
    assert Path("copy.pins").read_text() == Path("gate.pins").read_text()


def test_a_changed_file_of_pins_is_not_resumed(cli):
    shutil.copy(SAMPLES / "and.sqd", ".")
    cli("check", "and.sqd", "--save-pins", "and.pins")
    arguments = ["check", ".", "-o", "all.csv", "--resume"]
    assert "kept" not in cli(*arguments).out and "1 kept" in cli(*arguments).out
    Path("and.pins").write_bytes(Path("and.pins").read_text().upper().replace("\n", " \r\n").encode("utf-16"))
    assert "kept" not in (outcome := cli(*arguments)).out and outcome.status == 0


@pytest.mark.parametrize(
    ("text", "words"),
    [("input 0,0\n", "line 1"), ("\nwire 0,0,0", "line 2"), ("# none", "no pin"), ("input 7,7,0", "no dot")],
)
def test_a_bad_file_of_pins(text, words, cli):
    Path("a.pins").write_text(text)
    assert cli("check", SAMPLES / "and.sqd", "--pins", "a.pins").is_one_line_error(1, "a.pins", words)


def test_a_row_that_the_body_prolongs_evenly_reads_as_pairs():
    """This is the convention that docs/pins.md states: nothing else tells such a row from a perturber's."""
    arms = [(side * (10 - 2 * k), k, 0) for side in (1, -1) for k in range(4)]
    inputs, _ = reading([*arms, (0, 6, 0), (0, 7, 0), (0, 9, 1)], TURNS["as drawn"])
    assert inputs == {((10, 0, 0), (8, 1, 0)), ((-10, 0, 0), (-8, 1, 0))}


def test_only_readings_that_fit_the_expected_function_are_offered(cli):
    save_layout("row.sqd", Layout([(0, 0, 0), (2, 0, 0), (6, 0, 0), (8, 0, 0), (12, 0, 0), (14, 0, 0)]))
    assert "--input-pin 0,0,0" in cli("check", "row.sqd").out
    outcome = cli("check", "row.sqd", "--expect", "and")
    assert outcome.status == 1 and "--input-pin 0,0,0" not in outcome.out + outcome.err
    assert "no reading has the inputs and outputs" in outcome.err


def test_three_evenly_spaced_dots_are_named_with_their_other_reading():
    dots = [(0, 0, 0), (3, 1, 0), (6, 2, 0), (9, 3, 0), (15, 3, 0), (17, 3, 0), (22, 3, 0)]
    report = check_gate(Layout(dots))
    assert report.pins.reading().inputs == (((0, 0, 0), (3, 1, 0)),)
    assert any("give --input-pin 0,0,0 --output-pin 15,3,0:17,3,0" in each for each in report.warnings)
    assert not any("evenly" in each for each in check_gate(Layout(AND.dots)).warnings)
