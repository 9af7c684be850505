"""Charges in time: the speed of an event, and whether a built full adder settles."""

import itertools
import json
import math
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import sidbsim
from benchmarks.inputs import ROOT, corpus
from benchmarks.measuring import SIDBSIM, Row, require, run, seconds, time_and_peak
from sidbsim.model import physics
from sidbsim.model.physics import Floats
from sidbsim.model.random_layouts import random_layout

EVENTS, RUNS, NUMPY_EVENTS, ROUNDS = 200_000, 10, 2000, 5
GAIN, GROWTH = 100, 3
TEMPERATURES_K = (20, 77, 300)
ADDER_S, ADDER_MB = 60, 500
ADDER = "s = a ^ b ^ c, carry = a & b | c & (a ^ b)"
ADDER_TEMPERATURES_K = (2, 4, 8, 12, 20)
# The first is the default. With the second, which is over 100 days, there is time for few runs.
ADDER_DURATIONS_AND_RUNS = ((10, 100), (1e7, 3))
CLOCKED = (("wire", 0.1), ("zoned_wire", 0.002), ("and", 0.06))
CLOCKED_RUNS, CLOCKED_SHARE = 1000, 0.99


def numpy_events(layout: sidbsim.Layout, temperature_k: float, count: int, lists_hops: bool) -> float:
    """Does `count` events of one run in NumPy, and gives the model's time.

    The plain form computes a matrix of all pairs for each event. The other lists the hops within range once.
    """
    problem, kt = physics.build_problem(layout, layout.parameters), physics.BOLTZMANN_EV_PER_K * temperature_k
    distances_nm = physics.distances_nm(layout.positions_am, layout.positions_am)
    is_in_range, dots = (distances_nm > 0) & (distances_nm < 5), np.arange(len(layout))
    sources, targets = np.nonzero(is_in_range) if lists_hops else (dots[:, None], dots)
    prefactors = (is_in_range * 0.02 * np.exp(-2 * (distances_nm - 1.92)))[sources, targets]
    couplings = problem.couplings[sources, targets]
    moved = [[dot] for dot in dots] + list(
        zip(*map(np.ravel, np.broadcast_arrays(sources, targets)), strict=True)
    )
    is_negative, potentials = np.zeros(len(layout), np.bool_), problem.external.copy()
    generator, time_s = np.random.default_rng(0), 0.0
    with np.errstate(over="ignore"):
        for _ in range(count):
            levels = (potentials - layout.parameters.mu) / kt
            bulk = 1000 / (1 + np.exp(np.where(is_negative, levels, -levels)))
            costs = potentials[sources] - potentials[targets] - couplings
            hops = prefactors * np.exp(costs * (costs + 0.08) / (-0.16 * kt))
            hops *= is_negative[sources] & ~is_negative[targets]
            rates = np.concatenate([bulk, hops.ravel()]).cumsum()
            time_s += generator.exponential() / rates[-1]
            for dot in moved[rates.searchsorted(generator.random() * rates[-1])]:
                potentials += problem.couplings[dot] if is_negative[dot] else -problem.couplings[dot]
                is_negative[dot] = not is_negative[dot]
    return time_s


def long_runs(layout: sidbsim.Layout, temperature_k: float) -> Callable[[], float]:
    """Gives a function that times one event on one thread, as the mean over runs of many events each."""
    evolve = partial(
        sidbsim.evolve, layout, temperature=temperature_k, threads=1, ground_timeout=0, every_event=True
    )
    duration_s = 0.01
    while evolve(duration=duration_s, runs=RUNS).events < EVENTS:
        duration_s *= 2

    def event_s() -> float:
        evolution = evolve(duration=duration_s, runs=RUNS)
        return evolution.timing_s["simulate"] / evolution.events

    return event_s


def numpy_event_s(layout: sidbsim.Layout, temperature_k: float, lists_hops: bool) -> float:
    """The time to set up is left out, as it is for the core."""
    times_s = []
    for count in (0, NUMPY_EVENTS):
        started_s = time.perf_counter()
        numpy_events(layout, temperature_k, count, lists_hops)
        times_s.append(time.perf_counter() - started_s)
    return (times_s[1] - times_s[0]) / NUMPY_EVENTS


def _require_the_same_rates(layout: sidbsim.Layout) -> None:
    """In a run as long as NumPy's, the core must have about as many events."""
    for lists_hops in (False, True):
        model_s = numpy_events(layout, TEMPERATURES_K[-1], NUMPY_EVENTS, lists_hops)
        ours = sidbsim.evolve(layout, temperature=TEMPERATURES_K[-1], duration=model_s, ground_timeout=0)
        ratio = ours.events / ours.runs / NUMPY_EVENTS
        require(0.9 < ratio < 1.1, f"NumPy and the core differ by a factor of {ratio:.2f} in their events.")


