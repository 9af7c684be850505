"""Whole runs of `circuit`, beside the minutes that the paper reports from another machine.

Each file that it writes is checked again: by a separate `check` under both rankings, and by fiction's
ClusterComplete if it is small.
"""

import itertools
import json
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sidbsim
from benchmarks import peer
from benchmarks.inputs import corpus
from benchmarks.measuring import SIDBSIM, Row, require, run, seconds, time_and_peak

MOST_MB, PAPER_S, CLASS_S, OTHER_S = 1000, 30, 120, 60
TARGETS_S = dict.fromkeys(("half adder", "multiplexer", "majority", "full adder"), 120)
PEER_DOTS = 50  # ClusterComplete takes minutes for more.
OTHER_SURFACES = (
    ("--mu", -0.25),
    ("--mu", -0.28),
    ("--mu", -0.36),
    ("--eps-r", 4.1, "--lambda-tf", 1.8, "--mu", -0.28),
)
FIVE_INPUTS = (
    "a ^ b ^ c ^ d ^ e",
    "(a & b | c) & d | e",
    "(a | b) & c ^ (d & e | a)",
    "e & (a ^ b) | ~e & c & d",
)


class Built(NamedTuple):
    dot_count: int | None
    time_s: float
    peak_mb: float
    temperature_k: float = 0
    is_confirmed_by_peer: bool = False


def build(formulas: Sequence[str], table: Sequence[str], *flags: object, is_thorough: bool = False) -> Built:
    """Only a thorough one has its temperature found again, and is given to fiction."""
    checking = [
        "--expect",
        ",".join(table),
        "--ranking",
        "both",
        *(() if is_thorough else ("--no-temperature",)),
        "--format",
        "json",
    ]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.sqd")
        time_s, peak_mb = time_and_peak(
            SIDBSIM, "circuit", *formulas, "--ranking", "both", *flags, "-o", path
        )
        if not path.exists():
            return Built(None, time_s, peak_mb)
        checked, layout = json.loads(run(SIDBSIM, "check", path, *checking)), sidbsim.load(path)
        require(
            len(peer.fiction.read_sqd_layout_100(str(path)).cells()) == len(layout), "fiction misses dots"
        )
    if not is_thorough:
        return Built(len(layout), time_s, peak_mb)
    low_k = min(checked[f"{kind}_temperature_bounds_k"][0] for kind in ("critical", "equilibrium"))
    asks_peer = len(layout) <= PEER_DOTS
    require(low_k >= 4, f"the circuit of {formulas} works only up to {low_k} K")
    require(
        not asks_peer or table_by_peer(layout, checked["pins"]) == list(table),
        f"fiction disagrees on {formulas}",
    )
    return Built(len(layout), time_s, peak_mb, low_k, asks_peer)


def table_by_peer(layout: sidbsim.Layout, pins: dict[str, list[dict[str, list[int]]]]) -> list[str]:
    rows = []
    for absent in itertools.product(*((pin["near"], pin["far"]) for pin in pins["inputs"])):
        pattern = layout.without(map(layout.lattice.site, absent))
        energies = peer.states(peer.simulation("clustercomplete", pattern, 2)())
        charges = dict(zip(pattern.dots, min(energies, key=energies.__getitem__), strict=True))
        pairs = (
            "".join(charges[layout.lattice.site(pin[end])] for end in ("zero", "one"))
            for pin in pins["outputs"]
        )
        rows.append([{"-0": "0", "0-": "1"}.get(pair, "?") for pair in pairs])
    return list(map("".join, zip(*rows, strict=True)))


def paper_circuits() -> Iterator[Row]:
    for entry in map(json.loads, (corpus() / "logic.jsonl").read_text().splitlines()):
        most_s = TARGETS_S.get(entry["name"], PAPER_S)
        built = build(entry["formulas"], entry["table"], "--timeout", most_s, is_thorough=True)
        figure = f"{built.dot_count} dots, {built.temperature_k:.1f} K" if built.dot_count else "not built"
        yield Row(
            entry["name"],
            f"{seconds(built.time_s)}, {built.peak_mb:.0f} MB",
            f"{entry['paper_minutes']:.3g} min on 24 cores" if "paper_minutes" in entry else "",
            figure + "; ClusterComplete agrees" * built.is_confirmed_by_peer,
            f"{most_s:,} s",
            bool(built.dot_count) and built.time_s <= most_s and built.peak_mb <= MOST_MB,
        )


def npn_tables() -> Iterator[str]:
    """Gives one function of each class: they differ by more than inverted or permuted pins."""
    patterns, is_seen = np.arange(16), np.zeros(1 << 16, np.bool_)
    permuted = [
        sum((patterns >> old & 1) << new for new, old in enumerate(order))
        for order in itertools.permutations(range(4))
    ]
    images = np.array([each ^ inverted for each in permuted for inverted in range(16)])
    for function in range(1 << 16):
        if not is_seen[function]:
            others = ((function >> images & 1) << patterns).sum(axis=1)
            is_seen[others] = is_seen[others ^ 0xFFFF] = True
            yield format(function, "016b")[::-1]


def sum_of_products(table: str) -> str:
    products = [
        " & ".join(factors) for factors in itertools.product(*(("~" + name, name) for name in "abcd"))
    ]
    return " | ".join(itertools.compress(products, map(int, table))) or "0 & a & b & c & d"


def summary_row(work: str, results: Sequence[Built], target: str = "") -> Row:
    built = [each for each in results if each.dot_count]
    times_s, counts = [each.time_s for each in results], [each.dot_count or 0 for each in built] or [0]
    peak_mb = max(each.peak_mb for each in results)
    return Row(
        work,
        f"median {seconds(statistics.median(times_s))}, at most {seconds(max(times_s))}; {peak_mb:.0f} MB",
        "",
        f"{len(built)} of {len(results)} built, with {min(counts)} to {max(counts)} dots",
        target,
        None,
    )


def npn_circuits() -> Iterator[Row]:
    results = [build([sum_of_products(table)], [table], "--timeout", CLASS_S) for table in npn_tables()]
    yield summary_row("Each NPN class of four inputs, as a sum of products", results, "all")


def other_circuits() -> Iterator[Row]:
    yield summary_row(
        "Formulas of five inputs", [build([each], [each], "--timeout", OTHER_S) for each in FIVE_INPUTS]
    )
    for formulas in (["(a ^ b) & (c | d)"], ["a ^ b", "a & b"]):
        results = [build(formulas, formulas, *flags, "--timeout", OTHER_S) for flags in OTHER_SURFACES]
        yield summary_row(f"`{', '.join(formulas)}` on other surfaces".replace("|", "\\|"), results)
