"""Where in parameter space a gate works."""

import dataclasses
import itertools
import math
import time
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sidbsim import checks
from sidbsim.batch.pools import Pool, open_pool
from sidbsim.engines import native
from sidbsim.errors import InputError
from sidbsim.gates.check import check_gate, gate_parameters
from sidbsim.gates.patterns import ENCODINGS, all_patterns
from sidbsim.gates.pins import NamedPins, Pins, doubts, find_pins
from sidbsim.gates.points import PointJudge
from sidbsim.gates.truth_tables import expected_table
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters, value_range
from sidbsim.physics import Flags, Floats
from sidbsim.running.forecast import Progress
from sidbsim.simulation import check_options

DEFAULT_AXES = {
    "eps_r": value_range(1, 10, 0.1),
    "lambda_tf": value_range(1, 10, 0.1),
    "mu": value_range(-0.5, -0.1, 0.01),
}
AXES = tuple(DEFAULT_AXES)
METHODS = ("grid", "random", "flood")
MAX_POINTS = 5_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class Domain:
    """A map of where a gate works. The arrays have one dimension for each axis, in the order of `axes`.

    Attributes:
        operational: True where the gate was simulated and works.
        simulated: False where sampling or a time limit passed the point over.
        critical_temperature_k: 0 where the gate fails, NaN where not simulated; None unless asked for.
        complete: False if a time limit cut the method short.
    """

    layout: Layout
    parameters: Parameters
    pins: Pins
    expected: tuple[str, ...]
    encoding: str
    reject_kinks: bool
    method: str
    complete: bool
    axes: dict[str, Floats]
    operational: Flags
    simulated: Flags
    critical_temperature_k: Floats | None
    warnings: tuple[str, ...]


