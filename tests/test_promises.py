"""What programs and stored files rely on. Add to these lists and fixtures, but change no entry."""

import inspect
import json
import shlex
import shutil
import subprocess
import sys
from importlib import resources
from pathlib import Path

import jsonschema
import pytest
from formulas import needs_fiction
from public_objects import public_attributes, public_objects
from support import DATA, SAMPLES, read_lines

import sidbsim
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.records.schema import output_schema

RELEASES = sorted((DATA / "stored").iterdir())
PUBLIC_API = json.loads((DATA / "public_api.json").read_text())


def test_the_public_api():
    assert set(PUBLIC_API["names"].split()) <= set(sidbsim.__all__)
    assert all(getattr(sidbsim, name) for name in sidbsim.__all__)
    for name, promised in PUBLIC_API["arguments"].items():
        parameters = inspect.signature(getattr(sidbsim, name)).parameters
        positional = [key for key, each in parameters.items() if each.kind == each.POSITIONAL_OR_KEYWORD]
        assert positional[: len(promised["positional"].split())] == promised["positional"].split(), name
        assert set(promised["keyword"].split()) <= set(parameters), name


@pytest.mark.compiled
@needs_fiction
def test_the_public_attributes():
    objects = public_objects()
    assert objects.keys() == PUBLIC_API["attributes"].keys()
    for name, promised in PUBLIC_API["attributes"].items():
        assert set(promised.split()) - public_attributes(objects[name]) == set(), name


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("name", ["result.json", "result.sqd", "result.xml", "result.sqjx.zip"])
def test_stored_results_open_whole(release, name):
    stored, record = sidbsim.load_result(release / name), json.loads((release / "result.json").read_text())
    assert stored.configurations == [state["charges"] for state in record["configurations"]]
    assert (stored.count, stored.parameters.mu, stored.warnings) == (record["count"], -0.3, ())
    again = sidbsim.simulate(stored.layout, stored.parameters)
    assert again.configurations == stored.configurations and again.energies == pytest.approx(
        stored.energies, abs=1e-9
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_stored_batches_open_and_keep_their_rows(release, cli):
    shown = cli("show", release / "batch.jsonl")
    assert (
        "2 valid configurations" in shown.out
        and "11 valid configurations" in shown.out
        and "no such file" in shown.err
    )
    for command, name in (
        ("run", "batch.jsonl"),
        ("run", "batch.csv"),
        ("check", "check.jsonl"),
        ("check", "check.csv"),
    ):
        shutil.copy(release / name, name)
        assert cli(command, SAMPLES / "wire.sqd", "-o", name, "--resume").status == 0
        with open(name) as resumed:
            assert {line for line in (release / name).open() if "no such file" not in line} <= set(resumed)


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.name)
def test_stored_designs_and_scorecards_open(release, cli):
    best = json.loads((release / "design.json").read_text())["designs"][0]
    checked = cli("check", release / "design.sqd", "--reject-kinks", "--format", "json").json
    assert [checked[key] for key in ("outputs", "critical_temperature_k")] == [
        best["outputs"],
        best["critical_temperature_k"],
    ]
    assert cli("check", SAMPLES / "and.sqd", "--pins", release / "and.pins").status == 0
    assert cli("show", release / "design.csv").status == 0
    for name in ("robustness.jsonl", "robustness.csv"):
        shutil.copy(release / name, name)
        assert cli("robustness", SAMPLES / "wire.sqd", "-o", name, "--resume").status == 0
        assert set((release / name).read_text().splitlines()) < set(Path(name).read_text().splitlines())


