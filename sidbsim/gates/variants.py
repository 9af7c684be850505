"""Judges many variants of one gate: other materials, other potentials, or dots on other sites.

native/verdict.h does nearly all of them. The rest, and all without the C core, go through `check`.
"""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim import native, physics
from sidbsim.engines.branch import dot_search
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TooLargeError
from sidbsim.gates.check import GateReport, examine, least_margin_v
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.wires import Bit
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.physics import Floats
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources
from sidbsim.running.runner import TimeIsUpError

MOST_NODES = 4000  # beyond these, the search by regions is quicker
TRIAL_S = 0.5  # a variant that takes longer waits for the end, and then gets all cores
FAILS, WORKS, UNDECIDED = range(3)
STATUS, TEMPERATURE_K, GAP_EV, MARGIN_V = range(4)  # the columns of a verdict
_ANY_CHARGE, _ABSENT, _NEGATIVE, _NEUTRAL = 7, 8, 1, 2
_STEP_VARIANTS = 512, 2048  # more where only the potentials vary, as those are quick
_LEAST_STEP_S = 0.02  # a shorter step would throw away most of the arrays made for it
_HOP_RULES = (2, 0.04)  # fewer than a listing takes: a gate's search is short, and setting them up counts

Sites = NDArray[np.int64]


class GateSpec(NamedTuple):
    """The `Gate` of native/kernels.h."""

    size: int
    base: int
    allowed: NDArray[np.uint8]
    by_output: NDArray[np.uint8]
    pins: NDArray[np.int32]
    wanted: NDArray[np.int32]
    hops: tuple[int, float]
    most_nodes: int
    figures: bool


def spec_of(gate: Gate, figures: bool, added_dots: int = 0) -> GateSpec:
    column, size = {site: index for index, site in enumerate(gate.layout.dots)}, len(gate.layout) + added_dots

    def holding(bits: Sequence[Bit], value: int) -> NDArray[np.uint8]:
        allowed = np.full(size, _ANY_CHARGE, np.uint8)
        for bit in bits:
            allowed[column[bit[value]]] &= _NEGATIVE
            allowed[column[bit[1 - value]]] &= _NEUTRAL
        return allowed

    patterns, pins = gate.input_patterns(), gate.pins
    allowed = np.full((len(patterns), size), _ANY_CHARGE, np.uint8)
    for row, pattern in zip(allowed, patterns, strict=True):
        for pin, value in zip(pins.inputs, pattern.inputs, strict=True):
            row &= holding(pin.wire * gate.reject_kinks, int(value))
        row[[column[site] for site in column.keys() - pattern.layout.dots]] = _ABSENT
    by_output = [
        [holding((p.bit, *p.wire * gate.reject_kinks), value) for value in (0, 1)] for p in pins.outputs
    ]
    wanted = [int((gate.wanted(pattern) or "1-")[::-1], 2) for pattern in patterns]
    return GateSpec(
        *(size, gate.parameters.base, allowed, np.array(by_output)),
        np.array([[column[site] for site in pin.bit] for pin in pins.outputs], np.int32),
        *(np.array(wanted, np.int32), _HOP_RULES, MOST_NODES, figures),
    )


class Variants(NamedTuple):
    """A row for each variant, or None where they are as the gate is."""

    materials: Floats | None = None  # eps_r, lambda_tf, mu
    sites: Sites | None = None  # of each dot, in the gate's order
    fixed_v: Floats | None = None  # on each dot, from defects and local potentials


# Makes the variants with these numbers. It travels to workers, so it must be picklable.
Maker = Callable[[range], Variants]


def fits_the_core(gate: Gate, added_dots: int = 0) -> bool:
    size = len(gate.layout) + added_dots
    return native.available() and size <= dot_search.MOST_DOTS and len(gate.pins.outputs) < 32


