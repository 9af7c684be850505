"""Designing gates and scoring their robustness."""

import json
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import sidbsim
from benchmarks import peer
from benchmarks.inputs import and_gate, corpus, with_corpus
from benchmarks.measuring import SIDBSIM, Row, best_times, ratio_row, require, run, seconds, time_and_peak
from sidbsim import Defect, Layout
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.robustness.defects import sites_around
from sidbsim.gates.spec import WORKS
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.running.resources import Resources

SITES_45, SITES_99, SITES_187 = "17,7,0:21,11,0", "14,6,0:24,10,0", "14,6,0:24,14,0"
PEER_BYTES = 8 << 30  # QuickCell takes 3 kB a placement
SCORED_GATES = 1000


def design() -> Iterator[Row]:
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (PEER_BYTES, resource.getrlimit(resource.RLIMIT_AS)[1]))
    for name, function, last_row in (
        ("hex_2i1o", "and", 10),
        ("hex_2i1o", "xor", 10),
        ("hex_2i2o", "crossing", 14),
        ("hex_2i2o", "half-adder", 14),
    ):
        path, canvas = corpus() / f"skeletons/{name}.sqd", ((14, 6, 0), (24, last_row, 0))
        skeleton = sidbsim.load(path)
        search = partial(sidbsim.design_gates, skeleton, function, dots=3, canvas=canvas)
        [(ours_s, designs)] = best_times(lambda search=search: search().designs)  # type: ignore[misc]
        call, started_s = peer.quickcell(str(path), function, canvas, 3), time.perf_counter()
        theirs = call()
        peer_s = time.perf_counter() - started_s
        require(
            sorted(each.layout.dots for each in designs)
            == sorted(Layout(peer.dots_of(each)).dots for each in theirs),
            f"The designs of {function} differ.",
        )
        work = f"`design_gates`, {function}, 3 dots on {len(search().sites)} sites: {len(designs)} designs"
        yield ratio_row(work, ours_s, "QuickCell", peer_s, 100)


def large_designs() -> Iterator[Row]:
    jobs = map(json.loads, (corpus() / "designs.jsonl").read_text().splitlines())
    published = sum(sum(job.get("catalogue", {}).values()) for job in jobs)
    for work, name, dots, canvas, flags, most_s in (
        ("crossing, 4 dots on 187 sites", "hex_2i2o", 4, SITES_187, ("--expect", "crossing"), 10),
        ("xor, 5 dots on 99 sites", "hex_2i1o", 5, SITES_99, ("--expect", "xor"), 30),
        ("catalogue, 2 to 6 dots on 45 sites", "hex_2i1o", "2:6", SITES_45, ("--tolerate-kinks",), 10),
        (
            "catalogue of three inputs, 4 dots on 143 sites",
            "three_inputs",
            4,
            "22,6,0:32,12,0",
            ("--mu", -0.31, "--link-distance", 3),
            0,
        ),
    ):
        with tempfile.TemporaryDirectory() as folder:
            command = (
                SIDBSIM,
                "design",
                corpus() / f"skeletons/{name}.sqd",
                "--dots",
                dots,
                "--canvas",
                canvas,
            )
            time_s, peak_mb = time_and_peak(*command, *flags, "-o", Path(folder, "all.json"))
            record = json.loads(Path(folder, "all.json").read_text())
        require(
            record["complete"] and (canvas != SITES_45 or record["count"] == published), f"{work} differs."
        )
        functions = f" of {len(record['functions'])} functions" if "functions" in record else ""
        yield Row(
            f"Whole `design`, {work}",
            f"{seconds(time_s)}, {peak_mb:.0f} MB",
            "",
            f"{record['count']:,} designs{functions} among {record['placements']:,}",
            f"{most_s} s, 200 MB" if most_s else "",
            time_s < most_s and peak_mb < 200 if most_s else None,
        )


def defect_maps() -> Iterator[Row]:
    path, gate_name = and_gate()
    gate = sidbsim.load(path)
    [(ours_s, card)] = best_times(lambda: sidbsim.gate_robustness(gate, "and", figures=["defects"]))
    started_s, judged = time.perf_counter(), 0
    for each in card.defects:
        sites, breaking = sites_around(gate, each.proved_beyond_nm)[0], set()
        for site, (x_nm, y_nm) in zip(sites.tolist(), gate.lattice.places_am(sites) / 1e9, strict=True):
            defect = Defect(x_nm, y_nm, each.charge, each.eps_r, each.lambda_tf)
            if not sidbsim.check_gate(
                Layout(gate.dots, tags=gate.tags, defects=[defect]), "and", temperature=False
            ).operational:
                breaking.add(tuple(site))
        require(breaking == set(map(tuple, each.sites.tolist())), f"The map of {each.name} differs.")
        judged += len(sites)
    work = f"Both defect maps of the {gate_name}, {judged:,} sites"
    yield ratio_row(work, ours_s, "A loop of `check_gate`", time.perf_counter() - started_s, with_corpus(100))


def displacements() -> Iterator[Row]:
    path, gate_name = and_gate()
    layout, call = sidbsim.load(path), peer.displacement_domain(str(path))
    logic = [index for index, site in enumerate(layout.dots) if layout.tags.get(site) == "logic"]
    theirs = call()
    sites = np.tile(layout.dots, (len(theirs), 1, 1))
    sites[:, logic] = [
        sorted(set(peer.dots_of(each)) - {s for s in layout.dots if layout.tags.get(s) != "logic"})
        for each, _ in theirs
    ]

    def judge() -> list[bool]:
        """fiction shuffles them. Those that are alike go back together, as a scorecard has them."""
        order = np.lexsort(sites.reshape(len(sites), -1).T)
        gate = prepare_gate(layout, None, GateOptions("and"))
        ours = VariantJudge(gate, lambda numbers: Variants(sites=sites[order[numbers.start : numbers.stop]]))
        return list(ours.statuses(len(sites), Resources())[np.argsort(order)] == WORKS)

    (ours_s, works), (peer_s, _) = best_times(judge, call)
    require(works == [peer.is_operational(status) for _, status in theirs], "The displaced layouts differ.")
    yield ratio_row(
        f"{len(sites):,} displaced {gate_name}s", ours_s, "Its displacement domain", peer_s, with_corpus(100)
    )


def scorecards() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        gates, output = Path(folder, "gates"), Path(folder, "all.jsonl")
        for function in ("and", "or", "nand", "nor"):
            flags = "--expect", function, "--dots", 3, "--canvas", SITES_99, "--top", SCORED_GATES // 4
            run(SIDBSIM, "design", corpus() / "skeletons/hex_2i1o.sqd", *flags, "-o", f"{gates / function}/")
        time_s, peak_mb = time_and_peak(SIDBSIM, "robustness", gates, "-o", output)
        cards = list(map(json.loads, output.read_text().splitlines()))
    require(len(cards) == SCORED_GATES and all(card["yield"] for card in cards), "Scorecards are missing.")
    work, met = f"Whole `robustness`, {SCORED_GATES:,} gates", time_s < 120 and peak_mb < 300
    yield Row(work, f"{seconds(time_s)}, {peak_mb:.0f} MB", "", "", "120 s, 300 MB", met)