def operational_domain(
    layout: Layout,
    expect: str | Sequence[str] | None = None,
    parameters: Parameters | None = None,
    *,
    axes: Mapping[str, Sequence[float]] | None = None,
    method: str = "grid",
    samples: int = 500,
    seed: int = 0,
    temperature: bool = False,
    encoding: str = "distance",
    reject_kinks: bool = False,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Domain:
    """Map where a gate computes its function.

    Args:
        expect: by default, the function that the gate computes at `parameters`.
        parameters: the values that are not swept; by default the layout's, in base 2.
        axes: values for two or three of "eps_r", "lambda_tf" and "mu". By default the first two, each from
            1 to 10 in steps of 0.1.
        method: "grid" simulates every point. "random" draws `samples` points. "flood" goes on from those
            that work to all their neighbours, and so misses any island that no sample hits.
        temperature: also compute the critical temperature at each point.
        The other arguments are as for `check_gate` and `simulate`.
    """
    checks.one_of("encoding", encoding, ENCODINGS)
    checks.one_of("method", method, METHODS)
    check_options(threads=threads, timeout=timeout, seed=seed)
    native.warn_if_missing()
    parameters = gate_parameters(layout, parameters)
    values = _checked_axes(axes or {name: DEFAULT_AXES[name] for name in AXES[:2]}, parameters)
    pins = find_pins(layout, input_pins, output_pins)
    if expect is None:
        report = check_gate(
            layout,
            None,
            parameters,
            encoding=encoding,
            input_pins=input_pins,
            output_pins=output_pins,
            temperature=False,
        )
        if not report.operational:
            raise InputError(
                f"The gate computes no function at the given parameters ({report.reason}). Give --expect."
            )
        expect = report.outputs
    table = expected_table(expect, len(pins.inputs), len(pins.outputs))
    patterns = [(p, "".join(bits[p.number] for bits in table)) for p in all_patterns(layout, pins, encoding)]
    survey = _Survey(PointJudge(patterns, parameters, reject_kinks, temperature), values, timeout, progress)
    with open_pool(threads, scheduler) as pool:
        complete = survey.run(pool, method, checks.whole("samples", samples, 1), int(seed))
    return Domain(
        layout=layout,
        parameters=parameters,
        pins=pins,
        expected=table,
        encoding=encoding,
        reject_kinks=reject_kinks,
        method=method,
        complete=complete,
        axes=values,
        operational=survey.works.reshape(survey.shape),
        simulated=survey.simulated.reshape(survey.shape),
        critical_temperature_k=survey.temperatures_k.reshape(survey.shape) if temperature else None,
        warnings=(*layout.warnings, *doubts(layout, pins)),
    )


def _checked_axes(axes: Mapping[str, Sequence[float]], parameters: Parameters) -> dict[str, Floats]:
    if len(axes) < 2 or not set(axes) <= set(AXES):
        raise InputError(f"A domain needs two or three of the axes {', '.join(AXES)}, not {', '.join(axes)}.")
    points = math.prod(len(values) for values in axes.values())
    if not 0 < points <= MAX_POINTS:
        raise InputError(
            f"The grid has {points:,} points; it may have 1 to {MAX_POINTS:,}. Change the steps."
        )
    for name, values in axes.items():
        for value in values:
            dataclasses.replace(parameters, **{name: value})  # type: ignore[arg-type]
    return {name: np.unique(np.array(axes[name], np.float64)) for name in AXES if name in axes}


class _Survey:
    """The grid, flat, and what is known of each point so far."""

    def __init__(
        self,
        judge: PointJudge,
        axes: dict[str, Floats],
        timeout: float | None,
        progress: Progress | None,
    ) -> None:
        self._judge, self._axes, self._progress = judge, axes, progress
        self._deadline_s = time.perf_counter() + (timeout or math.inf)
        self.shape = tuple(len(values) for values in axes.values())
        size = math.prod(self.shape)
        self.works, self.simulated = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
        self.temperatures_k = np.full(size, np.nan)

    def run(self, pool: Pool, method: str, samples: int, seed: int) -> bool:
        """Returns False if time ran out."""
        size = len(self.works)
        if method == "grid":
            return self._visit(pool, np.arange(size), known_extent=True)
        wave = np.sort(np.random.default_rng(seed).choice(size, min(samples, size), replace=False))
        while len(wave):
            if not self._visit(pool, wave, known_extent=method == "random"):
                return False
            wave = self._new_neighbours(wave[self.works[wave] & (method == "flood")])
        return True

    def _new_neighbours(self, indices: NDArray[np.intp]) -> NDArray[np.intp]:
        places = np.array(np.unravel_index(indices, self.shape))
        offsets = np.array(list(itertools.product((-1, 0, 1), repeat=len(self.shape))))
        around = (places[:, None, :] + offsets.T[:, :, None]).reshape(len(self.shape), -1)
        neighbours = np.unique(np.ravel_multi_index(tuple(around), self.shape, mode="clip"))
        return np.compress(~self.simulated[neighbours], neighbours)

    def _points(self, indices: NDArray[np.intp]) -> Floats:
        points = np.tile([getattr(self._judge.parameters, name) for name in AXES], (len(indices), 1))
        for (name, values), places in zip(
            self._axes.items(), np.unravel_index(indices, self.shape), strict=True
        ):
            points[:, AXES.index(name)] = values[places]
        return points

    def _visit(self, pool: Pool, indices: NDArray[np.intp], known_extent: bool) -> bool:
        workers = pool.count_workers()
        size = min(self._judge.points_a_call, math.ceil(len(indices) / workers))
        starts = deque(range(0, len(indices), size))
        running: dict[Future[tuple[Flags, Floats]], NDArray[np.intp]] = {}
        visited = 0
        while starts or running:
            if time.perf_counter() > self._deadline_s:
                return False
            while starts and len(running) < 3 * workers:
                chunk = indices[starts.popleft() :][:size]
                running[pool.submit(self._judge, self._points(chunk))] = chunk
            for future in wait(running, 0.1, "FIRST_COMPLETED").done:
                chunk = running.pop(future)
                self.works[chunk], self.temperatures_k[chunk] = future.result()
                self.simulated[chunk] = True
                visited += len(chunk)
            if self._progress:
                self._progress(visited / len(indices) if known_extent else None)
        return True
