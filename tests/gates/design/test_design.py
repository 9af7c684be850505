"""`design` finds what `check` would pass, and nothing else."""

import csv
import hashlib
import io
import itertools
import math
import os
import pickle
import shutil
import signal
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import C_KERNELS, COMMAND, DATA, SAMPLES, kernel, read_lines, save_layout, wait_until

from sidbsim import Defect, InputError, Layout, Parameters, check_gate, design_gates, gate_robustness, load
from sidbsim.gates import spec
from sidbsim.gates.design import placements, search

SKELETON = SAMPLES / "skeletons/two_inputs.sqd"
CANVAS = (12, 5, 0), (19, 9, 0)
OR = ("design", SKELETON, "--expect", "or", "--dots", "2:3", "--canvas", "12,5,0:19,9,0")
LONG = ("design", SKELETON, "--expect", "and", "--dots", 4, "--threads", 2)
pytestmark = pytest.mark.compiled


def sites_of(canvas):
    (left, *top), (right, *bottom) = canvas
    rows = range(2 * top[0] + top[1], 2 * bottom[0] + bottom[1] + 1)
    return [(n, *divmod(row, 2)) for row in rows for n in range(left, right + 1)]


def by_check(skeleton, sites, dots, expect, parameters, **flags):
    for added in itertools.combinations(sites, dots):
        report = check_gate(skeleton.with_dots(added, "logic"), expect, parameters, **flags)
        if report.operational:
            yield added, report


@settings(max_examples=20)
@given(st.randoms(use_true_random=True))
def test_the_same_set_as_check(rng):
    """The sites are a few around a known design; neutral defects take the others."""
    skeleton = load(SAMPLES / f"skeletons/{rng.choice(['two_inputs', 'two_inputs', 'two_outputs'])}.sqd")
    flags = {"reject_kinks": rng.random() < 0.5, "encoding": rng.choice(["distance"] * 3 + ["absence"])}
    parameters = Parameters(
        rng.uniform(-0.33, -0.29), base=rng.choice([2, 3]), global_potential=rng.choice([0, 0.01])
    )
    stray = [
        Defect(rng.uniform(-4, 14), -rng.uniform(3, 9), rng.choice([-1, 1]), 10, 4)
        for _ in range(rng.randrange(3))
    ]
    volts = [rng.gauss(0, 0.004) for _ in skeleton.dots] if rng.random() < 0.3 else None
    dots, canvas = rng.choice([2, 3, 3, 4]), ((11, 5, 0), (19, 8, 1))

    def with_defects(more):
        return Layout(skeleton.dots, defects=stray + more, tags=skeleton.tags, local_potentials=volts)

    known = design_gates(
        with_defects([]), None, parameters, dots=min(dots, 3), canvas=canvas, **flags
    ).designs
    seed = rng.choice(known) if known else None
    sites = set(seed.dots if seed else ())
    sites |= {(n + rng.choice([-1, 1]), m, l) for n, m, l in sites} & set(sites_of(canvas))
    while len(sites) < 11 - dots:
        sites.add(rng.choice(sites_of(canvas)))
    places_nm = Layout(set(sites_of(canvas)) - sites).positions_nm.tolist()
    skeleton, expect = with_defects([Defect(*place) for place in places_nm]), seed and seed.outputs
    wanted = dict(by_check(skeleton, Layout(sites).dots, dots, None, parameters, **flags))
    for name in C_KERNELS:
        with kernel(name):
            catalogue = design_gates(skeleton, None, parameters, dots=dots, canvas=canvas, **flags)
        assert catalogue.placements == math.comb(len(sites), dots)
        assert {f.outputs: f.count for f in catalogue.functions} == Counter(
            r.outputs for r in wanted.values()
        )
    found = (
        design_gates(skeleton, expect, parameters, dots=dots, canvas=canvas, **flags).designs
        if expect
        else ()
    )
    assert {each.dots for each in found} == {added for added, r in wanted.items() if r.outputs == expect}
    for each in found:
        assert each.critical_temperature_k == wanted[each.dots].critical_temperature_k
        assert each.gap_ev == pytest.approx(wanted[each.dots].gap_ev, abs=1e-9)


