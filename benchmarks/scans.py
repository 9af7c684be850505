"""The field's benchmark netlists, built on the corpus's scanned and simulated surfaces.

Each file that is written is checked again by a separate `check`, among all defects of the surface.
"""

import json
import lzma
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import sidbsim
from benchmarks.circuits import MOST_MB, Built
from benchmarks.inputs import corpus, netlists
from benchmarks.measuring import SIDBSIM, Row, require, run, seconds, time_and_peak

MOST_S = 300
TARGETS = ("xor2", "xnor2", "par_gen", "mux21", "HA", "par_check", "xor5_r1", "FA", "c17", "t")
COPIES = 5, 2  # The large scan has this many copies of the real one, across and down.
SCAN_COLUMNS, SCAN_DIMER_ROWS = 740, 545


def build(netlist: Path, surface: Path) -> Built:
    with tempfile.TemporaryDirectory() as folder:
        path, whole = Path(folder, "chip.sqd"), Path(folder, "whole.sqd")
        flags = "--surface", surface, "--ranking", "both", "--timeout", MOST_S
        time_s, peak_mb = time_and_peak(SIDBSIM, "circuit", netlist, *flags, "-o", path)
        if not path.exists():
            return Built(None, time_s, peak_mb)
        chip, scan = sidbsim.load(path), sidbsim.load(surface)
        covered = {site for defect in scan.defects for site in defect.sites}
        is_clear = covered.isdisjoint((n + step, m, l) for n, m, l in chip.dots for step in (-1, 0, 1))
        require(is_clear, f"{netlist.name} has a dot on or beside a defect")
        sidbsim.save(sidbsim.Layout(chip.dots, defects=scan.defects), whole)
        checking = "--expect", netlist, "--ranking", "both", "--no-temperature", "--format", "json"
        require(json.loads(run(SIDBSIM, "check", whole, *checking))["operational"], f"{netlist.name} fails")
    return Built(len(chip), time_s, peak_mb)


def _rows(file: str, published: str, has_targets: bool) -> Iterator[Row]:
    paths, built_count = netlists(), 0
    for name, netlist in paths.items():
        built = build(netlist, corpus() / "surfaces" / file)
        built_count += bool(built.dot_count)
        is_target = has_targets and name in TARGETS
        yield Row(
            f"{name} on {file}",
            f"{seconds(built.time_s)}, {built.peak_mb:.0f} MB",
            "",
            f"{built.dot_count:,} dots" if built.dot_count else "not built",
            f"{MOST_S} s" if is_target else "",
            bool(built.dot_count) and built.peak_mb < MOST_MB if is_target else None,
        )
    yield Row(file, "", f"Published: {published}", f"{built_count} of {len(paths)} built", "", None)


def scanned_surface() -> Iterator[Row]:
    yield from _rows("scan.xml.xz", "0 of 19", has_targets=True)


def simulated_surface() -> Iterator[Row]:
    yield from _rows("simulated_1_percent.txt.xz", "3 of 19", has_targets=False)


def _tiled(scan: str) -> str:
    first, last = scan.index("<defect>"), scan.rindex("</defect>") + len("</defect>")

    def copy(across: int, down: int) -> str:
        steps = {"n": across * SCAN_COLUMNS, "m": down * SCAN_DIMER_ROWS}
        return re.sub(
            r' ([nm])="(\d+)"', lambda at: f' {at[1]}="{int(at[2]) + steps[at[1]]}"', scan[first:last]
        )

    copies = (copy(across, down) for across in range(COPIES[0]) for down in range(COPIES[1]))
    return scan[:first] + "".join(copies) + scan[last:]


def large_surface() -> Iterator[Row]:
    scan, netlist = corpus() / "surfaces/scan.xml.xz", netlists()["mux21"]
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder, "large.xml")
        large.write_text(_tiled(lzma.decompress(scan.read_bytes()).decode()), "utf-8")
        usual, built = build(netlist, scan), build(netlist, large)
    yield Row(
        "mux21 on ten times the scan's area",
        f"{seconds(built.time_s)}, {built.peak_mb:.0f} MB",
        f"On the scan: {seconds(usual.time_s)}, {usual.peak_mb:.0f} MB",
        f"{built.time_s / usual.time_s:.2g} times as long",
        "10 times as long",
        bool(built.dot_count) and built.time_s <= 10 * usual.time_s and built.peak_mb < MOST_MB,
    )
