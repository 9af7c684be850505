"""Whole `sidbsim` processes: start-up, memory, libraries and domains."""

import json
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import sidbsim
from benchmarks import peer
from benchmarks.inputs import SAMPLES, and_gate, corpus, has_corpus, with_corpus
from benchmarks.measuring import SIDBSIM, Row, best_times, ratio_row, require, run, seconds, time_and_peak
from sidbsim.formats.records.result_record import read_result

LIBRARY_FILES = 3000


def start_up() -> Iterator[Row]:
    path = corpus() / "table2/and_00.sqd" if has_corpus() else SAMPLES / "and.sqd"
    commands = (
        (SIDBSIM, "run", path),
        (sys.executable, "-c", "import numpy, lxml.etree, click, rich.table"),
    )
    times_s: tuple[list[float], list[float]] = [], []
    for _ in range(31):
        for command, own in zip(commands, times_s, strict=True):
            started_s = time.perf_counter()
            run(*command)
            own.append(time.perf_counter() - started_s)
    ours_s, imports_s = map(statistics.median, times_s)
    ratio = ours_s / imports_s
    peer_text = f"Importing its libraries: {seconds(imports_s)}"
    yield Row(
        f"Whole `run` on {len(sidbsim.load(path))} dots, median of 31",
        seconds(ours_s),
        peer_text,
        f"{ratio:.2f} times as long",
        "at most 1.15",
        ratio <= 1.15,
    )


_ONCE_EACH = """
import glob, json, sys, time, sidbsim
layouts, parameters = [sidbsim.load(path) for path in sys.argv[3:]], sidbsim.Parameters(base=int(sys.argv[2]))
if sys.argv[1] == "fiction":
    from benchmarks import peer
    calls = [peer.simulation("clustercomplete", layout, parameters.base) for layout in layouts]
    read = lambda answer: sorted(peer.states(answer))
else:
    calls = [lambda layout=layout: sidbsim.simulate(layout, parameters) for layout in layouts]
    read = lambda result: sorted(result.configurations)
started_s = time.perf_counter()
answers = [call() for call in calls]
print(json.dumps([time.perf_counter() - started_s, list(map(read, answers))]))
"""


def first_calls() -> Iterator[Row]:
    """Nothing is warm: each layout is simulated once, in a fresh process."""
    yield _first_calls_row("`auto`, table2, once each in a fresh process", "table2/*.sqd", 2, 15)
    yield _first_calls_row("`auto`, the 5x5 array, once in a fresh process", "hard/array_5x5.sqd", 3, 30)


def _first_calls_row(work: str, files: str, base: int, target: float) -> Row:
    paths = sorted(corpus().glob(files))
    rounds = [
        [
            json.loads(run(sys.executable, "-c", _ONCE_EACH, side, base, *paths))
            for side in ("sidbsim", "fiction")
        ]
        for _ in range(9)
    ]
    require(all(ours[1] == theirs[1] for ours, theirs in rounds), f"The first calls differ on {files}.")
    ours_s, peer_s = (statistics.median(sides[side][0] for sides in rounds) for side in (0, 1))
    return ratio_row(work, ours_s, "ClusterComplete", peer_s, target)


def memory() -> Iterator[Row]:
    engines = ("exgs", "quickexact", "branch", "quicksim", "simanneal")
    peak_mb = max(
        time_and_peak(SIDBSIM, "run", corpus() / file, "--engine", engine, "--timeout", 2)[1]
        for file in ("table1/n33_00.sqd", "dense/n30_w28.sqd")
        for engine in engines
    )
    yield Row(
        "Peak memory of all engines, 30 and 33 dots",
        "",
        "",
        f"{peak_mb:.0f} MB",
        "under 200 MB",
        peak_mb < 200,
    )


def library() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        files, output = Path(folder, "library"), Path(folder, "all.jsonl")
        run(SIDBSIM, "generate", "--dots", "18:25", "--count", LIBRARY_FILES // 8, "-o", files / "0")
        paths = sorted(map(str, files.glob("0/*.sqd")))
        (ours_s, _table), (peer_s, answers) = best_times(
            lambda: run(SIDBSIM, "run", files, "-o", output),
            lambda: [peer.read_and_simulate(path) for path in paths],
        )
        for line, answer in zip(output.read_text().splitlines(), answers, strict=True):
            result = read_result(json.loads(line), str(output))
            require(peer.agrees(result, answer), f"{result.layout.file} differs.")
        yield ratio_row(
            f"Whole `run DIR`, {LIBRARY_FILES:,} files", ours_s, "Its reader and ClusterComplete", peer_s, 15
        )
        for copy in range(1, 10):
            shutil.copytree(files / "0", files / str(copy))
        time_s, peak_mb = time_and_peak(SIDBSIM, "run", files, "-o", output)
        require(len(output.read_bytes().splitlines()) == 10 * LIBRARY_FILES, "The large library lost rows.")
        figure, met = (
            f"{time_s / ours_s:.1f} times as long, {peak_mb:.0f} MB",
            time_s < 12 * ours_s and peak_mb < 300,
        )
        yield Row(
            "The same with ten times the files", seconds(time_s), "", figure, "about 10, under 300 MB", met
        )


def domain() -> Iterator[Row]:
    gate, gate_name = and_gate()
    names = "ClusterComplete", "QuickExact"
    (ours_s, text), *theirs = best_times(
        lambda: run(SIDBSIM, "domain", gate, "--expect", "and", "--format", "json"),
        *(peer.and_gate_domain(str(gate), name) for name in names),
    )
    rivals = dict(zip(names, theirs, strict=True))
    for name, (_, count) in rivals.items():
        require(count == json.loads(text)["operational_points"], f"The domain differs from that of {name}.")
    fastest = min(rivals, key=lambda name: rivals[name][0])
    yield ratio_row(
        f"Whole `domain`, {gate_name}", ours_s, f"Grid search, {fastest}", rivals[fastest][0], with_corpus(10)
    )