@settings(max_examples=12)
@given(st.randoms(use_true_random=True))
def test_the_filter_drops_only_what_fails(rng):
    skeleton = load(rng.choice(sorted(SAMPLES.glob("skeletons/*"))))
    parameters = Parameters(rng.uniform(-0.34, -0.27), rng.uniform(5, 6.5), base=rng.choice([2, 2, 3]))
    dots = rng.randint(1, 5)
    width, rows = {1: (12, 9), 2: (12, 9), 3: (6, 5), 4: (5, 4), 5: (3, 5)}[dots]
    left, top = rng.randint(9, 16), rng.randint(9, 14)
    options = {"dots": dots, "reject_kinks": rng.random() < 0.6}
    options["canvas"] = (left, *divmod(top, 2)), (left + width - 1, *divmod(top + rows - 1, 2))

    def search():
        catalogue = design_gates(skeleton, None, parameters, **options)
        commonest = max(catalogue.functions, key=lambda function: function.count, default=None)
        return catalogue.functions, commonest and design_gates(
            skeleton, commonest.outputs, parameters, **options
        ).designs

    filtered = search()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(placements, "MOST_CANDIDATES", 0)
        assert search() == filtered


def test_the_corpus(corpus):
    for job in read_lines(corpus / "designs.jsonl"):
        options = {key: job[key] for key in ("dots", "canvas", "reject_kinks")}
        found = design_gates(
            load(corpus / job["skeleton"]), job.get("expect"), Parameters(job["mu"], base=2), **options
        )
        if "catalogue" in job:
            assert {",".join(each.outputs): each.count for each in found.functions} == job["catalogue"]
        else:
            text = "\n".join(
                sorted(" ".join(f"{n},{m},{l}" for n, m, l in each.dots) for each in found.designs)
            )
            assert (found.count, hashlib.sha256(text.encode()).hexdigest()) == (job["count"], job["sha256"])


@pytest.mark.parametrize("beyond_v, failure", [(-5e-7, None), (5e-7, "positive_charge")])
def test_the_positive_level_has_no_tolerance(beyond_v, failure):
    wire = load(SAMPLES / "wire.sqd")
    clump = [(300, 0, 0), (301, 0, 0)]
    coupling_v = 1.439964548 * math.exp(-0.384 / 5) / (5.6 * 0.384)
    volts = [0] * len(wire) + [coupling_v - 0.91 - beyond_v, 0.3]
    gate = Layout(
        [*wire.dots, *clump], tags=wire.tags | dict.fromkeys(clump, "logic"), local_potentials=volts
    )
    assert check_gate(gate).patterns[0].failure == failure
    assert (gate_robustness(gate, figures=["domain"]).domain_share is None) == bool(failure)


@pytest.mark.parametrize("obstacle", ["no core", "search gives up"])
def test_what_the_core_cannot_judge_goes_through_check(obstacle, monkeypatch):
    options = (
        {"dots": 2, "canvas": ((14, 5, 0), (19, 9, 0))}
        if obstacle != "no core"
        else {"dots": 2, "canvas": CANVAS}
    )
    skeleton = load(SKELETON)
    wanted = design_gates(skeleton, "or", **options).designs
    kept = {site for each in wanted[:2] for site in each.dots} | set(sites_of(options["canvas"])[:6])
    places_nm = Layout(set(sites_of(options["canvas"])) - kept).positions_nm.tolist()
    skeleton = Layout(skeleton.dots, tags=skeleton.tags, defects=[Defect(*place) for place in places_nm])
    monkeypatch.setattr(placements, "MOST_CANDIDATES", 0)
    monkeypatch.setattr(spec, "MOST_NODES", 1)
    with kernel("numpy" if obstacle == "no core" else C_KERNELS[0]):
        found = design_gates(skeleton, "or", **options).designs
    assert found and [(each.dots, each.critical_temperature_k) for each in found] == [
        (each.dots, each.critical_temperature_k) for each in wanted if kept >= set(each.dots)
    ]


def test_order_top_and_threads():
    whole = design_gates(load(SKELETON), "or", dots=(2, 3), canvas=CANVAS, threads=1)
    figures = [(each.critical_temperature_k, round(each.gap_ev, 9)) for each in whole.designs]
    assert figures == sorted(figures, reverse=True) and len(figures) == whole.count > 20
    assert whole.site_uses.sum() == sum(len(each.dots) for each in whole.designs)
    best = design_gates(load(SKELETON), "or", dots=range(2, 4), canvas=CANVAS[::-1], top=7, threads=3)
    assert (best.designs, best.count, best.truncated) == (whole.designs[:7], whole.count, False)
    assert pickle.loads(pickle.dumps(whole)).designs == whole.designs


def test_too_many_designs_to_keep_is_said(cli, monkeypatch):
    whole = cli(*OR, "--format", "json").json
    monkeypatch.setattr(search, "MOST_KEPT", 5)
    outcome = cli(*OR, "--format", "json")
    assert (outcome.json["designs"], outcome.json["count"]) == (whole["designs"][:5], whole["count"])
    assert outcome.json["truncated"] and "Only the 5 best" in outcome.err


