"""CSV as spreadsheets save it again, and names that try to be more than text."""

import csv
import io
import os
import shutil
import sys
from pathlib import Path

import pytest
from support import SAMPLES, process

NAMES = ["and.sqd", "or.sqd"]


def rewritten(text, change=str, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(map(change, row) for row in csv.reader(io.StringIO(text)))
    return out.getvalue()


def decimal_comma(cell):
    return cell.replace(".", ",") if cell[-1:].isdigit() else cell


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "blank last line": lambda text: f"{text}\n,,,\n".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "TRUE": lambda text: text.replace("true", "TRUE").replace("false", "FALSE").encode(),
    "all quoted": lambda text: rewritten(text, quoting=csv.QUOTE_ALL).encode(),
    "semicolons": lambda text: f"sep=;\n{rewritten(text, decimal_comma, delimiter=';')}".encode(),
    "unicode text": lambda text: rewritten(text, delimiter="\t").encode("utf-16"),
}


@pytest.fixture(autouse=True)
def designs(cli):
    for name in NAMES:
        shutil.copy(SAMPLES / name, name)


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize("way", SAVED_AS)
def test_a_csv_that_was_saved_again_is_shown_and_resumed(way, command, cli):
    cli(command, *NAMES, "-o", "all.csv")
    clean, shown = Path("all.csv").read_text(), cli("show", "all.csv")
    Path("all.csv").write_bytes(SAVED_AS[way](clean))
    assert cli("show", "all.csv") == shown and "or.sqd" in shown.out
    outcome = cli(command, *NAMES, "-o", "all.csv", "--resume")
    assert (outcome.status, Path("all.csv").read_text()) == (0, clean) and "2 kept" in outcome.out


@pytest.mark.parametrize(
    ("command", "column", "damaged"), [("run", "charges", "0"), ("check", "outputs", "1")]
)
def test_a_cell_that_a_spreadsheet_worked_out_is_done_again(command, column, damaged, cli):
    def cells():
        return [row[column] for row in csv.DictReader(io.StringIO(Path("all.csv").read_text()))]

    cli(command, *NAMES, "-o", "all.csv")
    clean = cells()
    Path("all.csv").write_text(Path("all.csv").read_text().replace(f",{clean[0]},", f",{damaged},"))
    assert "1 kept" in cli(command, *NAMES, "-o", "all.csv", "--resume").out and cells() == clean
    for kept in (False, True):
        assert (
            "2 kept" in cli(command, *NAMES, "-o", "all.csv", "--resume", "--for-spreadsheet").out
        ) == kept
        assert cells() == [f"'{cell}" for cell in clean]


@pytest.mark.skipif(sys.platform != "linux", reason="needs odd file names")
@pytest.mark.parametrize("output", ["all.csv", "all.jsonl"])
def test_odd_names_are_resumed_once_and_stay_text(output):
    os.mkdir("lib")
    for name in (b"caf\xe9.sqd", b"two\nlines.sqd", b"\x1b[2J.sqd", b"tab\t.sqd"):
        shutil.copy(SAMPLES / "pair.sqd", os.fsdecode(b"lib/" + name))
    process("run", "lib", "-o", output)
    first = Path(output).read_bytes()
    assert b"4 kept" in process("run", "lib", "-o", output, "--resume").stdout
    assert Path(output).read_bytes() == first and b"\x1b" not in first


def test_show_limits_standard_input(cli, monkeypatch):
    monkeypatch.setattr("sidbsim.formats.io.files.MAX_FILE_BYTES", 100)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b" " * 200)))
    assert cli("show", "-").is_one_line_error(1, "limit")
