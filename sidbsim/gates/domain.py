"""Where in parameter space a gate works."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError
from sidbsim.gates.check import examine
from sidbsim.gates.estimates import Estimate, estimate_of, stages
from sidbsim.gates.gate import Gate
from sidbsim.gates.report_base import ReportOnGate
from sidbsim.gates.spec import (
    EQUILIBRIUM_TEMPERATURE_K,
    STATUS,
    TEMPERATURE_K,
    UNDECIDED,
    WORKS,
    has_quick_verdicts,
)
from sidbsim.gates.truth_tables import Table
from sidbsim.gates.variants import VariantJudge, VariantMaker, Variants
from sidbsim.model import validation
from sidbsim.model.grids import AXES, checked_axes, coarse_to_fine, slips_on
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Flags, Floats
from sidbsim.model.rankings import BOTH, ENERGY, uses_free_energy
from sidbsim.running.resources import Resources

METHODS = ("grid", "random", "flood")
# The C core judges neighbouring values of mu together, twice as fast. So a large grid is visited in runs
# along mu.
MU_RUN_LENGTH, FEW_POINTS = 32, 4096


@dataclass(frozen=True)
class DomainOptions:
    """`operational_domain` describes these options."""

    axes: Mapping[str, Sequence[float]] | None = None
    method: str = "grid"
    samples: int = 500
    seed: int = SearchOptions.seed
    temperature: bool = False
    timeout: float | None = None

    def __post_init__(self) -> None:
        validation.one_of("method", self.method, METHODS)
        validation.whole("samples", self.samples, 1)
        SearchOptions(timeout=self.timeout, seed=self.seed)


@dataclass(frozen=True, eq=False, kw_only=True)
class Domain(ReportOnGate):
    """A map of where a gate works. The arrays have one dimension for each axis, in the order of `axes`.

    Attributes:
        operational: True where the gate was simulated and works.
        simulated: False where sampling or a time limit skipped the point.
        critical_temperature_k: 0 where the gate fails, NaN where not simulated; None unless asked for.
        equilibrium_temperature_k: the same, if `ranking` also asks for the free energy. Where only bounds are
            known, as for a circuit, it is the lower one.
        complete: False if a time limit cut the method short.
        estimate: the `share` of all points that work, estimated from random `samples`, with the bounds `low`
            and `high` at 99 % confidence. It is None if all points were simulated, or none at random.
    """

    method: str
    complete: bool
    axes: dict[str, Floats]
    operational: Flags
    simulated: Flags
    critical_temperature_k: Floats | None
    equilibrium_temperature_k: Floats | None = None
    estimate: Estimate | None = None

    @property
    def expected(self) -> Table:
        """A domain always has one: without `expect`, it is the function that the gate itself computes."""
        return self.gate.expected or ()

    def __repr__(self) -> str:
        points = f"works at {self.operational.sum():,} of {self.simulated.sum():,} simulated points"
        return f"<Domain: {points}{'' if self.complete else ', incomplete'}>"


def deciding_temperatures(domain: Domain) -> tuple[str, Floats] | None:
    """Gives the name and the values of the temperature that counts, if the domain has temperatures."""
    critical_k, equilibrium_k = domain.critical_temperature_k, domain.equilibrium_temperature_k
    if critical_k is None:
        return None
    if equilibrium_k is None:
        return "critical temperature", critical_k
    if domain.ranking == BOTH:
        return "temperature under both rankings", np.minimum(critical_k, equilibrium_k)
    return "equilibrium temperature", equilibrium_k


def map_domain(gate: Gate, options: DomainOptions, resources: Resources) -> Domain:
    native.warn_if_missing()
    deadline_s = resources.deadline_s(options.timeout)
    axes = checked_axes(options.axes)
    if gate.expected is None:
        gate = _with_own_function(gate, resources.for_side_work().for_step(deadline_s))

    slips = slips_on(axes, gate.parameters)
    gate = dataclasses.replace(gate, warnings=tuple(dict.fromkeys((*gate.warnings, *slips))))
    mapper = _Mapper(gate, axes, options, resources.for_step(deadline_s))
    complete = not resources.has_passed(deadline_s) and mapper.run()
    return mapper.domain(complete)


class _Mapper:
    """The methods that judge points return False if the time limit has left some of them undecided."""

    def __init__(
        self, gate: Gate, axes: dict[str, Floats], options: DomainOptions, resources: Resources
    ) -> None:
        self._gate, self._axes, self._options, self._resources = gate, axes, options, resources
        self._shape = tuple(len(values) for values in axes.values())
        self._size = size = math.prod(self._shape)
        self._status, self._temperatures_k = np.full(size, UNDECIDED, np.int8), np.full(size, np.nan)
        self._has_equilibrium = options.temperature and uses_free_energy(gate.ranking)
        self._equilibrium_k = np.full(size if self._has_equilibrium else 0, np.nan)
        # These points are a random sample, and each has had its turn.
        self._sample, self._stage_count = np.zeros(0, np.intp), 1

    def run(self) -> bool:
        options, is_circuit = self._options, len(self._gate.layout) > MAX_GATE_DOTS
        if options.method == "grid" and not is_circuit:
            return self._judge_grid()
        count = self._size if options.method == "grid" else min(int(options.samples), self._size)
        wave = np.random.default_rng(int(options.seed)).choice(self._size, count, False)
        complete = self._judge_in_stages(wave) if is_circuit else self._judge(wave)
        if complete:
            self._sample = wave
        while options.method == "flood" and complete and len(wave):
            wave = _neighbours(wave[self._status[wave] == WORKS], self._shape)
            wave = wave[self._status[wave] == UNDECIDED]
            complete = self._judge(wave)
        return complete

    def _judge_grid(self) -> bool:
        is_large = "mu" in self._axes and self._size > FEW_POINTS and has_quick_verdicts(self._gate)
        run_length = MU_RUN_LENGTH if is_large else 1
        make = functools.partial(_points, self._gate.parameters, self._axes, None, run_length)
        return self._take(coarse_to_fine(self._shape, run_length), make, math.inf, self._resources)

    def _judge(
        self, wave: NDArray[np.intp], patience: float = math.inf, resources: Resources | None = None
    ) -> bool:
        make = functools.partial(_points, self._gate.parameters, self._axes, wave, 1)
        return self._take(wave, make, patience, resources or self._resources)

    def _judge_in_stages(self, wave: NDArray[np.intp]) -> bool:
        """A circuit's points are slow. So each stage gives an estimate, and the slowest points come last."""
        resources, deadline_s = self._resources, self._resources.deadline_s()
        all_stages = list(stages(len(wave)))
        self._stage_count = len(all_stages)
        for number, stage in enumerate(all_stages):
            self._judge(
                wave[stage.start : stage.stop], 1, resources.for_step(deadline_s, number, len(all_stages))
            )
            if resources.has_passed(deadline_s):
                return False
            self._sample = wave[: stage.stop]
            if resources.note and (estimate := self._estimate()):
                resources.note(f"works at about {estimate.describe()}")
        return self._judge(wave[self._status[wave] == UNDECIDED])

    def _take(
        self, wave: NDArray[np.intp], make: VariantMaker, patience: float, resources: Resources
    ) -> bool:
        verdicts = VariantJudge(self._gate, make, self._options.temperature).verdicts(
            len(wave), resources, patience
        )
        self._status[wave], known = verdicts[:, STATUS], verdicts[:, STATUS] != UNDECIDED
        self._temperatures_k[wave[known]] = verdicts[known, TEMPERATURE_K]
        if self._has_equilibrium:
            self._equilibrium_k[wave[known]] = verdicts[known, EQUILIBRIUM_TEMPERATURE_K]
        return bool(known.all())

    def _estimate(self) -> Estimate | None:
        """The points that are known, in the sample or not, also bound the share for certain."""
        statuses, open_share = self._status[self._sample], float((self._status == UNDECIDED).mean())
        if not (len(statuses) and open_share):
            return None
        passed, undecided = (int((statuses == each).sum()) for each in (WORKS, UNDECIDED))
        estimate = estimate_of(passed, undecided, len(statuses), self._stage_count)
        least = float((self._status == WORKS).mean())
        share, low, high = np.clip(estimate[:3], least, least + open_share).tolist()
        return Estimate(share, low, high, estimate.samples)

    def domain(self, complete: bool) -> Domain:
        shape = self._shape
        return Domain(
            gate=self._gate,
            method=self._options.method,
            complete=complete,
            axes=self._axes,
            operational=(self._status == WORKS).reshape(shape),
            simulated=(self._status != UNDECIDED).reshape(shape),
            critical_temperature_k=self._temperatures_k.reshape(shape) if self._options.temperature else None,
            equilibrium_temperature_k=self._equilibrium_k.reshape(shape) if self._has_equilibrium else None,
            estimate=self._estimate(),
        )


