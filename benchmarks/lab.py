"""Layouts that hold at equilibrium, within a tolerance, and when warm. No other tool designs for these.

Each file that is written is checked again by a separate `check`.
"""

import json
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import sidbsim
from benchmarks.circuits import MOST_MB, Built, summary_row
from benchmarks.inputs import SAMPLES, corpus
from benchmarks.measuring import SIDBSIM, Row, best_times, require, run, seconds, time_and_peak
from benchmarks.repairs import mend
from sidbsim.formats.io.text import counted

TOLERANT_S, WARM_S, WARM_K, REPAIR_S = 120, 300, 35, 60
UP_TO_THREE_GATES = (
    "a & b",
    "a ^ b",
    "(a & b) | c",
    "a ^ b ^ c",
    "(a | b) ^ c",
    "(a ^ b) & (c | d)",
    "a ^ b ^ c ^ d",
    "a & ~b | c & b",
    "a ^ b, a & b",
)
FOUR_GATES = ("a & b | c & (a | b)", "(a & b | c) & d | e", "(a ^ b) & (c | d) ^ e", "(a ^ b) & c | a & b")
SITES_45, SITES_99 = ((17, 7, 0), (21, 11, 0)), ((14, 6, 0), (24, 10, 0))
WARM_FORMULAS = ("(a & b) | c", "(a | b) & c", "a & b & c", "a | b | c")


def build(formulas: str, flags: Sequence[object], check_flags: Sequence[object]) -> Built:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "circuit.sqd")
        time_s, peak_mb = time_and_peak(SIDBSIM, "circuit", formulas, "--ranking", "both", *flags, "-o", path)
        if not path.exists():
            return Built(None, time_s, peak_mb)
        checking = "--expect", formulas, "--ranking", "both", "--format", "json", *check_flags
        checked = json.loads(run(SIDBSIM, "check", path, *checking))
        low_k = (checked["equilibrium_temperature_bounds_k"] or [0])[0]
        return Built(len(sidbsim.load(path)), time_s, peak_mb, low_k)


def tolerant_circuits() -> Iterator[Row]:
    for work, all_formulas, tolerance in (
        ("One to four gates", (*UP_TO_THREE_GATES, *FOUR_GATES), "mu=0.01"),
        ("One to three gates", UP_TO_THREE_GATES, "mu=0.01,eps_r=0.1,lambda_tf=0.1"),
    ):
        within = "--tolerance", tolerance
        results = [
            build(formulas, (*within, "--timeout", TOLERANT_S), (*within, "--no-temperature"))
            for formulas in all_formulas
        ]
        row = summary_row(f"{work}, `--tolerance {tolerance}`", results, f"{TOLERANT_S} s each")
        yield row._replace(met=all(each.dot_count and each.peak_mb < MOST_MB for each in results))


def warm_circuits() -> Iterator[Row]:
    for formulas in WARM_FORMULAS:
        built = build(formulas, ("--min-temperature", WARM_K, "--timeout", WARM_S), ("--force",))
        require(not built.dot_count or built.temperature_k >= WARM_K, f"{formulas} is too cold")
        yield Row(
            f"`{formulas}` at {WARM_K} K".replace("|", "\\|"),
            f"{seconds(built.time_s)}, {built.peak_mb:.0f} MB",
            "",
            f"{built.dot_count} dots, {built.temperature_k:.1f} K" if built.dot_count else "not built",
            f"{WARM_S} s",
            bool(built.dot_count) and built.peak_mb < MOST_MB,
        )


def _flags_of(entry: dict[str, Any]) -> list[object]:
    return ["--mu", entry["mu"], "--base", entry["base"], "--encoding", entry["encoding"]]


def _changes_under_free_energy(entry: dict[str, Any]) -> bool:
    parameters = sidbsim.Parameters(mu=entry["mu"], base=entry["base"])
    check = partial(
        sidbsim.check_gate,
        sidbsim.load(corpus() / entry["file"]),
        parameters=parameters,
        encoding=entry["encoding"],
        temperature=False,
    )
    return check().outputs != check(free_energy=True).outputs


def equilibrium_repairs() -> Iterator[Row]:
    entries = map(json.loads, (corpus() / "gates.jsonl").read_text().splitlines())
    results = []
    for entry in filter(_changes_under_free_energy, entries):
        path, flags = corpus() / entry["file"], (*_flags_of(entry), "--timeout", REPAIR_S)
        results.append(found := mend(path, entry["outputs"], *flags, "--ranking", "both"))
        count = found.edit_count
        outcome = f"{counted(count, 'edit')}, {found.temperature_k:g} K" if count else "no repair"
        yield Row(path.stem, f"{seconds(found.time_s)}, {found.peak_mb:.0f} MB", "", outcome, "", None)
    counts = [each.edit_count for each in results if each.edit_count]
    figure = f"{len(counts)} of {len(results)} repaired, with a median of {statistics.median(counts):g} edits"
    yield Row("`repair --ranking both`", "", "", figure, "", None)


def equilibrium_designs() -> Iterator[Row]:
    published, sample = corpus() / "skeletons/hex_2i1o.sqd", SAMPLES / "skeletons/two_inputs.sqd"
    for path, function, dot_count, canvas, mu in (
        (published, "and", 3, SITES_99, -0.32),
        (published, "or", 4, SITES_99, -0.28),
        (published, None, 4, SITES_45, -0.28),
        (sample, "or", 3, None, -0.28),
        (sample, None, 3, None, -0.28),
    ):
        skeleton = sidbsim.load(path)
        search = partial(
            sidbsim.design_gates,
            skeleton,
            function,
            parameters=sidbsim.Parameters(mu=mu, base=2),
            dots=dot_count,
            canvas=canvas,
        )
        (energy_s, by_energy), (both_s, by_both) = best_times(search, partial(search, ranking="both"))
        yield Row(
            f"{function or 'catalogue'}, {dot_count} dots on {len(by_both.sites)} sites, mu {mu}",
            f"{seconds(both_s)}, {by_both.count:,} designs",
            f"By the energy: {seconds(energy_s)}, {by_energy.count:,} designs",
            f"{both_s / energy_s:.2f} times as long",
            "2 times as long",
            both_s <= 2 * energy_s,
        )
