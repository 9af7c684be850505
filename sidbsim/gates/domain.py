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
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model import validation
from sidbsim.model.grids import AXES, checked_axes, coarse_to_fine, slips_on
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
    """

    method: str
    complete: bool
    axes: dict[str, Floats]
    operational: Flags
    simulated: Flags
    critical_temperature_k: Floats | None
    equilibrium_temperature_k: Floats | None = None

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
    shape = tuple(len(values) for values in axes.values())
    size = math.prod(shape)
    status, temperatures_k = np.full(size, UNDECIDED, np.int8), np.full(size, np.nan)
    has_equilibrium = options.temperature and uses_free_energy(gate.ranking)
    equilibrium_k = np.full(size if has_equilibrium else 0, np.nan)
    is_grid = options.method == "grid"
    run_length = MU_RUN_LENGTH if "mu" in axes and size > FEW_POINTS and has_quick_verdicts(gate) else 1
    if is_grid:
        wave = coarse_to_fine(shape, run_length)
    else:
        wave = np.random.default_rng(int(options.seed)).choice(size, min(int(options.samples), size), False)
    complete = not resources.has_passed(deadline_s)
    while len(wave) and complete:
        make = functools.partial(_points, gate.parameters, axes, None if is_grid else wave, run_length)
        verdicts = VariantJudge(gate, make, options.temperature).verdicts(
            len(wave), resources.for_step(deadline_s)
        )
        status[wave], known = verdicts[:, STATUS], verdicts[:, STATUS] != UNDECIDED
        temperatures_k[wave[known]], complete = verdicts[known, TEMPERATURE_K], bool(known.all())
        if has_equilibrium:
            equilibrium_k[wave[known]] = verdicts[known, EQUILIBRIUM_TEMPERATURE_K]
        if options.method != "flood":
            break
        wave = _neighbours(wave[status[wave] == WORKS], shape)
        wave = wave[status[wave] == UNDECIDED]
    return Domain(
        gate=gate,
        method=options.method,
        complete=complete,
        axes=axes,
        operational=(status == WORKS).reshape(shape),
        simulated=(status != UNDECIDED).reshape(shape),
        critical_temperature_k=temperatures_k.reshape(shape) if options.temperature else None,
        equilibrium_temperature_k=equilibrium_k.reshape(shape) if has_equilibrium else None,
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