def test_first(cli):
    outcome = cli(*OR, "--first", "--format", "json")
    assert (outcome.status, outcome.json["count"], outcome.json["complete"]) == (0, 1, False)
    assert check_gate(load(SKELETON).with_dots(outcome.json["designs"][0]["dots"], "logic"), "or").operational


def test_formats_agree(cli):
    designs = cli(*OR, "--format", "json").json["designs"]
    assert [line["dots"] for line in cli(*OR, "--format", "jsonl").records] == [
        each["dots"] for each in designs
    ]
    rows = list(csv.DictReader(io.StringIO(cli(*OR, "--format", "csv").out)))
    assert [(row["added_dots"], float(row["gap_ev"])) for row in rows] == [
        (" ".join(",".join(map(str, dot)) for dot in each["dots"]), each["gap_ev"]) for each in designs
    ]
    assert cli(*OR, "-o", "best.sqd", "--plot", "best.svg").status == 0
    assert cli("check", "best.sqd", "--reject-kinks", "--format", "json").json["gap_ev"] == pytest.approx(
        designs[0]["gap_ev"]
    )
    cli(*OR, "-o", "all.csv")
    assert rows[0]["added_dots"].split()[-1] in cli("show", "all.csv").out
    assert "added dot" in Path("best.svg").read_text()


@pytest.mark.parametrize("tagged", [True, False])
def test_a_folder_holds_gates_that_check_passes(cli, tagged):
    skeleton = SKELETON if tagged else save_layout("bare.sqd", Layout(load(SKELETON).dots))
    flags = ("--expect", "or", "--dots", 3, "--top", 12, "--mu", -0.315)
    designs = cli("design", skeleton, *flags, "--format", "json").json["designs"]
    assert cli("design", skeleton, *flags, "-o", "gates/").status == 0
    checked = cli("check", "gates", "--expect", "or", "--reject-kinks", "--format", "jsonl")
    assert checked.status == 0
    assert [each["critical_temperature_k"] for each in checked.records] == [
        each["critical_temperature_k"] for each in designs
    ]
    assert "earlier files" in cli("design", skeleton, *flags[:5], 2, "-o", "gates/").err


@pytest.mark.parametrize("output", ["gates/", "best.sqd"])
@pytest.mark.parametrize("flags", ["--base 3", "--base 3 --mu -0.3", "--encoding absence", "--as-drawn"])
def test_check_reads_a_design_as_it_was_meant(flags, output, cli):
    skeleton = SKELETON
    if flags == "--as-drawn":
        # Charges further off stand in for the outputs' perturbers, which `check` would otherwise add.
        whole = load(SAMPLES / "skeletons/two_outputs.sqd")
        bare = whole.without(whole.dots[-2:])
        charges = [Defect(x_nm, y_nm + 2.5, -3) for x_nm, y_nm in whole.positions_nm[-2:].tolist()]
        skeleton = save_layout("skeleton.sqd", Layout(bare.dots, tags=bare.tags, defects=charges))
        assert check_gate(load(skeleton)).added_perturbers
    search = (
        "design",
        skeleton,
        "--dots",
        3 if "absence" in flags else 2,
        "--tolerate-kinks",
        *flags.split(),
    )
    record = cli(*search, "--format", "json").json
    wanted = {(*each["outputs"], each["best"]["critical_temperature_k"]) for each in record["functions"]}
    cli(*search, "-o", output)
    checked = cli("check", output, "--format", "jsonl").records
    assert checked and {(*each["outputs"], each["critical_temperature_k"]) for each in checked} <= wanted
    for key in ("parameters", "encoding"):
        assert all(each[key] == record[key] for each in checked)
    assert not any(each["pins"]["added_perturbers"] for each in checked)
    overridden = cli("check", output, "--base", 2, "--encoding", "distance", "--format", "jsonl").records[0]
    assert (overridden["parameters"]["base"], overridden["encoding"]) == (2, "distance")


def test_only_a_design_keeps_its_base(cli):
    found = design_gates(load(SKELETON), "or", Parameters(base=3), dots=2, canvas=CANVAS)
    assert check_gate(found.designs[0].layout).parameters.base == 3
    other = save_layout("other.sqd", load(SAMPLES / "or.sqd"), Parameters(base=3))
    assert cli("check", other, "--format", "json").json["parameters"]["base"] == 2
    # Release 0.2.0 has the base only in its note.
    Path("old.sqd").write_text((DATA / "stored/0.2.0/design.sqd").read_text().replace("base 2.", "base 3."))
    assert check_gate(load("old.sqd")).parameters.base == 3


