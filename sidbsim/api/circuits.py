"""Building circuits from Python."""

import dataclasses
import functools
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.api.resuming import checkpoint_at, remove_if_finished
from sidbsim.building.circuit import find_circuit
from sidbsim.building.circuit_options import CircuitOptions, surface_parameters
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.logic.sources import circuit_formulas
from sidbsim.commands.circuit.checkpoint import CircuitCheckpoint, identify, with_includes
from sidbsim.errors import InputError
from sidbsim.formats.io import files
from sidbsim.formats.logic.logic_files import read_function
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.gates.formulas import Formulas, names_a_file
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.model.surface import check_surface_is_given, surface_of
from sidbsim.running.resources import Progress, Resources, Stop
from sidbsim.running.simulation import unless_stopped

if TYPE_CHECKING:
    from sidbsim.formats.tolerance_input import GivenTolerance


def design_circuit(
    logic: str | Sequence[str] | os.PathLike[str],
    parameters: Parameters | None = None,
    *,
    min_temperature: float = CircuitOptions.min_temperature,
    improve: float = CircuitOptions.improve,
    skeleton_only: bool = False,
    seed: int = CircuitOptions.seed,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    ranking: str | None = None,
    tolerance: "GivenTolerance | None" = None,
    surface: Layout | None = None,
    region: Sequence[Sequence[int]] | None = None,
    defect_distance: float | None = None,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
    resume: files.PathLike | None = None,
) -> CircuitReport:
    """Build a layout that computes a Boolean function and passes `check_gate`. It needs the extra `circuit`.

    Ctrl-C raises `Interrupted`, whose `result` is the report with the best circuit found.

    Args:
        logic: one or more formulas, or the path of a Verilog, BLIF, AIGER or .fgl file.
        parameters: by default those of `Parameters()`, in base 2 as for any gate.
        min_temperature: the temperature in K that it must reach, under each ranking that is asked for.
        ranking, tolerance: as for `check_gate`. By default it builds for both rankings. If that fails, and
            neither is given, it builds for the energy alone and sets the report's `energy_only`.
        improve: the seconds to keep searching after the first success, to raise that temperature.
        skeleton_only: give the wires, and leave the canvases empty.
        surface: a scan to build on, from `load`. Its defects count, and its dots stay. If it has parameters,
            they are the default.
        region: two corner sites of the part of the surface that may get dots.
        defect_distance: no dot lies on a defect or in the next column, nor nearer than this many nm.
        seed: a search that ends by itself, without `improve`, gives the same result for the same seed.
        resume: a file for the checkpoint of a stopped search. If it exists, the search goes on from there.
        The other arguments are as for `simulate`.

    >>> import sidbsim
    >>> report = sidbsim.design_circuit("y = (a & b) | c")
    >>> report.built, sidbsim.check_gate(report.layout).outputs
    (True, ('01010111',))
    """
    options = CircuitOptions(
        min_temperature, improve, skeleton_only, seed, timeout, ranking, read_tolerance(tolerance)
    )
    stop = Stop()
    if not isinstance(parameters, Parameters | None):
        raise InputError(f"parameters must be Parameters, not {type(parameters).__name__}.")

    check_surface_is_given(surface, region, defect_distance)
    place = None if surface is None else surface_of(surface, region, defect_distance or 0.0)
    physics = dataclasses.replace(
        parameters or surface_parameters(place), **point_of(mu, eps_r, lambda_tf, base, global_potential)
    )
    given: bytes | Formulas
    if isinstance(logic, os.PathLike) or (isinstance(logic, str) and names_a_file(logic)):
        file, given = os.fspath(logic), files.read_bytes(logic)
    else:
        file, given = "", circuit_formulas(logic)
    read = functools.partial(read_function, given, file)
    checkpoint = checkpoint_at(
        resume, CircuitCheckpoint, lambda: identify(with_includes(given, file), physics, options, place)
    )
    report = find_circuit(
        read, physics, options, Resources(threads, scheduler, progress, stop=stop), checkpoint, place
    )
    remove_if_finished(checkpoint, report.complete)
    return unless_stopped(report, stop)
