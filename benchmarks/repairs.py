"""Whole runs of `repair`. No other tool mends a layout, so the targets are plain times and counts.

Each file that it writes is checked again, by a separate `check` with the branch engine.
"""

import json
import math
import random
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import sidbsim
from benchmarks.inputs import corpus
from benchmarks.measuring import SIDBSIM, Row, require, run, seconds, time_and_peak
from sidbsim import Defect, Layout
from sidbsim.formats.io.text import counted
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.model.lattice import Site, pin_text

MOST_MB = 500
CASES_A_GATE = 3
VACANCY = (-1, 10.6, 5.9)
SMALL_CIRCUIT_DOTS = 100
# The corpus gives no table for these. Each has the one that its junctions add up to.
LARGEST = {
    "n232_xor5_r1": ["01101001100101101001011001101001"],
    "n284_par_check": ["0111101110000100"],
    "n404_fa": ["00010111", "01101001"],
}
LARGEST_TIMEOUT_S = 120

# It gives a gate with one more fault, or None if the draw does not fit.
Fault = Callable[[Layout, set[Site], random.Random], Layout | None]


class Mended(NamedTuple):
    edit_count: int | None
    temperature_k: float
    time_s: float
    peak_mb: float


def mend(design: Path, table: Sequence[str], *flags: object, perturbers: Sequence[Site] = ()) -> Mended:
    """The perturbers are those that the design lacks. They are no edits."""
    expect = ["--expect", ",".join(table)]
    with tempfile.TemporaryDirectory() as folder:
        fixed = Path(folder, "fixed.sqd")
        time_s, peak_mb = time_and_peak(SIDBSIM, "repair", design, *expect, *flags, "-o", fixed)
        if not fixed.exists():
            return Mended(None, 0, time_s, peak_mb)
        checked = json.loads(
            run(SIDBSIM, "check", fixed, *expect, "--engine", "branch", "--force", "--format", "json")
        )
        new = set(sidbsim.load(fixed).dots)
    old = set(sidbsim.load(design).with_dots(perturbers).dots)
    kinds = ("critical", "equilibrium") if checked["ranking"] == "both" else ("critical",)
    low_k = min(checked[f"{kind}_temperature_bounds_k"][0] for kind in kinds)
    require(low_k >= 4, f"the repair of {design} works only up to {low_k} K")
    return Mended(max(len(new - old), len(old - new)), low_k, time_s, peak_mb)


def misplace(count: int) -> Fault:
    def fault(gate: Layout, pins: set[Site], rng: random.Random) -> Layout | None:
        moved = {}
        for n, m, l in rng.sample([dot for dot in gate.dots if dot not in pins], count):
            moved[n, m, l] = rng.choice([(n - 1, m, l), (n + 1, m, l), (n, m, 1 - l)])
        tags = {moved.get(site, site): tag for site, tag in gate.tags.items()}
        broken = Layout([moved.get(dot, dot) for dot in gate.dots], tags=tags)
        return broken if len(broken) == len(gate) else None

    return fault


def add_vacancy(gate: Layout, _: set[Site], rng: random.Random) -> Layout | None:
    x_angstrom, y_angstrom = gate.lattice.position_angstrom(
        (rng.randint(-13, 51), rng.randint(-7, 26), rng.randint(0, 1))
    )
    place_nm = x_angstrom / 10, y_angstrom / 10
    if not 2 <= min(math.dist(place_nm, dot_nm) for dot_nm in gate.positions_nm) <= 5:
        return None
    return Layout(gate.dots, tags=gate.tags, defects=[Defect(*place_nm, *VACANCY)])


def broken_gates(fault: Fault) -> Iterator[tuple[Layout, Sequence[str]]]:
    rng = random.Random(0)
    for path in sorted(corpus().glob("gates/bestagon_*.sqd")):
        gate, found = sidbsim.load(path), 0
        report = sidbsim.check_gate(gate)
        pins = report.pins.reading().dots
        while found < CASES_A_GATE:
            broken = fault(gate, pins, rng)
            if broken and not sidbsim.check_gate(broken, report.outputs, temperature=False).operational:
                found += 1
                yield broken, report.outputs


def gate_repairs() -> Iterator[Row]:
    for name, fault, most_edits, most_s in (
        ("one dot a site off", misplace(1), 1, 2),
        ("two dots a site off", misplace(2), 2, 2),
        ("a vacancy 2 to 5 nm away", add_vacancy, 3, 10),
    ):
        results = []
        with tempfile.TemporaryDirectory() as folder:
            for layout, table in broken_gates(fault):
                (path := Path(folder, "broken.sqd")).write_bytes(serialise(new_design(layout)))
                results.append(mend(path, table))
        counts = [each.edit_count for each in results if each.edit_count is not None]
        times_s = [each.time_s for each in results]
        median, longest = seconds(statistics.median(times_s)), seconds(max(times_s))
        met = sum((each.edit_count or math.inf) <= most_edits and each.time_s <= most_s for each in results)
        peak_mb = max(each.peak_mb for each in results)
        yield Row(
            f"{len(results)} Bestagon gates with {name}",
            f"median {median}, at most {longest}; {peak_mb:.0f} MB",
            "",
            f"{len(counts)} repaired, with at most {max(counts)} edits; {met} within the target",
            f"{counted(most_edits, 'edit')} in {most_s} s",
            met == len(results) and peak_mb < MOST_MB,
        )


def circuit_row(name: str, table: Sequence[str], trial_edits: int | None, most_s: int | None) -> Row:
    lines = map(json.loads, (corpus() / "pins.jsonl").read_text().splitlines())
    reading = next(line for line in lines if line["file"] == f"circuits/{name}.sqd")
    flags: list[object] = [] if most_s else ["--timeout", LARGEST_TIMEOUT_S]
    for kind in ("input", "output"):
        for pin in reading[f"{kind}s"]:
            flags += [f"--{kind}-pin", pin_text([pin["zero"], pin["one"]])]
    found = mend(corpus() / reading["file"], table, *flags, perturbers=reading["added_perturbers"])
    is_met = found.edit_count is not None and found.edit_count <= (trial_edits or math.inf) / 2
    return Row(
        name,
        f"{seconds(found.time_s)}, {found.peak_mb:.0f} MB",
        f"The trial: {trial_edits} edits" if trial_edits else "",
        "no repair"
        if found.edit_count is None
        else f"{counted(found.edit_count, 'edit')}, {found.temperature_k:g} K",
        f"{most_s} s" + ", half the trial's edits" * bool(trial_edits) if most_s else "",
        is_met and found.time_s <= most_s and found.peak_mb < MOST_MB if most_s else None,
    )


def circuit_repairs() -> Iterator[Row]:
    for line in map(json.loads, (corpus() / "repairs.jsonl").read_text().splitlines()):
        name = Path(line["file"]).stem
        most_s = 30 if len(sidbsim.load(corpus() / line["file"])) < SMALL_CIRCUIT_DOTS else 600
        yield circuit_row(name, line["expect"], line["trial_edits"], most_s)


def large_repairs() -> Iterator[Row]:
    for name, table in LARGEST.items():
        yield circuit_row(name, table, None, None)
