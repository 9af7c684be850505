"""--require, --pareto and --distinct give what filtering the full list of designs gives."""

import csv
import functools
import io
import json
import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SAMPLES, texts_in

from sidbsim import Defect, InputError, Layout, design_gates, gate_robustness, load, save
from sidbsim.gates.design import search

SKELETON = SAMPLES / "skeletons/two_inputs.sqd"
CANVAS = (12, 5, 0), (19, 9, 0)  # It is not symmetric: the mirror image of column 19 lies outside.
FLAGS = "design", SKELETON, "--dots", "2:3", "--canvas", "12,5,0:19,9,0", "--tolerate-kinks"
GOODNESS = {
    "temperature": lambda design: design.critical_temperature_k,
    "gap": lambda design: float("inf") if design.gap_ev is None else 1000 * design.gap_ev,
    "margin": lambda design: 1000 * design.margin_v,
    "dots": lambda design: -len(design.dots),
}
pytestmark = pytest.mark.compiled


def designs_of(expect, skeleton=None, **wishes):
    return design_gates(
        skeleton or load(SKELETON), expect, dots=(2, 3), canvas=CANVAS, reject_kinks=False, **wishes
    )


@functools.cache
def all_designs(expect):
    return designs_of(expect).designs


def is_as_good(design, other, figures):
    return all(GOODNESS[name](design) >= GOODNESS[name](other) for name in figures)


def front_of(designs, figures):
    points = {tuple(GOODNESS[name](design) for name in figures): design for design in designs}
    unbeaten = {
        point
        for point, design in points.items()
        if not any(other is not design and is_as_good(other, design, figures) for other in points.values())
    }
    return [design for design in designs if tuple(GOODNESS[name](design) for name in figures) in unbeaten]


def mirrored(dots):
    return frozenset((30 - n, m, l) for n, m, l in dots)


@settings(max_examples=25)
@given(
    st.sampled_from(["nand", "or", "xnor"]),
    st.dictionaries(st.sampled_from(["temperature", "gap", "margin"]), st.floats(0, 0.9), max_size=2),
    st.lists(st.sampled_from(list(GOODNESS)), max_size=3, unique=True),
)
def test_limits_and_fronts_equal_filtering_the_full_list(expect, quantiles, figures):
    designs = all_designs(expect)
    limits = {
        name: min(1e3, sorted(map(GOODNESS[name], designs))[int(share * len(designs))])
        for name, share in quantiles.items()
    }
    passing = [
        each for each in designs if all(GOODNESS[name](each) >= limit for name, limit in limits.items())
    ]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MOST_KEPT", 3 if figures else max(1, len(passing)))
        report = designs_of(expect, require=limits, pareto=figures)
    assert len(designs) > 20 and (report.count, report.truncated) == (len(passing), False)
    assert list(report.designs) == (front_of(passing, figures) if figures else passing)


def test_a_catalogue_has_a_front_for_each_function(cli, tmp_path):
    report = designs_of(None, require="margin=1", pareto="temperature,margin")
    assert len(report.functions) > 4
    for function in report.functions[-3:]:
        passing = [each for each in all_designs(function.outputs) if each.margin_v >= 0.001]
        own = [each for each in report.designs if each.outputs == function.outputs]
        assert (function.count, own) == (len(passing), front_of(passing, ["temperature", "margin"]))
    save(report, "a.jsonl")
    rows = list(csv.DictReader(io.StringIO(cli("show", "a.jsonl", "--format", "csv").out)))
    assert len(rows) == len(report.designs) and "nand" in {row["function"] for row in rows}
    save(report, f"{tmp_path}/library/")
    assert len(os.listdir(tmp_path / "library")) == 2 * len(report.designs)


@pytest.mark.parametrize(("expect", "rank"), [("or", None), ("nand", "margin"), ("1101", None)])
def test_distinct_leaves_out_mirror_images_and_idle_dots_and_counts_them(expect, rank):
    designs, report = all_designs(expect), designs_of(expect, distinct=True, rank=rank)
    by_dots = {frozenset(each.dots): each for each in designs}
    unpadded = {
        dots
        for dots, each in by_dots.items()
        if not any(
            dots - {dot} in by_dots and is_as_good(by_dots[dots - {dot}], each, [rank or "temperature"])
            for dot in dots
        )
    }

    def up_to_mirroring(dots):
        """Mirroring swaps the inputs, and so changes the function 1101."""
        return frozenset([dots] if expect == "1101" else [dots, mirrored(dots)])

    listed = [up_to_mirroring(frozenset(each.dots)) for each in report.designs]
    assert len(set(listed)) == len(listed) and set(listed) == set(map(up_to_mirroring, unpadded))
    left_out = report.choice.left_out
    assert left_out.mirror_images + left_out.padded == len(designs) - len(listed)
    assert (left_out.mirror_images > 0) == (expect != "1101") and (left_out.padded > 0 or expect != "or")


def test_a_charged_defect_breaks_the_symmetry():
    skeleton = load(SKELETON)
    beside = Layout(skeleton.dots, tags=skeleton.tags, defects=[Defect(-9, 3, -1)])
    report = designs_of("or", beside, distinct=True)
    assert report.count and report.choice.left_out.mirror_images == 0


def test_a_figure_of_robustness_is_found_for_every_design(step_clock, cli):
    passing = [each for each in all_designs("and") if each.critical_temperature_k >= 20]
    shares = {each.dots: gate_robustness(each.layout, figures=["domain"]).domain_share for each in passing}
    flags = "--expect", "and", "--require", "temperature=20", "--pareto", "domain", "--format", "csv"
    rows = list(csv.DictReader(io.StringIO(cli(*FLAGS, *flags).out)))
    best = [dots for dots, share in shares.items() if share == max(shares.values())]
    assert len(set(shares.values())) > 1 and len(rows) == len(best) and rows[0]["count"] == str(len(passing))
    assert {float(row["domain_share"]) for row in rows} == {max(shares.values())}


def test_a_stopped_search_resumes_to_the_same_front_which_show_draws(step_clock, cli):
    flags = *FLAGS[:2], "--dots", "3:4", "--expect", "and", "--pareto", "temperature,dots", "--distinct"
    flags = *flags, "--canvas", "12,4,0:19,9,0", "--threads", 1
    whole = cli(*flags, "--format", "json").json
    assert cli(*flags, "-o", "a.json", "--timeout", 3).status == 3
    outcome, resumed = cli(*flags, "-o", "a.json", "--resume"), json.loads(Path("a.json").read_text())
    assert all(resumed[key] == whole[key] for key in ("count", "designs", "choice")) and whole["designs"]
    assert f"{whole['choice']['left_out']['mirror_images']:,} mirror images" in outcome.out
    assert "Pareto front in" in cli("show", "a.json", "--plot", "a.svg").out
    assert f"all {whole['count']:,} designs" in texts_in("a.svg")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--require", "temperature=0,5"], "decimal point"),
        (["--require", "heat=3"], "temperature, gap"),
        (["--require", "gap=1,gap=2"], "two limits"),
        (["--pareto", "margin", "--first"], "whole search"),
    ],
)
def test_refusals(flags, words, cli):
    assert cli(*FLAGS, *flags).is_one_line_error(2, words)
    with pytest.raises(InputError, match="finite"):
        designs_of("or", require={"margin": float("nan")})
