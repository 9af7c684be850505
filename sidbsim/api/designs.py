"""Designing gates, and scoring their robustness, from Python."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from sidbsim.api.gates import prepared
from sidbsim.api.resuming import checkpoint_at, remove_if_finished
from sidbsim.commands.design.checkpoint import DesignCheckpoint, identify
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.logic.expected_logic import GivenExpectation, read_expectation
from sidbsim.formats.tolerance_input import read_tolerance
from sidbsim.gates.design.canvas import with_empty_canvas
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.report import DesignReport, is_finished
from sidbsim.gates.design.search import find_designs
from sidbsim.gates.gate import GateOptions
from sidbsim.gates.on_surface import on_surface
from sidbsim.gates.pins.finder import NamedPins
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.gates.robustness.scorecard import Scorecard, score_gate
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters, point_of
from sidbsim.running.resources import Progress, Resources

if TYPE_CHECKING:
    from sidbsim.formats.tolerance_input import GivenTolerance


def design_gates(
    skeleton: Layout,
    expect: GivenExpectation | None = None,
    parameters: Parameters | None = None,
    *,
    dots: int | Sequence[int],
    canvas: Sequence[Sequence[int]] | None = None,
    reject_kinks: bool = True,
    top: int | None = None,
    first: bool = False,
    rank: str | None = None,
    defects: Sequence[str | Sequence[float]] = RobustnessOptions.defects,
    error_rate: float = RobustnessOptions.error_rate,
    seed: int = RobustnessOptions.seed,
    encoding: str = GateOptions.encoding,
    input_pins: NamedPins | None = None,
    output_pins: NamedPins | None = None,
    pins: PathLike | None = None,
    pair_distance: tuple[float, float] | None = None,
    link_distance: float | None = None,
    as_drawn: bool = False,
    threads: int | None = None,
    timeout: float | None = None,
    force: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
    clear: bool = False,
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
    require: str | Mapping[str, float] | None = None,
    pareto: str | Sequence[str] | None = None,
    distinct: bool = False,
    resume: PathLike | None = None,
) -> DesignReport:
    """Find every way to add dots to a skeleton so that `check_gate` passes it.

    Args:
        expect: the function. Without it, the report is a catalogue of all `functions`.
        dots: how many to add: a number, (least, most), or a range.
        canvas: two corner sites. By default the free area between the wire ends.
        clear: empty the canvas first, so that a whole gate can serve as the skeleton.
        reject_kinks: True by default, unlike for `check_gate`.
        top: the number of best designs to keep. The others are still counted.
        first: stop at the first design found.
        rank: order by "temperature" (the default), "gap", "margin", "mu-interval", "domain", "clearance",
            "arsenic", "vacancy", "displacements" or "yield". `defects`, `error_rate` and `seed` apply to it.
        require: the worst value allowed for some of those figures, or for "dots". It is in the units of the
            command's table, as in {"temperature": 20, "margin": 5} for 20 K and 5 meV.
        pareto: keep only the designs that no other beats in these figures.
        distinct: leave out mirror images, and designs whose extra dots gain nothing.
        resume: a file for the checkpoint of a stopped search. If it exists, the search goes on from there.
        surface, region, defect_distance: as for `design_circuit`. The skeleton must lie at its place.
        The other arguments are as for `check_gate`, `gate_robustness` and `simulate`.
    """
    search = DesignOptions(dots, canvas, top, first, rank, timeout, force, require, pareto, distinct)
    scoring = RobustnessOptions(defects=defects, error_rate=error_rate, seed=seed)
    options = GateOptions(
        read_expectation(expect, timeout),
        encoding,
        reject_kinks,
        input_pins,
        output_pins,
        pair_distance,
        link_distance,
        as_drawn,
        uses_stored_function=False,
        ranking=ranking,
        tolerance=read_tolerance(tolerance),
    )
    gate = prepared(
        skeleton, parameters, options, pins, point_of(mu, eps_r, lambda_tf, base, global_potential)
    )
    gate = on_surface(gate, surface, region, defect_distance)
    if clear:
        gate = with_empty_canvas(gate, canvas)
    checkpoint = checkpoint_at(resume, DesignCheckpoint, lambda: identify(gate, search, scoring))
    report = find_designs(gate, search, scoring, Resources(threads, scheduler, progress), checkpoint)
    remove_if_finished(checkpoint, is_finished(report))
    return report


def gate_robustness(
    layout: Layout,
    expect: GivenExpectation | None = None,
    parameters: Parameters | None = None,
    *,
    figures: Sequence[str] = RobustnessOptions.figures,
    defects: Sequence[str | Sequence[float]] = RobustnessOptions.defects,
    error_rate: float = RobustnessOptions.error_rate,
    seed: int = RobustnessOptions.seed,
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
    mu: float | None = None,
    eps_r: float | None = None,
    lambda_tf: float | None = None,
    base: int | None = None,
    global_potential: float | None = None,
) -> Scorecard:
    """Score how much disturbance a gate survives.

    Args:
        expect: by default the stored function, or else the one that the undisturbed gate computes.
        figures: some of "temperature", "margin", "domain", "defects", "displacements" and "yield".
        defects: each is "arsenic", "vacancy", or (charge, eps_r, lambda_tf).
        error_rate: the chance that a dot is misplaced.
        seed: for the sampled part of the yield.
        The other arguments are as for `check_gate` and `simulate`.
    """
    scoring = RobustnessOptions(figures, defects, error_rate, seed, timeout)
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
    )
    return score_gate(
        prepared(layout, parameters, options, pins, point_of(mu, eps_r, lambda_tf, base, global_potential)),
        scoring,
        Resources(threads, scheduler, progress),
    )
