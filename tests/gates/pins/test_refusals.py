"""Where the pins are unclear, every command offers the readings, once."""

import csv
import io
import itertools

import pytest
from drawn_gates import slanted_wire
from support import SAMPLES, save_layout

import sidbsim
from sidbsim import InputError, Layout, check_gate

# Neither end of this wire has a perturber, so it could run either way.
WIRE = slanted_wire(4)
FLAGS = [
    "--input-pin 0,0,0:2,1,0 --output-pin 18,6,0:20,7,0",
    "--input-pin 20,7,0:18,6,0 --output-pin 2,1,0:0,0,0",
]
COMMANDS = [["check"], ["domain"], ["robustness"], ["design", "--dots", 1]]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[0])
def test_readings_are_listed_once_and_in_the_json(command, cli):
    save_layout("gate.sqd", Layout(WIRE))
    for format in ("table", "json"):
        outcome = cli(*command, "gate.sqd", "--format", format)
        assert outcome.status == 1 and "Cannot tell the pins" in outcome.err
        assert [(outcome.out + outcome.err).count(flags) for flags in FLAGS] == [1, 1]
    assert [each["flags"] for each in outcome.json["candidates"]] == FLAGS


def test_a_batch_has_the_readings_in_each_format(cli):
    save_layout("gate.sqd", Layout(WIRE))
    (row,) = csv.DictReader(io.StringIO(cli("check", ".", "--format", "csv").out))
    (record,) = cli("robustness", ".", "--format", "jsonl").records
    assert [each["flags"] for each in record["candidates"]] == FLAGS
    assert all(flags in text for text in (row["error"], cli("check", ".").err) for flags in FLAGS)


def test_the_library_names_the_readings_in_its_error():
    with pytest.raises(InputError, match="; or ".join(FLAGS)):
        check_gate(Layout(WIRE))


def readings_offered(cli, *flags):
    record = cli("check", "gate.sqd", *flags, "--format", "json").json
    return [each["flags"] for each in record["candidates"]]


def test_only_the_shape_of_an_expected_table_rules_readings_out(cli):
    north_east = [(38 - n, m, l) for n, m, l in WIRE[:6]]
    south = [(19, m, 0) for m in (9, 10, 12, 13, 15, 16)]
    save_layout("gate.sqd", Layout([*WIRE[:6], *north_east, *south]))

    def shapes(*flags):
        return {(each.count("--input"), each.count("--output")) for each in readings_offered(cli, *flags)}

    assert shapes() == {(2, 1), (1, 2)}
    assert (shapes("--expect", "and"), shapes("--expect", "01,01")) == ({(2, 1)}, {(1, 2)})
    tables = map("".join, itertools.product("01", repeat=4))
    assert len({tuple(readings_offered(cli, "--expect", table)) for table in tables}) == 1


def test_a_kink_in_an_inferred_wire_comes_with_the_way_out(cli):
    gate = sidbsim.load(SAMPLES / "and.sqd")
    save_layout("tagged.sqd", gate)
    save_layout("bare.sqd", Layout(gate.dots))
    flags = ("--mu", -0.34, "--reject-kinks", "--format", "json")
    tagged, bare = (cli("check", name, *flags).json for name in ("tagged.sqd", "bare.sqd"))
    assert all("kink" in [pattern["failure"] for pattern in each["patterns"]] for each in (tagged, bare))
    assert [
        any("`logic`" in hint and "--link-distance" in hint for hint in each["hints"])
        for each in (tagged, bare)
    ] == [False, True]


def test_an_input_that_is_set_to_zero_is_not_taken_for_the_output(cli):
    set_to_zero, set_to_one = [WIRE[0], *WIRE[2:6]], [(38 - n, m, l) for n, m, l in WIRE[1:6]]
    output = [(n + 18, m + 13, l) for n, m, l in WIRE[:5]]
    save_layout("gate.sqd", Layout([*set_to_zero, *set_to_one, (19, 9, 0), *output]))
    assert "--input-pin 0,0,0 --input-pin 36,1,0 --output-pin 24,15,0:26,16,0" in readings_offered(cli)
