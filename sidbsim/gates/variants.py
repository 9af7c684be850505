"""Judges many variants of one gate: other materials, other potentials, or dots on other sites.

native/gates/variants.h judges nearly all of them. The rest, and all without the C core, go through `check`.
"""

import dataclasses
import functools
import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError, TooLargeError
from sidbsim.gates.check import GateReport, examine
from sidbsim.gates.first_failure import has_a_failing_pattern
from sidbsim.gates.gate import Gate
from sidbsim.gates.methods import tuned_spec
from sidbsim.gates.spec import (
    FAILS,
    STATUS,
    UNDECIDED,
    VERDICT_COLUMNS,
    WORKS,
    GateSpec,
    fits_the_core,
    has_quick_verdicts,
)
from sidbsim.model import physics
from sidbsim.model.lattice import Sites
from sidbsim.model.layout import MAX_GATE_DOTS, Layout
from sidbsim.model.physics import Floats
from sidbsim.running.ranges import runs_to_its_end, take_in_time, work_through
from sidbsim.running.resources import Resources, Stop

# A variant that takes longer than this is postponed. A circuit gets a second more for each DOTS_PER_TRIAL_S.
TRIAL_S, DOTS_PER_TRIAL_S, TRIAL_GROWTH = 0.5, 400, 4
STEP_VARIANTS = 512
# Variants that differ only in their potentials are quicker, so a step takes more of them.
STEP_SHIFTED_VARIANTS = 2048
_LEAST_STEP_S = 0.02  # A shorter step would throw away most of the arrays that were made for it.


class Variants(NamedTuple):
    """Each field has a row for each variant, or is None if no variant differs from the gate in it."""

    materials: Floats | None = None  # A row is eps_r, lambda_tf and mu.
    sites: Sites | None = None  # A row has the site of each dot, in the gate's order.
    fixed_v: Floats | None = None  # A row has each dot's potential from defects and local potentials.


# It makes the variants with these numbers. It travels to workers, so it must be picklable.
VariantMaker = Callable[[range], Variants]