class VariantJudge:
    def __init__(self, gate: Gate, make: Maker, figures: bool = False, only_shifts: bool = False) -> None:
        self._gate, self._make, self._figures = gate, make, figures
        self._step_variants = _STEP_VARIANTS[only_shifts]
        self._demands = spec_of(gate, figures) if fits_the_core(gate) else None

    def verdicts(self, count: int, resources: Resources) -> Floats:
        """A row for each variant. Its status is UNDECIDED if the time ran out before its turn."""
        verdicts, deadline_s = np.full((count, 4), float(UNDECIDED)), resources.deadline_s()

        def take(done: range, rows: Floats) -> None:
            verdicts[done.start : done.stop] = rows

        if work_through([range(count)], self.step, take, resources):
            for number in np.flatnonzero(verdicts[:, STATUS] == UNDECIDED).tolist():
                if (left := resources.for_step(deadline_s)).seconds > 0:
                    verdicts[number] = self._by_check(number, left)
        return verdicts

    def statuses(self, count: int, resources: Resources) -> Floats:
        """FAILS or WORKS for each variant. Raises TimeIsUpError."""
        statuses = self.verdicts(count, resources)[:, STATUS]
        if (statuses == UNDECIDED).any():
            raise TimeIsUpError
        return statuses

    def step(self, numbers: range, seconds: float) -> tuple[int, Floats]:
        numbers = numbers[: self._step_variants]
        verdicts, done = np.full((len(numbers), 4), float(UNDECIDED)), 1
        if self._demands and native.available():
            done = native.core.judge_variants(
                self._demands, *self._arrays(numbers), max(seconds, _LEAST_STEP_S), verdicts
            )
        for index in np.flatnonzero(verdicts[:done, STATUS] == UNDECIDED)[:1].tolist():
            verdicts[index], done = self._by_check(numbers[index], Resources(1, seconds=TRIAL_S)), index + 1
        return numbers.start + done, verdicts[:done]

    def _arrays(self, numbers: range) -> tuple[Floats, Floats, Floats]:
        layout, parameters = self._gate.layout, self._gate.parameters
        materials, sites, fixed_v = self._make(numbers)
        return (
            layout.positions_am if sites is None else layout.lattice.places_am(sites),
            (physics.fixed_potentials(layout) if fixed_v is None else fixed_v) + parameters.global_potential,
            np.array(
                [parameters.eps_r, parameters.lambda_tf, parameters.mu] if materials is None else materials
            ),
        )

    def _by_check(self, number: int, resources: Resources) -> tuple[float, ...]:
        gate = self._gate
        materials, sites, fixed_v = self._make(range(number, number + 1))
        dots = gate.layout.dots if sites is None else [(n, m, l) for n, m, l in sites[0].tolist()]
        volts = physics.fixed_potentials(gate.layout) if fixed_v is None else fixed_v[0]
        parameters = gate.parameters
        if materials is not None:
            eps_r, lambda_tf, mu = materials[0].tolist()
            parameters = Parameters(mu, eps_r, lambda_tf, parameters.base, parameters.global_potential)
        variant = dataclasses.replace(
            gate,
            layout=Layout(dots, gate.layout.lattice, local_potentials=volts),
            pins=gate.pins.moved(dict(zip(gate.layout.dots, dots, strict=True))),
            parameters=parameters,
            inner_wires=(),
        )
        report = examine(variant, SearchOptions(ground=not self._figures), resources)
        return verdict_of(report, self._figures)


def verdict_of(report: GateReport, figures: bool) -> tuple[float, ...]:
    if any(pattern.failure for pattern in report.patterns):
        return FAILS, 0, 0, 0
    if not (report.complete and figures):
        return WORKS if report.complete else UNDECIDED, 0, 0, 0
    if report.critical_temperature_k is None:
        raise TooLargeError(f"At {report.parameters} there are too many states for a critical temperature.")
    return (
        WORKS,
        report.critical_temperature_k,
        math.inf if report.gap_ev is None else report.gap_ev,
        least_margin_v(report),
    )
