"""Charges in time: the speed of an event, and whether a built full adder settles."""

import json
import math
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import sidbsim
from benchmarks.inputs import corpus
from benchmarks.measuring import SIDBSIM, Row, best_times, require, run, seconds, time_and_peak
from sidbsim.model import physics
from sidbsim.model.random_layouts import random_layout

EVENTS, NUMPY_EVENTS, ROUNDS = 1_000_000, 10_000, 5
TEMPERATURES_K = (20, 77, 300)
ADDER_S, ADDER_MB = 60, 500
ADDER = "s = a ^ b ^ c, carry = a & b | c & (a ^ b)"
ADDER_TEMPERATURES_K, ADDER_DURATIONS_S = (2, 4, 6, 8, 10, 12, 15, 20), (10, 1e4)


def numpy_events(layout: sidbsim.Layout, temperature_k: float, count: int) -> float:
    """Does `count` events of one run in plain NumPy, and gives the model's time. It lists the hops once."""
    problem, kt = physics.build_problem(layout, layout.parameters), physics.BOLTZMANN_EV_PER_K * temperature_k
    distances_nm = physics.distances_nm(layout.positions_am, layout.positions_am)
    sources, targets = np.nonzero((distances_nm > 0) & (distances_nm < 5))
    prefactors = 0.02 * np.exp(-2 * (distances_nm[sources, targets] - 1.92))
    couplings = problem.couplings[sources, targets]
    is_negative, potentials = np.zeros(len(layout), np.bool_), problem.external.copy()
    generator, time_s = np.random.default_rng(0), 0.0
    with np.errstate(over="ignore"):
        for _ in range(count):
            levels = (potentials - layout.parameters.mu) / kt
            bulk = 1000 / (1 + np.exp(np.where(is_negative, levels, -levels)))
            costs = potentials[sources] - potentials[targets] - couplings
            hops = prefactors * np.exp(costs * (costs + 0.08) / (-0.16 * kt))
            rates = np.concatenate([bulk, hops * (is_negative[sources] & ~is_negative[targets])]).cumsum()
            time_s += generator.exponential() / rates[-1]
            event = int(rates.searchsorted(generator.random() * rates[-1])) - len(layout)
            for dot in (sources[event], targets[event]) if event >= 0 else (event + len(layout),):
                potentials += problem.couplings[dot] if is_negative[dot] else -problem.couplings[dot]
                is_negative[dot] = not is_negative[dot]
    return time_s


def event_s(layout: sidbsim.Layout, temperature_k: float) -> float:
    """Gives the best time of one event on one thread, over about a million events of long runs."""
    evolve = partial(
        sidbsim.evolve, layout, temperature=temperature_k, threads=1, ground_timeout=0, every_event=True
    )
    duration_s = 0.01
    while (events := evolve(duration=duration_s, runs=1).events) < EVENTS / 100:
        duration_s *= 4
    runs = math.ceil(EVENTS / events / 10)
    evolutions = (evolve(duration=10 * duration_s, runs=runs) for _ in range(ROUNDS))
    return min(each.timing_s["simulate"] / each.events for each in evolutions)


def _require_the_same_rates(layout: sidbsim.Layout, temperature_k: float, model_s: float) -> None:
    """NumPy's run must be about as long as ours would be with as many events."""
    ours = sidbsim.evolve(layout, temperature=temperature_k, duration=model_s, runs=20, ground_timeout=0)
    ratio = ours.events / 20 / NUMPY_EVENTS
    require(0.8 < ratio < 1.25, f"NumPy and the core differ by a factor of {ratio:.2f} in their events.")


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


def _span(values: list[float]) -> str:
    return " to ".join(dict.fromkeys(f"{value:.3g}" for value in (min(values), max(values))))


def events() -> Iterator[Row]:
    """Each row covers all the temperatures."""
    for name, small, large in _families():
        small_s, large_s, numpy_s = [], [], []
        for temperature_k in TEMPERATURES_K:
            small_s.append(event_s(small, temperature_k))
            large_s.append(event_s(large, temperature_k))
            [(spent_s, model_s)] = best_times(partial(numpy_events, small, temperature_k, NUMPY_EVENTS))
            numpy_s.append(spent_s / NUMPY_EVENTS)
            if temperature_k > TEMPERATURES_K[0]:  # In the cold, the number of events varies with the trap.
                _require_the_same_rates(small, temperature_k, model_s)
        small_ns, large_ns = (f"{_span([1e9 * each for each in own])} ns" for own in (small_s, large_s))
        gains, growths = np.divide(numpy_s, small_s).tolist(), np.divide(large_s, small_s).tolist()
        theirs = f"NumPy: {_span([1e6 * each for each in numpy_s])} \N{MICRO SIGN}s"
        work = f"An event, {name} of {len(small)} dots"
        yield Row(work, small_ns, theirs, f"{_span(gains)} times", "100 times", min(gains) >= 100)
        figure = f"{_span(growths)} times the cost"
        yield Row(f"The same at {len(large):,} dots", large_ns, "", figure, "3 times", max(growths) <= 3)


def settling_adder() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        adder, output = Path(folder, "adder.sqd"), Path(folder, "adder.json")
        run(SIDBSIM, "circuit", ADDER, "-o", adder)
        for duration_s in ADDER_DURATIONS_S:
            for temperature_k in ADDER_TEMPERATURES_K:
                flags = "--pattern", "all", "--temperature", temperature_k, "--duration", duration_s
                time_s, peak_mb = time_and_peak(SIDBSIM, "evolve", adder, *flags, "-o", output)
                record = json.loads(output.read_text())
                yield Row(
                    f"Full adder of {len(record['layout']['dots'])} dots, {duration_s:g} s at {temperature_k} K",
                    f"{seconds(time_s)}, {peak_mb:.0f} MB",
                    "",
                    f"right in at least {record['right_when_read']:.0%}",
                    f"{ADDER_S} s, {ADDER_MB} MB",
                    time_s <= ADDER_S and peak_mb <= ADDER_MB,
                )
