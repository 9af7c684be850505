"""Calls within one process: `simulate()` beside fiction's engines, summed over sets of layouts."""

import statistics
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sidbsim
from benchmarks import peer
from benchmarks.inputs import corpus
from benchmarks.measuring import ROUNDS, Row, best_times, ratio_row, require, seconds
from sidbsim import Layout, Parameters, Result
from sidbsim.formats.siqad import sqd
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.model.random_layouts import random_layout, usual_area

# Dots and columns, as in the corpus's dense/.
DENSE_SIZES = (
    (12, 8),
    (16, 10),
    (20, 12),
    (20, 25),
    (24, 16),
    (26, 20),
    (30, 28),
    (35, 35),
    (40, 41),
    (45, 50),
    (50, 55),
    (60, 65),
)
_PEER_NAMES = {
    "quickexact": "QuickExact",
    "exgs": "ExGS",
    "clustercomplete": "ClusterComplete",
    "quicksim": "QuickSim",
}


def load_all(*patterns: str) -> list[Layout]:
    layouts = [sidbsim.load(path) for pattern in patterns for path in sorted(corpus().glob(pattern))]
    require(bool(layouts), f"{corpus()} holds no {patterns[0]}.")
    return layouts


def race(work: str, layouts: list[Layout], base: int, engine: str, rival: str, target: float | None) -> Row:
    parameters, calls = Parameters(base=base), [peer.simulation(rival, layout, base) for layout in layouts]
    (ours_s, results), (peer_s, answers) = best_times(
        lambda: [sidbsim.simulate(layout, parameters, engine) for layout in layouts],
        lambda: [call() for call in calls],
    )
    for result, answer in zip(results, answers, strict=True):
        require(peer.agrees(result, answer), f"{work}: {result.layout.file or result.layout.dots} differs.")
    return ratio_row(work, ours_s, _PEER_NAMES[rival], peer_s, target)


def enumeration() -> Iterator[Row]:
    for engine, dots in (("quickexact", 30), ("exgs", 18)):
        fresh = [random_layout(dots, usual_area(dots), f"benchmark/{dots}/{index}") for index in range(10)]
        yield race(f"`{engine}`, 10 generated layouts of {dots} dots, base 2", fresh, 2, engine, engine, None)
    yield race("`quickexact`, table2, base 2", load_all("table2/*.sqd"), 2, "quickexact", "quickexact", 30)
    large = load_all("table1/n2[89]_*.sqd", "table1/n30_*.sqd")
    yield race("`quickexact`, table1 with 28 to 30 dots, base 2", large, 2, "quickexact", "quickexact", 30)
    yield race("`exgs`, table1 with 20 dots, base 2", load_all("table1/n20_*.sqd"), 2, "exgs", "exgs", 5)


