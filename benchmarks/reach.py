"""Layouts at the edge of what can be proved: hard ones, regular arrays, and thousands of dots."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from random import Random
from typing import Any

import sidbsim
from benchmarks import peer
from benchmarks.calls import load_all, race
from benchmarks.inputs import corpus
from benchmarks.measuring import SIDBSIM, Row, require, seconds, time_and_peak
from sidbsim import Layout
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise

GAP_COLUMNS, GAP_ROWS = 13, 7  # 5 nm between the tiles of a large layout
WIRED_CIRCUITS = (7, 20), (7, 22), (8, 22), (8, 23), (8, 24), (8, 25), (9, 26), (9, 28)  # inputs, gates


def _ground(path: Path, timeout_s: float, *flags: object) -> tuple[dict[str, Any], float, float]:
    """The record, seconds and megabytes of a whole `run --ground`."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "ground.json")
        command = SIDBSIM, "run", path, "--ground", "--timeout", timeout_s, "-o", output, *flags
        time_s, peak_mb = time_and_peak(*command)
        record = json.loads(output.read_text())
    require(bool(record["configurations"]), f"{path} gave no state.")
    return record, time_s, peak_mb


def _standing(record: dict[str, Any]) -> str:
    energy_ev = record["configurations"][0]["energy_ev"]
    gap = f"not proved, gap {energy_ev - record['lower_bound_ev']:.3g} eV"
    return f"proved, {energy_ev:.6f} eV" if record["complete"] else gap


def _proof_row(work: str, path: Path, most_s: float | None = None, most_mb: float = 1000) -> Row:
    record, time_s, peak_mb = _ground(path, 60)
    met = record["complete"] and time_s < most_s and peak_mb < most_mb if most_s else None
    target = f"{most_s} s, {most_mb} MB" if most_s else ""
    cost = f"{seconds(time_s)}, {peak_mb:.0f} MB"
    return Row(f"Whole `run --ground`, {work}", cost, "", _standing(record), target, met)


def ground() -> Iterator[Row]:
    for dots, target in ((173, (60,)), (284, ()), (404, ()), (1211, (2, 200))):
        path = next(corpus().glob(f"circuits/n{dots}_*.sqd"))
        yield _proof_row(path.stem, path, *target)


def hard() -> Iterator[Row]:
    for job in map(json.loads, (corpus() / "hard.jsonl").read_text().splitlines()):
        path = corpus() / job["file"]
        record = _ground(path, 9.5, "--mu", job["mu"], "--lambda-tf", job["lambda_tf"])[0]
        above_mev = round(1000 * (record["configurations"][0]["energy_ev"] - job["best_known_ev"]), 1) + 0
        figure = f"{above_mev:+.1f} meV; {_standing(record)}"
        against = f"Best known: {job['best_known_ev']} eV"
        yield Row(f"`--ground` in 10 s, {path.stem}", "", against, figure, "at most +1 meV", above_mev <= 1)


def arrays() -> Iterator[Row]:
    others = [
        Layout([(pitch * i, 2 * j, 0) for i in range(columns) for j in range(rows)])
        for columns, rows, pitch in ((4, 6, 4), (4, 7, 4), (6, 5, 4), (9, 3, 4), (5, 5, 5), (6, 5, 5))
    ]
    yield race("`auto`, six other arrays, base 3", others, 3, "auto", "clustercomplete", 20)
    for name, target in (("5x5", 25), ("5x6", 20)):
        layouts = load_all(f"hard/array_{name}.sqd")
        yield race(f"`auto`, the {name} array, base 3", layouts, 3, "auto", "clustercomplete", target)
    yield _proof_row("the 7x7 array", corpus() / "hard/array_7x7.sqd", 60)


def tiled(tile: Layout, columns: int, rows: int) -> Layout:
    ns, ms, _ = zip(*tile.dots, strict=True)
    width, height = max(ns) - min(ns) + GAP_COLUMNS, max(ms) - min(ms) + GAP_ROWS
    places = [(width * i, height * j) for i in range(columns) for j in range(rows)]
    return Layout([(n + dn, m + dm, l) for dn, dm in places for n, m, l in tile.dots])


def wired() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for seed, (inputs, gates) in enumerate(WIRED_CIRCUITS):
            path = Path(folder, "a.sqd")
            peer.write_circuit(random_logic(inputs, gates, seed), path)
            yield _proof_row(f"{len(sidbsim.load(path)):,} dots: {gates} wired gates", path, 60)


def random_logic(inputs: int, gates: int, seed: int) -> str:
    """Verilog in which every signal is used."""
    random = Random(seed)
    signals = [f"x{i}" for i in range(inputs)]
    unused, lines = list(signals), []
    for gate in range(gates):
        first = unused.pop(0)
        second = random.choice([signal for signal in signals[-6:] if signal != first])
        lines.append(f"n{gate} = {random.choice(['', '', '~'])}{first} {random.choice('&|^')} {second}")
        unused = [*(signal for signal in unused if signal != second), f"n{gate}"]
        signals.append(f"n{gate}")
    outputs = [f"y{i}" for i in range(len(unused))]
    lines += [f"{output} = {signal}" for output, signal in zip(outputs, unused, strict=True)]
    kinds = {"input": signals[:inputs], "output": outputs, "wire": signals[inputs:]}
    statements = [
        f"module top({', '.join(kinds['input'] + outputs)})",
        *(f"{kind} {', '.join(names)}" for kind, names in kinds.items()),
        *(f"assign {line}" for line in lines),
    ]
    return "".join(f"{statement};\n" for statement in statements) + "endmodule\n"


def scale() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for name, columns, rows in (
            ("n173_ha", 1, 3),
            ("n173_ha", 5, 6),
            ("n058_xor", 9, 10),
            ("n284_par_check", 4, 4),
            ("n1211_cm82a_5", 2, 2),
            ("n404_fa", 4, 3),
        ):
            layout, path = (
                tiled(sidbsim.load(corpus() / f"circuits/{name}.sqd"), columns, rows),
                Path(folder, "a.sqd"),
            )
            path.write_bytes(serialise(new_design(layout)))
            work = f"{len(layout):,} dots: {columns * rows} of {name}, 5 nm apart"
            yield _proof_row(work, path, 60 if len(layout) > 4000 else None)
