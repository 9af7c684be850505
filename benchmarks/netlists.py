"""The field's benchmark netlists on a clean surface, and the figures of large circuits."""

import json
import math
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

import sidbsim
from benchmarks.inputs import ROOT, netlists
from benchmarks.measuring import SIDBSIM, Row, best_times, ratio_row, require, run, seconds, time_and_peak

MOST_S, MOST_PARITY_S, MEDIAN_S, MOST_MB, FIGURE_S = 300, 1800, 10, 2000, 60
# These are the smallest areas in MNT Bench, for Bestagon tiles.
PUBLISHED_NM2 = {
    "xor2": 980,
    "par_gen": 1956,
    "mux21": 3448,
    "HA": 3047,
    "xor5_r1": 3448,
    "par_check": 6052,
    "FA": 7307,
    "c17": 6330,
    "t": 7925,
    "majority": 10_446,
    "newtag": 9519,
    "cm82a_5": 17_503,
}
RELEASE_0_3_0 = "49a9104"
EIGHT_INPUTS = "a ^ b ^ c ^ d ^ e ^ f ^ g ^ h"


def _record(*command: object) -> Any:
    return json.loads(run(*command, "--format", "json"))


def _netlist_row(name: str, netlist: Path, path: Path) -> tuple[Row, float]:
    most_s = MOST_PARITY_S if name == "parity" else MOST_S
    time_s, peak_mb = time_and_peak(
        SIDBSIM, "circuit", netlist, "--ranking", "both", "--timeout", most_s, "-o", path
    )
    cost, target = f"{seconds(time_s)}, {peak_mb:,.0f} MB", f"{most_s:,} s"
    if not path.exists():
        return Row(name, cost, "", "not built", target, False), time_s
    checked = _record(SIDBSIM, "check", path, "--expect", netlist, "--ranking", "both")
    low_k = min(checked[f"{kind}_temperature_bounds_k"][0] for kind in ("critical", "equilibrium"))
    require(low_k >= 4, f"the circuit of {name} works only up to {low_k} K")
    layout = sidbsim.load(path)
    area_nm2 = float(np.ptp(layout.positions_nm, axis=0).prod())
    share = area_nm2 / PUBLISHED_NM2.get(name, math.inf)
    published = f"Published: {PUBLISHED_NM2[name]:,} nm²" if share else ""
    gap_ev = min(checked["gap_ev"], checked["equilibrium_gap_ev"])
    figure = (
        f"{len(layout):,} dots, {area_nm2:,.0f} nm²{f' ({share:.2f})' * bool(share)}, "
        f"{1000 * gap_ev:.2f} meV, {low_k:.1f} K"
    )
    return Row(
        name, cost, published, figure, target, time_s <= most_s and peak_mb < MOST_MB and share <= 1
    ), time_s


def field_netlists() -> Iterator[Row]:
    """A separate `check` gives each circuit's gap and temperature."""
    times_s = []
    for name, netlist in netlists().items():
        with tempfile.TemporaryDirectory() as folder:
            row, time_s = _netlist_row(name, netlist, Path(folder, "circuit.sqd"))
        times_s += [time_s] * (name != "parity")
        yield row
    median_s = statistics.median(times_s)
    yield Row("The median without parity", seconds(median_s), "", "", f"{MEDIAN_S} s", median_s <= MEDIAN_S)


def _pin_flags(pins: Any) -> Iterator[str]:
    for side, ends in (("input", ("far", "near")), ("output", ("zero", "one"))):
        for pin in pins[f"{side}s"]:
            yield f"--{side}-pin=" + ":".join(",".join(map(str, pin[end])) for end in ends)


def circuit_check() -> Iterator[Row]:
    """Release 0.3.0 is installed from the repository's history. It ranks only by the energy."""
    with tempfile.TemporaryDirectory() as folder:
        release, path = Path(folder, "release"), Path(folder, "circuit.sqd")
        source = f"git+{ROOT.as_uri()}@{RELEASE_0_3_0}"
        run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", release, source)
        run(SIDBSIM, "circuit", EIGHT_INPUTS, "--ranking", "both", "-o", path)
        # That release cannot read today's pins file.
        pins = _record(SIDBSIM, "check", path, "--no-temperature")["pins"]
        path.with_suffix(".pins").unlink()
        command = "check", path, "--expect", EIGHT_INPUTS, *_pin_flags(pins)
        (ours_s, ours), (both_s, _), (theirs_s, theirs) = best_times(
            lambda: _record(SIDBSIM, *command, "--ranking", "energy"),
            lambda: _record(SIDBSIM, *command, "--ranking", "both"),
            lambda: _record("env", f"PYTHONPATH={release}", sys.executable, "-P", "-m", "sidbsim", *command),
        )
        work = f"Whole `check`, 8 inputs and {len(sidbsim.load(path))} dots"
    states = [[pattern["ground_states"] for pattern in each["patterns"]] for each in (ours, theirs)]
    require(states[0] == states[1], "Release 0.3.0 finds other ground states.")
    yield ratio_row(f"{work}, by the energy", ours_s, "Release 0.3.0", theirs_s, 10)
    yield ratio_row(f"{work}, under both rankings", both_s, "Release 0.3.0, by the energy", theirs_s, None)


def circuit_figures() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "adder.sqd"), Path(folder, "figures.json")
        run(SIDBSIM, "circuit", netlists()["FA"], "--ranking", "both", "-o", path)

        def row(work: str, arguments: tuple[str, ...], describe: Callable[[Any], str]) -> Row:
            time_s, peak_mb = time_and_peak(SIDBSIM, arguments[0], path, *arguments[1:], "-o", output)
            record = json.loads(output.read_text())
            cost, met = f"{seconds(time_s)}, {peak_mb:.0f} MB", record["complete"] and time_s <= FIGURE_S
            return Row(f"{work}, full adder", cost, "", describe(record), f"{FIGURE_S} s", met)

        for axes in (("4.6:6.4:0.2", "4:5.8:0.2"), ("1:10:1", "1:10:1")):
            yield row(
                f"Whole `domain`, eps_r {axes[0]} and lambda_tf {axes[1]}",
                ("domain", "--eps-r", axes[0], "--lambda-tf", axes[1]),
                lambda record: f"{record['operational_points']} of 100 points work",
            )
        # A yield near one half needs the most samples.
        for rate in ("0.05", "0.005"):
            yield row(
                f"Whole `robustness --figures yield --error-rate {rate}`",
                ("robustness", "--figures", "yield", "--error-rate", rate),
                lambda record: "{probability:.1%} ({low:.1%} to {high:.1%})".format(**record["yield"]),
            )
