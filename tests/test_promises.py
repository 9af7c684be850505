"""What programs and stored files rely on. Add to these lists and fixtures, but change no entry."""

import inspect
import json
import shutil
from importlib import resources

import jsonschema
import pytest
from support import DATA, SAMPLES, read_lines

import sidbsim

RELEASES = sorted((DATA / "stored").iterdir())
ARGUMENTS = {
    "Defect": "x_nm y_nm charge eps_r lambda_tf z_nm",
    "Lattice": "a1 a2 basis name",
    "Layout": "dots lattice defects local_potentials tags parameters file warnings",
    "Parameters": "mu eps_r lambda_tf base global_potential",
    "load": "path",
    "load_result": "path",
    "save": "result path format",
    "simulate": "layout parameters engine threads ground top max_states timeout "
    "force seed effort progress scheduler",
    "simulate_many": "inputs parameters threads scheduler ordered",
    "check_gate": "layout expect parameters encoding reject_kinks input_pins output_pins temperature engine",
    "operational_domain": "layout expect parameters axes method samples seed temperature",
}


def test_the_public_api():
    assert all(getattr(sidbsim, name) for name in sidbsim.__all__)
    for name, arguments in ARGUMENTS.items():
        assert " ".join(inspect.signature(getattr(sidbsim, name)).parameters).startswith(arguments)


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
        ["bench", SAMPLES / "pair.sqd", "--engines", "exgs,auto", "--format", "json"],
    ],
)
def test_the_schema_describes_every_key(arguments, cli):
    records = cli(*arguments).records
    assert records
    for record in records:
        jsonschema.validate(record, closed(SCHEMA))


def test_stored_json_fits_the_schema():
    paths = list((DATA / "stored").glob("*/*.json*"))
    assert paths
    for path in paths:
        for record in read_lines(path):
            jsonschema.validate(record, SCHEMA)
