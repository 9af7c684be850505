"""Every flag that a message names exists. The fixture `cli` checks that the command at hand has it."""

from pathlib import Path

import pytest
from advice import FLAG, all_flags, flags_of, foreign_flags
from support import ROOT, SAMPLES, design, dot

AND = SAMPLES / "and.sqd"


def test_every_flag_in_the_source_exists():
    named = {
        flag for path in (ROOT / "sidbsim").rglob("*.py") for flag in FLAG.findall(path.read_text("utf-8"))
    }
    assert len(named) > 50 and named - all_flags() == set()


def test_a_foreign_flag_is_noticed():
    assert foreign_flags("robustness", "Give --no-temperature, or `sidbsim check --save-pins`.") == {
        "--no-temperature"
    }
    assert "--no-temperature" in flags_of("check")


@pytest.mark.parametrize(
    "command",
    [
        ["run", "--engine", "exgs"],
        ["check"],
        ["robustness"],
        ["domain"],
        ["fit", "--charges=" + "-" * 17],
        pytest.param(["repair", "--expect", "or"], marks=pytest.mark.compiled),
        ["design", "--dots", 3],
        pytest.param(["evolve", "--expect", "and"], marks=pytest.mark.compiled),
    ],
    ids=lambda command: command[0],
)
def test_the_advice_after_a_stop(command, cli):
    outcome = cli(*command, AND, "--timeout", 1e-9)
    assert "ncomplete" in outcome.out + outcome.err


def test_a_refusal_within_a_check_names_its_own_flags(cli):
    said = cli("check", SAMPLES / "broken/and_or.sqd", "--engine", "exgs", "--base", 3).err
    assert "--engine auto" in said and "--ground" not in said


def test_external_potentials_are_advised_only_if_they_are_missing(cli):
    electrode = '<layer type="Electrode"><electrode><dim x1="0" y1="0" x2="9" y2="9"/></electrode></layer>'
    Path("a.sqd").write_text(design(dot(0, 0, 0), layers=electrode))
    Path("p.json").write_text('{"pots": [[0.01]]}')
    assert "--ext-pots" in cli("run", "a.sqd").err
    given = cli("run", "a.sqd", "--ext-pots", "p.json")
    assert given.status == 0 and "--ext-pots" not in given.err


def test_a_plus_is_not_said_to_mean_or(cli):
    said = cli("check", AND, "--expect", "a + b").err
    assert "|" in said and "^" in said
