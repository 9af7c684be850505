"""Repairing and joining layouts from Python."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from sidbsim.api.gates import prepared
from sidbsim.api.resuming import checkpoint_at, remove_if_finished
from sidbsim.building.joining.logic import Connect
from sidbsim.building.joining.problem import join_problem
from sidbsim.building.joining.report import JoinReport
from sidbsim.building.joining.search import find_join
from sidbsim.building.repair import RepairOptions, find_repair
from sidbsim.building.report import RepairReport
from sidbsim.commands.join import checkpoint as joins
from sidbsim.commands.repair import checkpoint as repairs
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.logic.expected_logic import GivenExpectation, read_expectation
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.on_surface import on_surface
from sidbsim.gates.pins.finder import NamedPins
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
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
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
    resume: PathLike | None = None,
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
        resume: a file for the checkpoint of a stopped search. If it exists, the search goes on from there.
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
    gate = prepared(layout, parameters, options, pins, point_of(mu, eps_r, lambda_tf, base, global_potential))
    gate, stop = on_surface(gate, surface, region, defect_distance), Stop()
    checkpoint = checkpoint_at(resume, repairs.RepairCheckpoint, lambda: repairs.identify(gate, wishes))
    report = find_repair(gate, wishes, Resources(threads, scheduler, progress, stop=stop), checkpoint)
    remove_if_finished(checkpoint, report.complete)
    return unless_stopped(report, stop)


def join_gates(
    first: Layout,
    second: Layout,
    connect: Connect,
    parameters: Parameters | None = None,
    *,
    expect: GivenExpectation | None = None,
    ranking: str | None = None,
    tolerance: "GivenTolerance | None" = None,
    min_temperature: float = RepairOptions.min_temperature,
    max_edits: int | None = None,
    keep: Sequence[Sequence[Sequence[int]]] = (),
    add_only: bool = False,
    seed: int = RepairOptions.seed,
    encoding: str = GateOptions.encoding,
    reject_kinks: bool = False,
    as_drawn: bool = False,
    threads: int | None = None,
    timeout: float | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
    resume: PathLike | None = None,
) -> JoinReport:
    """Place the second gate at an output of the first, and edit dots until `check_gate` passes the two.

    Ctrl-C raises `Interrupted`, whose `result` is the report with the best join found.

    Args:
        connect: the first gate's output and the second gate's input, each by name or counted from 1, as in
            (1, 2) or "y:b".
        parameters: by default those of the two gates, which must agree.
        expect: if given, the joint function must be this one.
        The other arguments are as for `repair_gate`.

    >>> import sidbsim
    >>> report = sidbsim.join_gates(sidbsim.load("samples/and.sqd"), sidbsim.load("samples/or.sqd"), (1, 1))
    >>> report.built, sidbsim.check_gate(report.layout).outputs
    (True, ('01010111',))
    """
    wishes, stop = RepairOptions(min_temperature, max_edits, keep, seed, timeout, add_only), Stop()
    options = GateOptions(
        None, encoding, reject_kinks, as_drawn=as_drawn, ranking=ranking, tolerance=read_tolerance(tolerance)
    )
    point = point_of(mu, eps_r, lambda_tf, base, global_potential)
    own, other = (prepared(layout, parameters, options, None, point) for layout in (first, second))
    problem = join_problem(own, other, connect, read_expectation(expect, timeout))
    checkpoint = checkpoint_at(resume, joins.JoinCheckpoint, lambda: joins.identify(problem, wishes))
    report = find_join(problem, wishes, Resources(threads, scheduler, progress, stop=stop), checkpoint)
    remove_if_finished(checkpoint, report.complete)
    return unless_stopped(report, stop)