def test_pins_of_an_earlier_design_do_not_stay_beside_a_new_one(cli):
    Path("best.pins").write_text("input 900,0,0\n")
    cli(*OR, "-o", "best.sqd")
    assert cli("check", "best.sqd", "--expect", "or").status == 0


def test_resume_keeps_the_scores(cli, step_clock):
    search = (*OR, "--rank", "domain", "--threads", 1)
    whole = cli(*search, "--format", "json").json
    scored = []
    while cli(*search, "-o", "or.json", "--resume", "--timeout", 20).status == 3:
        scored.append(sum(each["score"] is not None for each in read_lines("or.json")[0]["designs"]))
        assert scored == sorted(set(scored))
    assert len(scored) > 1 and read_lines("or.json")[0]["designs"] == whole["designs"]


def test_an_inferred_canvas_is_shown(cli):
    arguments = ("design", SKELETON, "--dots", 1)
    record = cli(*arguments, "--format", "json").json
    assert (record["canvas"], record["canvas_inferred"]) == ([[10, 3, 1], [20, 9, 0]], True)
    assert "10,3,1:20,9,0 (inferred" in cli(*arguments).out


def test_dots_on_the_canvas_stay():
    whole = design_gates(load(SKELETON), "or", dots=3, canvas=CANVAS)
    kept = whole.designs[0].dots[0]
    rest = design_gates(load(SKELETON).with_dots([kept], "logic"), "or", dots=2, canvas=CANVAS)
    assert rest.placements == math.comb(71, 2)
    assert {frozenset([kept, *d.dots]) for d in rest.designs} == {
        frozenset(d.dots) for d in whole.designs if kept in d.dots
    }


def test_none_says_what_to_change(cli):
    outcome = cli("design", SKELETON, "--expect", "xor", "--dots", 1, "-o", "none.sqd")
    assert outcome.status == 0 and not os.listdir()
    assert all(words in outcome.out for words in ("132 placements", "--dots 2", "--tolerate-kinks"))


@pytest.mark.parametrize(
    "flags, status, words",
    [
        (("--dots", 8, "--canvas", "0,5,0:30,9,0"), 1, "--first, --timeout or --force"),
        (("--dots", 12), 1, "3.5e+16 placements"),
        (
            ("--dots", 2, "-o", "mydesigns"),
            2,
            ".sqd, .tex, or give --format. For a folder, end it with a slash",
        ),
        (("--dots", 12, "--canvas", "0,0,0:40,20,0"), 1, "the limit is"),
        (("--dots", 2, "--canvas", "0,0,0:999999,999999,0"), 1, "the limit is 2,000"),
        (("--dots", 3, "--canvas", "15,6,0:16,6,0"), 1, "2 free sites"),
        (("--dots", 2, "--canvas", "15,6,0:16,6,2"), 1, 'l="2"'),
        (("--dots", 2, "--canvas", "15,6,0"), 2, "n,m,l:n,m,l"),
        (("--dots", 0), 2, "at least 1"),
        (("--dots", "4:2"), 2, "the least and the most"),
        (("--dots", "many"), 2, "such as 3"),
        (("--dots", 2, "--first", "--top", 2), 2, "not both"),
        (("--dots", 2, "--rank", "beauty"), 2, "clearance"),
        (("--dots", 2, "--resume"), 2, "-o"),
        (("--dots", 2, "-o", "out/", "--format", "csv"), 2, "sqd files"),
    ],
)
def test_refusals(cli, flags, status, words):
    assert cli("design", SKELETON, *flags).is_one_line_error(status, words)


@pytest.mark.parametrize("options", [{"dots": "3"}, {"dots": 2.5}, {"dots": 2, "canvas": "14,6,0:24,10,0"}])
def test_bad_arguments(options):
    with pytest.raises(InputError):
        design_gates(load(SKELETON), "or", **options)


