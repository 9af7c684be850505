"""Repairing layouts from Python."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.api.gates import prepared
from sidbsim.building.repair import RepairOptions, find_repair
from sidbsim.building.report import RepairReport
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.logic.expected_logic import GivenExpectation, read_expectation
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.on_surface import on_surface
from sidbsim.gates.pins.finder import NamedPins
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.running.resources import Progress, Resources, Stop
from sidbsim.running.simulation import unless_stopped

if TYPE_CHECKING:
    from sidbsim.formats.tolerance_input import GivenTolerance


def repair_gate(
    layout: Layout,
    expect: GivenExpectation | None = None,
    parameters: Parameters | None = None,
    *,
    min_temperature: float = RepairOptions.min_temperature,
    max_edits: int | None = None,
    keep: Sequence[Sequence[Sequence[int]]] = (),
    seed: int = RepairOptions.seed,
    encoding: str = GateOptions.encoding,
    reject_kinks: bool = False,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    pins: PathLike | None = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    ranking: str | None = None,
    tolerance: "GivenTolerance | None" = None,
    surface: Layout | None = None,
    region: Sequence[Sequence[int]] | None = None,
    defect_distance: float | None = None,
    add_only: bool = False,
) -> RepairReport:
    """Find few edits after which `check_gate` passes a gate or a circuit.

    Ctrl-C raises `Interrupted`, whose `result` is the report with the best repair found.

    Args:
        expect: the function to aim for. By default the one that the layout or its pins file stores.
        min_temperature: the temperature in K that it must reach, under each ranking that is asked for.
        max_edits: the most edits that a repair may have.
        keep: boxes in which nothing may change, each given by two corner sites.
        add_only: neither move nor remove a dot.
        surface, region, defect_distance: as for `design_circuit`. A dot that lies too near a defect is moved.
        seed: a search that ends by itself gives the same result for the same seed.
        The other arguments are as for `check_gate` and `simulate`.

    >>> import sidbsim
    >>> report = sidbsim.repair_gate(sidbsim.load("samples/broken/and.sqd"), "and")
    >>> len(report.edits), sidbsim.check_gate(report.layout, "and").operational
    (1, True)
    """
    wishes = RepairOptions(min_temperature, max_edits, keep, seed, timeout, add_only)
    options = GateOptions(
        read_expectation(expect, timeout),
        encoding,
        reject_kinks,
        input_pins,
        output_pins,
        pair_distance,
        link_distance,
        as_drawn,
        ranking=ranking,
        tolerance=read_tolerance(tolerance),
    )
    stop = Stop()
    report = find_repair(
        on_surface(prepared(layout, parameters, options, pins), surface, region, defect_distance),
        wishes,
        Resources(threads, scheduler, progress, stop=stop),
    )
    return unless_stopped(report, stop)