def branch() -> Iterator[Row]:
    fresh = [
        random_layout(dots, (columns, columns // 2), f"benchmark/{dots}/{columns}/{index}")
        for dots, columns in DENSE_SIZES
        for index in range(3)
    ]
    yield race(
        f"`auto`, {len(fresh)} generated dense layouts, base 3", fresh, 3, "auto", "clustercomplete", 10
    )
    for folder, base in (("table2", 2), ("table1", 3), ("dense", 3)):
        yield race(
            f"`auto`, {folder}, base {base}", load_all(f"{folder}/*.sqd"), base, "auto", "clustercomplete", 10
        )


def turns() -> Iterator[Row]:
    """Each call comes straight after the peer's, and so finds the processor's caches cold."""
    layouts, parameters = load_all("table2/*.sqd"), Parameters(base=2)
    calls = [peer.simulation("clustercomplete", layout, 2) for layout in layouts]
    rounds = []
    for _ in range(ROUNDS):
        ours_s, peer_s, results, answers = 0.0, 0.0, [], []
        for layout, call in zip(layouts, calls, strict=True):
            started_s = time.perf_counter()
            answers.append(call())
            between_s = time.perf_counter()
            results.append(sidbsim.simulate(layout, parameters))
            ours_s += time.perf_counter() - between_s
            peer_s += between_s - started_s
        require(all(map(peer.agrees, results, answers)), "Taking turns, an answer differs on table2.")
        rounds.append((ours_s, peer_s))
    ours_s, peer_s = map(statistics.median, zip(*rounds, strict=True))
    yield ratio_row(
        "`auto`, table2, base 2, taking turns layout by layout", ours_s, "ClusterComplete", peer_s, 30
    )


def circuits() -> Iterator[Row]:
    layouts = load_all("circuits/n043_*.sqd", "circuits/n056_*.sqd")
    yield race("`auto`, circuits of 43 and 56 dots, base 3", layouts, 3, "auto", "clustercomplete", 2000)


def threads() -> Iterator[Row]:
    whole = load_all("circuits/n173_*.sqd")[0]
    part = Layout(whole.dots[:162])
    (one_s, one), (two_s, two) = best_times(
        *(partial(sidbsim.simulate, part, threads=count, max_states=1000) for count in (1, 2))
    )
    require(
        (one.count, one.configurations) == (two.count, two.configurations),
        "The thread count changed a result.",
    )
    yield ratio_row(
        f"Two threads, counting the {one.count:,} states of {len(part)} dots", two_s, "One thread", one_s, 1.7
    )


def reading() -> Iterator[Row]:
    layouts = [random_layout(dots, usual_area(dots), "benchmark") for dots in (1000, 10_000)]
    (small_s, _small), (large_s, _large) = best_times(
        *(partial(sqd.parse, serialise(new_design(layout)), "generated") for layout in layouts)
    )
    figure, met = f"{large_s / small_s:.1f} times as long", large_s < 15 * small_s
    yield Row(
        "Reading 10,000 dots", seconds(large_s), f"1,000 dots: {seconds(small_s)}", figure, "about 10", met
    )


def heuristics() -> Iterator[Row]:
    layouts, parameters = load_all("table2/*.sqd"), Parameters(base=2)
    ground = [set(sidbsim.simulate(layout, parameters, ground=True).configurations) for layout in layouts]

    def hits(found: list[list[str]]) -> int:
        return sum(not wanted.isdisjoint(strings) for wanted, strings in zip(ground, found, strict=True))

    def run_all(engine: str) -> list[Result]:
        return [sidbsim.simulate(layout, parameters, engine) for layout in layouts]

    calls = [peer.simulation("quicksim", layout, 2) for layout in layouts]
    (ours_s, results), (peer_s, answers) = best_times(
        partial(run_all, "quicksim"), lambda: [call() for call in calls]
    )
    found = hits([result.configurations for result in results])
    yield ratio_row("`quicksim`, table2, base 2", ours_s, "QuickSim", peer_s, 5)
    theirs = hits([list(peer.states(answer)) for answer in answers])
    yield Row(
        "`quicksim`, ground states found on table2",
        "",
        f"QuickSim: {theirs}",
        f"{found} of 46",
        "43",
        found >= 43,
    )
    results = run_all("simanneal")
    time_s = sum(result.timing_s["simulate"] for result in results)
    found = hits([result.configurations for result in results])
    yield Row(
        "`simanneal`, ground states found on table2", seconds(time_s), "", f"{found} of 46", "45", found >= 45
    )


def annealing() -> Iterator[Row]:
    for layout in sorted(load_all("circuits/*.sqd"), key=len):
        result, proved = sidbsim.simulate(layout, engine="simanneal"), sidbsim.simulate(layout, ground=True)
        time_s, found = result.timing_s["simulate"], len(result.energies) > 0
        figure = (
            f"{(result.energies[0] - proved.energies[0]) * 1000:.1f} meV above ground"
            if found
            else "no state"
        )
        work = f"`simanneal`, {Path(str(layout.file)).stem}"
        yield Row(work, seconds(time_s), "", figure, "a valid state in 20 s", found and time_s < 20)