def wire(dots: int) -> sidbsim.Layout:
    return sidbsim.Layout([(7 * (dot // 2) + 2 * (dot % 2), 0, 0) for dot in range(dots)])


def scatter(dots: int) -> sidbsim.Layout:
    """It has one dot on 10 square nanometres, which is twice as dense as a circuit."""
    side_nm = math.sqrt(10 * dots)
    return random_layout(dots, (round(side_nm / 0.384), round(side_nm / 0.768)), "evolution")


def _families() -> Iterator[tuple[str, sidbsim.Layout, sidbsim.Layout]]:
    yield "wire", wire(100), wire(1000)
    yield "random scatter", scatter(100), scatter(1000)
    small, large = (
        sidbsim.load(corpus() / f"circuits/{name}.sqd") for name in ("n103_par_gen", "n1211_cm82a_5")
    )
    yield "published circuit", small, large


def _span(values: Floats, decimals: int = 0) -> str:
    return " to ".join(dict.fromkeys(f"{value:,.{decimals}f}" for value in (values.min(), values.max())))


def _best_event_times_s(small: sidbsim.Layout, large: sidbsim.Layout, temperature_k: float) -> Floats:
    """All four take turns, so that a slow spell of the machine hits each."""
    timers = [long_runs(small, temperature_k), long_runs(large, temperature_k)]
    timers += [partial(numpy_event_s, small, temperature_k, lists_hops) for lists_hops in (False, True)]
    return np.asarray(np.min([[timer() for timer in timers] for _ in range(ROUNDS)], axis=0))


def events() -> Iterator[Row]:
    """Each row covers all the temperatures."""
    for name, small, large in _families():
        _require_the_same_rates(small)
        small_s, large_s, plain_s, listed_s = np.transpose(
            [_best_event_times_s(small, large, temperature_k) for temperature_k in TEMPERATURES_K]
        )
        ours, work = f"{_span(1e9 * small_s)} ns", f"An event, {name} of {len(small)} dots"
        for own_work, peer, peer_s, target in (
            (work, "plain NumPy", plain_s, GAIN),
            ("The same", "NumPy with a list of hops", listed_s, None),
        ):
            theirs, gains = f"{peer}: {_span(1e6 * peer_s)} \N{MICRO SIGN}s", peer_s / small_s
            goal, is_met = (f"{target} times", bool(gains.min() >= target)) if target else ("", None)
            yield Row(own_work, ours, theirs, f"{_span(gains)} times", goal, is_met)
        growths = large_s / small_s
        yield Row(
            f"The same at {len(large):,} dots",
            f"{_span(1e9 * large_s)} ns",
            "",
            f"{_span(growths, 1)} times the cost",
            f"at most {GROWTH}",
            bool(growths.max() <= GROWTH),
        )


def _timed_evolution(layout: Path, *flags: object) -> tuple[dict[str, Any], float, float]:
    """Gives the JSON of all patterns, with the time and the peak memory of the whole command."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "evolution.json")
        time_s, peak_mb = time_and_peak(SIDBSIM, "evolve", layout, "--pattern", "all", *flags, "-o", output)
        return json.loads(output.read_text()), time_s, peak_mb


def settling_adder() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        adder = Path(folder, "adder.sqd")
        run(SIDBSIM, "circuit", ADDER, "-o", adder)
        for (duration_s, runs), temperature_k in itertools.product(
            ADDER_DURATIONS_AND_RUNS, ADDER_TEMPERATURES_K
        ):
            flags = "--temperature", temperature_k, "--duration", duration_s, "--runs", runs
            record, time_s, peak_mb = _timed_evolution(adder, *flags)
            traces = [trace for each in record["patterns"] for trace in (each, each["after_switch"])]
            right = np.mean([trace["right_when_read"] for trace in traces])
            verdict = "Not settled" if record["settling_time_s"] is None else "Settled"
            has_target = runs == ADDER_DURATIONS_AND_RUNS[0][1]
            yield Row(
                f"Full adder, {runs} runs of {duration_s:g} s at {temperature_k} K",
                f"{seconds(time_s)}, {peak_mb:.0f} MB",
                "",
                f"{verdict}; right in {right:.0%} of all runs",
                f"{ADDER_S} s, {ADDER_MB} MB" if has_target else "",
                time_s <= ADDER_S and peak_mb <= ADDER_MB if has_target else None,
            )


def clocked() -> Iterator[Row]:
    for name, frequency_hz in CLOCKED:
        layout = ROOT / f"clocked/{name}.sqd"
        flags = "--clock", layout.with_suffix(".json"), "--frequency", frequency_hz, "--runs", CLOCKED_RUNS
        record, time_s, _ = _timed_evolution(layout, *flags, "--ground-timeout", 0)
        least = record["right_when_read"]
        figure = f"Right in {least:.1%} of the worst series' runs"
        yield Row(
            f"`{layout.name}`", seconds(time_s), "", figure, f"{CLOCKED_SHARE:.0%}", least >= CLOCKED_SHARE
        )