def test_resume_goes_on_where_it_stopped(cli, step_clock):
    whole, tried = cli(*LONG, "--format", "json").json, [0]
    while (outcome := cli(*LONG, "-o", "and.json", "--resume", "--timeout", 6.5)).status == 3:
        record = read_lines("and.json")[0]
        assert not record["complete"] and record["tried"] > tried[-1] and "--resume" in outcome.err
        assert cli(*LONG, "--mu", -0.3, "-o", "and.json", "--resume").is_one_line_error(1, "other flags")
        tried.append(record["tried"])
    assert len(tried) > 2 and os.listdir() == ["and.json"]
    assert read_lines("and.json")[0] | {"timing_s": 0} == whole | {"timing_s": 0}
    os.remove("and.json")
    Path("and.json.resume").write_bytes(b"PK\x03\x04 cut off")
    assert cli(*LONG, "-o", "and.json", "--resume").is_one_line_error(1, "cannot be read")


def test_a_search_that_release_0_2_0_stopped_is_resumed(cli, monkeypatch):
    whole = cli(*LONG, "--top", 3, "--format", "json").json
    shutil.copy(DATA / "stored/0.2.0/stopped.json.resume", ".")
    starts, step = [], placements.Placements.step

    def noting_the_start(search, numbers, seconds):
        starts.append(numbers.start)
        return step(search, numbers, seconds)

    monkeypatch.setattr(placements.Placements, "step", noting_the_start)
    assert cli(*LONG, "--top", 3, "-o", "stopped.json", "--resume").status == 0
    resumed = read_lines("stopped.json")[0]
    assert min(starts) == 3_508_373 and resumed["count"] == whole["count"]
    assert [each["dots"] for each in resumed["designs"]] == [each["dots"] for each in whole["designs"]]


def test_a_stopped_search_can_fill_a_new_folder(cli, step_clock):
    assert cli(*LONG, "--timeout", 1.5, "--top", 2, "-o", "new/gates/").status == 3
    assert cli(*LONG, "--resume", "--top", 2, "-o", "new/gates/").status == 0
    assert (os.listdir("new"), len(os.listdir("new/gates"))) == (["gates"], 4)


@pytest.mark.parametrize("format", ["csv", "jsonl"])
def test_a_search_cut_short_says_so_with_no_design(cli, format):
    outcome = cli(*LONG, "--timeout", 1e-6, "--format", format)
    assert outcome.status == 3 and "false" in outcome.out


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_every_stop_keeps_what_was_found(stop, tmp_path):
    script = "import sidbsim.cli, sidbsim.running.autosave as s; s.SAVE_EVERY_S = 0.2; sidbsim.cli.main()"
    arguments = ["design", SKELETON, "--dots", "2:8", "--expect", "or", "-o", tmp_path / "or.json"]
    command = [COMMAND[0], "-c", script, *arguments, "--force"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as running:
        wait_until((tmp_path / "or.json.resume").exists)
        running.send_signal(getattr(signal, stop))
        said = running.stderr.read()
    record = read_lines(tmp_path / "or.json")[0]
    assert running.returncode == 130 and record["designs"] and not record["complete"] and b"--resume" in said


@pytest.mark.parametrize(
    "rank, figure",
    [
        ("arsenic", lambda card: card.defects[0].clearance_nm),
        ("clearance_nm", lambda card: max(each.clearance_nm for each in card.defects)),
        ("margin", lambda card: -card.margin_v),
        ("domain", lambda card: -card.domain_share),
        ("displacements", lambda card: -card.displacements.harmless / card.displacements.moves),
        ("yield", lambda card: -card.fabrication_yield.probability),
    ],
)
def test_rank(rank, figure):
    found = design_gates(load(SKELETON), "or", dots=2, canvas=((12, 5, 0), (20, 9, 0)), rank=rank)
    figures = [figure(gate_robustness(each.layout, reject_kinks=True)) for each in found.designs]
    assert len(figures) > 1 and figures == pytest.approx(sorted(figures))
    assert [each.score for each in found.designs] == pytest.approx(list(map(abs, figures)))
    catalogue = design_gates(load(SKELETON), dots=2, canvas=found.canvas[:2], rank=rank)
    assert found.designs[0] in catalogue.designs


@pytest.mark.parametrize("output", ["gates/", "gates/best.sqd"])
def test_a_save_in_the_gui_loses_nothing_of_a_design(output, cli):
    os.mkdir("gates")
    cli("design", SKELETON, "--expect", "or", "--dots", 3, "--top", 2, "-o", output)
    arguments = ("check", "gates/*", "--reject-kinks", "--format", "jsonl")
    before = cli(*arguments).records
    for path in Path("gates").glob("*.sqd"):
        save_layout(path, Layout(load(path).dots))
    after = cli(*arguments).records
    assert after and all(each["operational"] and each["pins"]["source"] == "named" for each in after)
    assert [(each["pins"], each["patterns"]) for each in after] == [
        (each["pins"], each["patterns"]) for each in before
    ]
