"""A scorecard's figures are those that `check` gives, one disturbance at a time."""

import csv
import dataclasses
import functools
import io
import itertools
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import C_KERNELS, SAMPLES, kernel, problems, read_lines, states

from sidbsim import (
    Defect,
    Layout,
    Parameters,
    check_gate,
    design_gates,
    gate_robustness,
    load,
    operational_domain,
)
from sidbsim.engines.branch import dot_search
from sidbsim.engines.options import SearchOptions
from sidbsim.gates import spec, variants
from sidbsim.gates.check import examine
from sidbsim.gates.robustness import defects, displacements, harmless_shift
from sidbsim.gates.robustness.figures_of_merit import DefectKind
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import find_states

AND, WIRE = SAMPLES / "and.sqd", SAMPLES / "wire.sqd"
pytestmark = pytest.mark.compiled


@functools.cache
def designs():
    found = design_gates(load(SAMPLES / "skeletons/two_inputs.sqd"), dots=(2, 3), reject_kinks=False)
    return [design.layout for design in found.designs] + [
        load(SAMPLES / f"{n}.sqd") for n in ("and", "or", "xor")
    ]


def seeded_gate(rng):
    gate = rng.choice(designs())
    stray = [Defect(rng.uniform(0, 9), -12, 1, 9.7, 3)] * rng.randrange(2)
    parameters = Parameters(rng.choice([-0.32, rng.gauss(-0.32, 0.001)]), base=rng.choice([2, 2, 3]))
    return Layout(gate.dots, tags=gate.tags, defects=stray), parameters, {"reject_kinks": rng.random() < 0.3}


def passes_with(card, defect):
    layout = Layout(card.layout.dots, tags=card.layout.tags, defects=[*card.layout.defects, defect])
    return check_gate(
        layout, card.outputs, card.parameters, reject_kinks=card.reject_kinks, temperature=False
    ).operational


def passes_after(card, moves):
    to = {dot: moves.get(dot, dot) for dot in card.layout.dots}
    if len(set(to.values())) < len(to):
        return False
    layout = Layout(to.values(), defects=card.layout.defects)
    gate = dataclasses.replace(
        card.gate, layout=layout, pins=card.pins.moved(to), expected=card.outputs, inner_wires=()
    )
    return examine(gate, SearchOptions(ground=True), Resources(1)).operational


@settings(max_examples=8)
@given(st.randoms(use_true_random=True))
def test_breaking_sites_and_moves_are_those_of_check(rng):
    layout, parameters, flags = seeded_gate(rng)
    kind = rng.choice(["arsenic", "vacancy", (rng.choice([-2, 0.5]), 8, 3)])
    with kernel(rng.choice(C_KERNELS)):
        card = gate_robustness(
            layout, None, parameters, defects=[kind], figures=["defects", "displacements"], **flags
        )
    assume(card.operational)
    found = card.defects[0]
    breaking = set(map(tuple, found.sites.tolist()))
    rim = {(n + dn, m + dm, l) for n, m, l in breaking for dn, dm in ((1, 0), (0, -1))} - breaking
    sites, nearest_nm = defects.sites_around(layout, found.proved_beyond_nm + 2)
    beyond = list(map(tuple, sites[nearest_nm > found.clearance_nm + 1e-9].tolist()))
    assert breaking.isdisjoint(beyond) and len(breaking) == found.breaking_sites
    for group in (breaking, rim - set(layout.dots), beyond):
        for site in rng.sample(sorted(group), 25):
            defect = Defect(*Layout([site]).positions_nm[0], found.charge, found.eps_r, found.lambda_tf)
            assert passes_with(card, defect) == (site not in breaking), site
    for (n, m, l), harmless, harmful in card.displacements.dots:
        assert {*harmless, *harmful} == {(n - 1, m, l), (n + 1, m, l), (n, m, 1 - l)} - set(layout.dots)
        assert [site for site in harmless + harmful if passes_after(card, {(n, m, l): site})] == list(
            harmless
        )


@settings(max_examples=12)
@given(st.randoms(use_true_random=True))
def test_a_wider_scan_without_a_candidate_table_finds_the_same_sites(rng):
    layout, parameters, flags = seeded_gate(rng)
    kind = DefectKind("custom", rng.choice([-1, 1]), 10, rng.uniform(1.5, 2.5))
    card = gate_robustness(layout, None, parameters, defects=[kind[1:]], figures=["defects"], **flags)
    assume(card.operational)
    gate = dataclasses.replace(card.gate, expected=card.outputs)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(variants, "STEP_SHIFTED_VARIANTS", 20)
        wider = defects.map_defect(
            gate, kind, harmless_shift.harmless_shift_v(card, Resources()) / 3, Resources()
        )
    assert wider.sites.tolist() == card.defects[0].sites.tolist()