def _with_own_function(gate: Gate, resources: Resources) -> Gate:
    """Expects what the gate computes at its given parameters. If time runs out, some bits stay unknown."""
    ranking = ENERGY if gate.ranking == BOTH else gate.ranking
    report = examine(
        dataclasses.replace(gate, reject_kinks=False, ranking=ranking), SearchOptions(ground=True), resources
    )
    if report.operational is False:
        raise InputError(
            f"The gate computes no function at the given parameters ({report.reason}). Give --expect."
        )
    warnings = gate.warnings
    if not report.complete:
        warnings += ("It was stopped before the gate's function was known. Give --expect to skip that step.",)
    return dataclasses.replace(gate, expected=report.outputs, warnings=warnings)


def _points(
    parameters: Parameters,
    axes: dict[str, Floats],
    wave: NDArray[np.intp] | None,
    run_length: int,
    numbers: range,
) -> Variants:
    """Gives the points with these numbers.

    Without a `wave`, the numbers refer to the whole grid, whose order each worker computes itself.
    """
    shape = tuple(len(values) for values in axes.values())
    indices = (coarse_to_fine(shape, run_length) if wave is None else wave)[numbers.start : numbers.stop]
    points = np.tile([getattr(parameters, name) for name in AXES], (len(indices), 1))
    places = np.unravel_index(indices, shape)
    for (name, values), place in zip(axes.items(), places, strict=True):
        points[:, AXES.index(name)] = values[place]
    return Variants(materials=points)


def _neighbours(indices: NDArray[np.intp], shape: tuple[int, ...]) -> NDArray[np.intp]:
    places = np.array(np.unravel_index(indices, shape))
    offsets = np.array(list(itertools.product((-1, 0, 1), repeat=len(shape))))
    around = (places[:, None, :] + offsets.T[:, :, None]).reshape(len(shape), -1)
    return np.unique(np.ravel_multi_index(tuple(around), shape, mode="clip"))