def test_a_script_written_against_0_1_0(tmp_path):
    command = [sys.executable, "-P", DATA / "release_0_1_0.py", SAMPLES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "done\n", done.stderr


@pytest.mark.compiled
@pytest.mark.parametrize("line", read_lines(DATA / "release_0_1_0.jsonl"), ids=lambda line: line["command"])
def test_command_lines_written_against_0_1_0(line, cli):
    """Each has the status and the output that the release gave, less times and fingerprints."""
    for name in ("and", "crowded", "or", "pair"):
        shutil.copy(SAMPLES / f"{name}.sqd", ".")
    outcome = cli(*shlex.split(line["command"]))
    assert outcome.status == line["status"]
    if "csv" in line["command"]:
        assert outcome.out.partition("\n")[0] == line["header"]
    elif "records" in line:
        assert len(outcome.records) == len(line["records"])
        assert all(map(includes, outcome.records, line["records"]))


def includes(now, then):
    if isinstance(then, dict):
        return all(key in now and includes(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(includes, now, then))
    return now == (pytest.approx(then, abs=1e-9) if isinstance(then, float) else then)


def closed(schema):
    """The published schema allows new keys. Here none may go undescribed."""
    if isinstance(schema, dict):
        return {key: closed(value) for key, value in schema.items()} | (
            {"additionalProperties": False} if "required" in schema else {}
        )
    return [closed(item) for item in schema] if isinstance(schema, list) else schema


SCHEMA = json.loads(resources.files("sidbsim.formats").joinpath("output.schema.json").read_text())


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", SAMPLES, "gone.sqd", "--potentials", "--temperature", 77, "--format", "jsonl"],
        ["show", RELEASES[0] / "result.sqd", "--format", "json"],
        ["check", SAMPLES, "--expect", "or", "--format", "jsonl"],
        ["domain", SAMPLES / "or.sqd", "--samples", 5, "--temperature", "--format", "json"],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", 2, "--format", "json"],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", 2, "--format", "jsonl"],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", 2, "--expect", "or", "--format", "json"],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", 2, "--expect", "or", "--format", "jsonl"],
        ["robustness", SAMPLES / "or.sqd", SAMPLES / "and.sqd", "--expect", "or", "--format", "jsonl"],
        pytest.param(
            [
                "repair",
                SAMPLES / "broken/and.sqd",
                SAMPLES / "or.sqd",
                "--expect",
                "and",
                "--format",
                "jsonl",
            ],
            marks=pytest.mark.compiled,
        ),
        pytest.param(["circuit", "a & b", "--format", "json"], marks=[pytest.mark.compiled, needs_fiction]),
        ["run", SAMPLES / "and.sqd", "--pattern", "01", "--free-energy", "--format", "json"],
        ["check", SAMPLES / "and.sqd", "--free-energy", "--format", "json"],
        ["fit", SAMPLES / "measured.csv", "--eps-r", "5,5.6", "--lambda-tf", "4,5", "--format", "json"],
        [
            "fit",
            SAMPLES / "pair.sqd",
            "--charges=+?",
            "--eps-r",
            "9,10",
            "--lambda-tf",
            "4,5",
            "--format",
            "json",
        ],
        *(
            pytest.param(
                ["evolve", SAMPLES / name, *flags, "--samples", 1, "--format", "json"],
                marks=pytest.mark.compiled,
            )
            for name, *flags in (
                ("crowded.sqd", "--duration", 0.001, "--temperature", 1),
                ("wire.sqd", "--expect", "01", "--clock", "sine:amplitude=0.001", "--runs", 2),
            )
        ),
        ["bench", SAMPLES / "pair.sqd", "--engines", "exgs,auto", "--format", "json"],
    ],
)
def test_the_schema_describes_every_key(arguments, cli):
    records = cli(*arguments).records
    assert records
    for record in records:
        if record["kind"] != "evolution":  # No release has written that without its kind.
            assert record["kind"] == kind_of({key: value for key, value in record.items() if key != "kind"})
        jsonschema.Draft202012Validator(closed(SCHEMA)).validate(record)


def test_the_published_schema_is_the_one_that_the_declarations_give():
    assert output_schema() == SCHEMA, "Write it again, as sidbsim/formats/records/schema.py says."


def test_a_record_of_an_unknown_kind_asks_for_an_upgrade(cli):
    Path("later.json").write_text('{"schema": 1, "kind": "spectrum", "axes": {}}')
    assert cli("show", "later.json").is_one_line_error(1, "later.json", "'spectrum'", "Upgrade")


def test_stored_json_fits_the_schema():
    paths = [path for path in (DATA / "stored").glob("*/*") if path.suffix in (".json", ".jsonl")]
    assert paths
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    for path in paths:
        for record in read_lines(path):
            jsonschema.Draft202012Validator(SCHEMA).validate(record)


@pytest.mark.parametrize(
    "path",
    [path for path in sorted((DATA / "stored").glob("*/*")) if path.suffix in (".json", ".jsonl", ".csv")],
    ids=lambda path: f"{path.parent.name}/{path.name}",
)
def test_show_opens_and_converts_every_stored_table_and_record(path, cli):
    has_a_failure = path.name == "batch.jsonl"
    shown = cli("show", path)
    assert shown.status == has_a_failure and shown.out
    if path.name != "layout.json":
        other = "jsonl" if path.suffix == ".csv" else "csv"
        assert cli("show", path, "-o", f"other.{other}").status == cli("show", f"other.{other}").status == 0