@settings(max_examples=30)
@given(st.randoms(use_true_random=True), st.booleans())
def test_no_weaker_potential_shift_breaks_a_gate(rng, as_circuit):
    layout, parameters, flags = seeded_gate(rng)
    report = check_gate(layout, None, parameters, **flags)
    assume(report.operational)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(harmless_shift, "MAX_GATE_DOTS", 0 if as_circuit else 64)
        shift_v = harmless_shift.harmless_shift_v(report, Resources())
    fixed_v = variants.physics.fixed_potentials(layout)
    shifts_v = (
        np.random.default_rng(0).integers(2, size=(2, 300, len(layout))) * [[[0.999]], [[-0.999]]] * shift_v
    )
    rows = fixed_v + shifts_v.reshape(-1, len(layout))
    gate = dataclasses.replace(report.gate, expected=report.outputs)
    judge = variants.VariantJudge(
        gate, lambda numbers: variants.Variants(fixed_v=rows[numbers.start : numbers.stop])
    )
    assert shift_v > 1e-7 and (judge.statuses(len(rows), Resources(1)) == spec.WORKS).all()


@given(problems(most_dots=9), st.sampled_from([1e-4, 0.004, 0.05]), st.booleans())
def test_engines_agree_on_nearly_valid_states(problem, slack_ev, by_regions):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dot_search, "MAX_GATE_DOTS", -1 if by_regions else 64)
        exgs, *others = (
            states(find_states(*problem, SearchOptions(engine, slack_ev=slack_ev), Resources(1)))
            for engine in ("exgs", "branch", "quickexact")
        )
    assert others == [exgs, exgs]


def test_the_corpus(corpus):
    skeleton = load(corpus / "skeletons/hex_2i1o.sqd")
    for wanted in read_lines(corpus / "robustness.jsonl"):
        card = gate_robustness(skeleton.with_dots(wanted["added"], "logic"), wanted["outputs"])
        for key in ("critical_temperature_k", "margin_v", "domain_share"):
            assert getattr(card, key) == pytest.approx(wanted[key], abs=1e-6)
        assert [(d.name, round(d.clearance_nm, 5), d.breaking_sites) for d in card.defects] == [
            tuple(each.values()) for each in wanted["defects"]
        ]
        assert card.displacements[:2] == tuple(wanted["displacements"].values())
        assert card.fabrication_yield.probability == pytest.approx(wanted["yield"]["probability"], abs=0.01)


def test_the_domain_share_is_that_of_domain():
    values = np.arange(40, 60, 2) / 10
    domain = operational_domain(load(AND), axes={"eps_r": values, "lambda_tf": values})
    assert gate_robustness(load(AND), figures="domain").domain_share == domain.operational.mean() > 0


SHORT_WIRE = Layout(
    [(0, 0, 0), (3, 0, 0), (10, 0, 0), (12, 0, 0), (20, 0, 0)],
    tags={(0, 0, 0): "input", (3, 0, 0): "input", (10, 0, 0): "output", (12, 0, 0): "output"},
)


@functools.cache
def every_way_to_build():
    card = gate_robustness(SHORT_WIRE, "wire", figures=["displacements"])
    own = [[each.dot, *each.harmless, *each.harmful] for each in card.displacements.dots]
    moved = (
        {a: b for a, b in zip(SHORT_WIRE.dots, way, strict=True) if a != b} for way in itertools.product(*own)
    )
    return [len(moves) for moves in moved if passes_after(card, moves)]


@pytest.mark.parametrize("most_pairs", [0, 20_000])
@pytest.mark.parametrize("rate", [0, 0.001, 0.05, 0.5, 1])
def test_the_yield_bounds_hold_the_true_chance(rate, most_pairs, monkeypatch):
    monkeypatch.setattr(displacements, "MOST_PAIRS", most_pairs)
    true = sum((rate / 3) ** moved * (1 - rate) ** (5 - moved) for moved in every_way_to_build())
    one, again, other = (
        gate_robustness(SHORT_WIRE, "wire", figures=["yield"], error_rate=rate, seed=seed).fabrication_yield
        for seed in (1, 1, 2)
    )
    assert one.low - 1e-12 <= true <= one.high + 1e-12 <= one.low + min(0.025, rate + 1e-9)
    assert one == again and (rate != 0.5 or one.probability != other.probability)