class VariantJudge:
    def __init__(
        self,
        gate: Gate,
        make: VariantMaker,
        wants_temperature: bool = False,
        only_shifts: bool = False,
        takes_lower_bound: bool = False,
    ) -> None:
        """Unless it `takes_lower_bound`, a critical temperature that has only bounds is an error."""
        self._takes_lower_bound = takes_lower_bound
        self._gate = gate
        self._make = make
        self._wants_temperature = wants_temperature
        self._only_shifts = only_shifts
        self._has_quick_steps = has_quick_verdicts(gate)
        self._trial_s = TRIAL_S + len(gate.layout) / DOTS_PER_TRIAL_S * (len(gate.layout) > MAX_GATE_DOTS)

    @functools.cached_property
    def _spec(self) -> GateSpec | None:
        """This is built in the first step, under the time limit, because it takes long for many patterns."""
        if not fits_the_core(self._gate):
            return None
        spec = tuned_spec(self._gate, self._wants_temperature, self._only_shifts)
        return spec if spec.most_nodes or spec.most_rounds else None

    def verdicts(self, count: int, resources: Resources, patience: float = math.inf) -> Floats:
        """Gives a row for each variant. Its status is UNDECIDED if the time ran out before its turn.

        Slow variants are postponed, and tried again with ever longer limits, up to `patience` times the
        first.
        """
        verdicts = _undecided(count)
        resources = resources.for_step(resources.deadline_s())

        def take(done: range, rows: Floats) -> None:
            verdicts[done.start : done.stop] = rows

        if work_through([range(count)], self.step, take, resources, None, self._has_quick_steps):
            runs_to_its_end(lambda: self._try_again(verdicts, patience, resources), resources)
        return verdicts

    def _try_again(self, verdicts: Floats, patience: float, resources: Resources) -> None:
        factor = TRIAL_GROWTH
        while factor <= patience and (numbers := np.flatnonzero(verdicts[:, STATUS] == UNDECIDED).tolist()):
            if len(numbers) == 1 and patience == math.inf:
                verdicts[numbers[0]] = self._by_check(numbers[0], resources)
                return
            stop = Stop()
            try:
                judge = functools.partial(self._by_check_within, factor * self._trial_s, stop)
                take_in_time(judge, numbers, verdicts.__setitem__, resources)
            finally:
                stop.cause = TimeIsUpError()  # Otherwise an abandoned variant would run to its limit.
            factor *= TRIAL_GROWTH

    def _by_check_within(self, seconds: float, stop: Stop, number: int) -> tuple[float, ...]:
        return self._by_check(number, Resources(1, seconds=seconds, stop=stop))

    def statuses(self, count: int, resources: Resources) -> Floats:
        """Gives FAILS or WORKS for each variant, or raises TimeIsUpError."""
        statuses = self.verdicts(count, resources)[:, STATUS]
        if (statuses == UNDECIDED).any():
            raise TimeIsUpError
        return statuses

    def step(self, numbers: range, seconds: float) -> tuple[int, Floats]:
        """Once its time is up, a step ends before the next variant that needs `check`, since that is slow."""
        until_s = time.perf_counter() + seconds
        verdicts = self._by_core(numbers, max(seconds, _LEAST_STEP_S))
        for turn, index in enumerate(np.flatnonzero(verdicts[:, STATUS] == UNDECIDED).tolist()):
            if turn and time.perf_counter() > until_s:
                return numbers[index], verdicts[:index]
            verdicts[index] = self._by_check(numbers[index], Resources(1, seconds=self._trial_s))
        return numbers.start + len(verdicts), verdicts

    def _by_core(self, numbers: range, seconds: float) -> Floats:
        """Gives at least the first variant's verdict, which may be UNDECIDED."""
        if not self._spec or not native.available():
            return _undecided(1)
        numbers = numbers[: STEP_SHIFTED_VARIANTS if self._only_shifts else STEP_VARIANTS]
        verdicts = _undecided(len(numbers))
        return verdicts[: native.core.judge_variants(self._spec, *self._arrays(numbers), seconds, verdicts)]

    def _arrays(self, numbers: range) -> tuple[Floats, Floats, Floats]:
        layout, parameters = self._gate.layout, self._gate.parameters
        materials, sites, fixed_v = self._make(numbers)
        places_am = layout.positions_am if sites is None else layout.lattice.places_am(sites)
        if fixed_v is None:
            fixed_v = physics.fixed_potentials(layout)
        if materials is None:
            materials = np.array(physics.material_of(parameters))
        return places_am, fixed_v + parameters.global_potential, materials

    def _by_check(self, number: int, resources: Resources) -> tuple[float, ...]:
        search = SearchOptions(ground=not self._wants_temperature)
        gate, resources = self._as_gate(number), resources.for_step(resources.deadline_s())
        if len(gate.layout) > MAX_GATE_DOTS:
            try:
                if has_a_failing_pattern(gate, search, resources):
                    return FAILS, 0, 0, 0, 0
            except TimeIsUpError:
                return UNDECIDED, 0, 0, 0, 0
            if not self._wants_temperature:
                return WORKS, 0, 0, 0, 0
        report = examine(gate, search, resources)
        if self._takes_lower_bound and (bounds_k := report.critical_temperature_bounds_k):
            report = dataclasses.replace(report, critical_temperature_k=bounds_k[0])
        return _verdict_of(report, self._wants_temperature)

    def _as_gate(self, number: int) -> Gate:
        gate = self._gate
        materials, sites, fixed_v = self._make(range(number, number + 1))
        dots = gate.layout.dots if sites is None else [(n, m, l) for n, m, l in sites[0].tolist()]
        volts = physics.fixed_potentials(gate.layout) if fixed_v is None else fixed_v[0]
        parameters = gate.parameters
        if materials is not None:
            eps_r, lambda_tf, mu = materials[0].tolist()
            parameters = dataclasses.replace(parameters, mu=mu, eps_r=eps_r, lambda_tf=lambda_tf)
        return dataclasses.replace(
            gate,
            layout=Layout(dots, gate.layout.lattice, local_potentials=volts),
            pins=gate.pins.moved(dict(zip(gate.layout.dots, dots, strict=True))),
            parameters=parameters,
            inner_wires=(),
        )


def _undecided(count: int) -> Floats:
    return np.full((count, len(VERDICT_COLUMNS)), float(UNDECIDED))


def _verdict_of(report: GateReport, wants_temperature: bool) -> tuple[float, ...]:
    """Where the equilibrium temperature has only bounds, the verdict has the lower one."""
    if any(pattern.failure for pattern in report.patterns):
        return FAILS, 0, 0, 0, 0
    if not report.complete:
        return UNDECIDED, 0, 0, 0, 0
    if not wants_temperature:
        return WORKS, 0, 0, 0, 0
    if report.critical_temperature_k is None:
        raise TooLargeError(f"At {report.parameters} there are too many states for a critical temperature.")
    gaps_ev = [math.inf if each is None else each for each in (report.gap_ev, report.equilibrium_gap_ev)]
    equilibrium_k = (report.equilibrium_temperature_bounds_k or (0.0,))[0]
    return WORKS, report.critical_temperature_k, gaps_ev[0], equilibrium_k, gaps_ev[1]