def test_a_gate_with_no_margin_has_no_clearance(cli):
    report = check_gate(load(AND))
    potentials = [p.result.local_potentials(0)[p.result.charges[0] < 0].min() for p in report.patterns]
    mu = min(potentials) - 1e-9
    record = cli("robustness", AND, "--mu", mu, "--format", "json").json
    assert record["operational"] and record["margin_v"] < 1e-8
    assert [each["clearance_nm"] for each in record["defects"]] == [None, None]
    outcome = cli("robustness", AND, "--mu", mu, "--plot", "and.svg")
    assert "no finite clearance" in outcome.out and "no finite clearance" in Path("and.svg").read_text()


def test_two_right_ground_states_that_a_hop_joins_leave_a_margin():
    card = gate_robustness(load(WIRE).with_dots([(300, 0, 0), (301, 0, 0)], "logic"), figures=["defects"])
    assert card.patterns[0].result.ground.sum() == 2
    assert all(0 < each.clearance_nm < each.proved_beyond_nm < 30 for each in card.defects)


def test_without_the_core():
    options = {"figures": "displacements,defects", "defects": [(-1, 10, 0.2)]}
    wanted = gate_robustness(SHORT_WIRE, **options)
    with kernel("numpy"):
        card = gate_robustness(SHORT_WIRE, **options)
    assert card.displacements == wanted.displacements
    assert card.defects[0].sites.tolist() == wanted.defects[0].sites.tolist() != []


def test_one_gate(cli):
    outcome = cli("robustness", AND, "--breaking-sites", "sites.csv", "--plot", "and.png", "-o", "and.json")
    record = read_lines("and.json")[0]
    assert outcome.status == 0 and "Most fragile" in outcome.out and Path("and.png").stat().st_size > 10_000
    rows = list(csv.DictReader(io.StringIO(Path("sites.csv").read_text())))
    assert [row["defect"] for row in rows] == [
        d["name"] for d in record["defects"] for _ in range(d["breaking_sites"])
    ]


def test_a_gate_that_fails_gets_checks_reason(cli):
    outcome = cli("robustness", AND, "--expect", "or", "--format", "json", "--plot", "and.svg")
    assert (outcome.status, outcome.json["defects"], outcome.json["yield"]) == (1, [], None)
    assert outcome.json["reason"] == check_gate(load(AND), "or").reason


@pytest.mark.parametrize("output", [("--format", "csv"), ("-o", "all.csv"), ("-o", "all.jsonl")])
def test_a_folder_sorts_and_resumes(cli, output):
    Path("gates").mkdir()
    for name in ("and", "or", "xor", "wire", "pair"):
        shutil.copy(SAMPLES / f"{name}.sqd", "gates")
    arguments = ("robustness", "gates", "--figures", "margin,defects", "--defect", "arsenic", *output)
    first = cli(*arguments)
    outcome = cli(*arguments, "--sort", "clearance", *(["--resume"] if output[0] == "-o" else []))
    assert (first.status, outcome.status) == (1, 1)
    if output[1] == "all.jsonl":
        *values, last = [row.get("defects", [{}])[0].get("clearance_nm") for row in read_lines("all.jsonl")]
    else:
        rows = csv.DictReader(io.StringIO(Path("all.csv").read_text() if output[0] == "-o" else outcome.out))
        *values, last = [float(row["arsenic_clearance_nm"] or 0) for row in rows]
    assert len(values) == 4 and values == sorted(values) and not last
    assert output[0] != "-o" or "4 kept from the earlier run" in " ".join(outcome.out.split())


def test_a_time_limit_leaves_figures_out_and_says_so(cli, step_clock):
    outcome = cli(
        "robustness", AND, "--error-rate", 0.6, "--defect", "-1,2,12", "--timeout", 9.5, "--format", "json"
    )
    assert (outcome.status, outcome.json["complete"], outcome.json["yield"]) == (3, False, None)
    assert outcome.json["margin_v"] > 0


@pytest.mark.parametrize(
    "flags, status, words",
    [
        (("--defect", "boron"), 2, "CHARGE,EPS_R,LAMBDA_TF"),
        (("--defect", "1,0,5"), 2, "eps_r"),
        (("--defect", "nan,5,5"), 2, "finite"),
        (("--defect", "-9,1,1e6"), 1, "the limit is"),
        (("--defect", "1e300,1e-300,5"), 1, "the limit is"),
        (("--error-rate", 5), 2, "from 0 to 1"),
        (("--figures", "speed"), 2, "yield"),
        (("--figures", "margin", "--sort", "yield"), 2, "--figures"),
        (("--figures", "margin", "--breaking-sites", "sites.csv"), 2, "defects"),
    ],
)
def test_refusals(cli, flags, status, words):
    assert cli("robustness", AND, *flags).is_one_line_error(status, words)
