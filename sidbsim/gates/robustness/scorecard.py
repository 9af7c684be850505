"""A gate's scorecard: how much disturbance it survives."""

import contextlib
import functools
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sidbsim import native
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates.check import GateReport, least_margin_v
from sidbsim.gates.gate import Gate
from sidbsim.gates.hints import check_with_hints
from sidbsim.gates.robustness.defects import DefectMap, map_defect
from sidbsim.gates.robustness.displacements import Displacements, Moves, Yield
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions
from sidbsim.gates.robustness.harmless_shift import harmless_shift_v
from sidbsim.gates.spec import WORKS
from sidbsim.gates.variants import VariantJudge, Variants
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.parameters import value_range
from sidbsim.model.physics import TOLERANCE_EV
from sidbsim.running.resources import Resources

DOMAIN_VALUES = value_range(4, 5.8, 0.2)  # Both eps_r and lambda_tf take these values.
# A circuit's yield is first sampled to within this share. With more dots than PRECISE_YIELD_DOTS, it is
# narrowed further only under a time limit.
FIRST_HALF_WIDTH, PRECISE_YIELD_DOTS = 0.05, 128
LEAST_SHIFT_V = 1e-9  # A smaller proved shift could be a rounding error.


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scorecard(GateReport):
    """What `check_gate` reports, and the figures of docs/robustness.md.

    A figure is None, and `defects` is empty, if it was not asked for, if the gate does not work, or if the
    time ran out first.
    """

    margin_v: float | None = None
    domain_share: float | None = None
    defects: tuple[DefectMap, ...] = ()
    displacements: Displacements | None = None
    fabrication_yield: Yield | None = None
    timing_s: dict[str, float]


def score_gate(gate: Gate, options: RobustnessOptions, resources: Resources) -> Scorecard:
    native.warn_if_missing()
    started_s, deadline_s = time.perf_counter(), resources.deadline_s(options.timeout)
    search = SearchOptions(ground="temperature" not in options.figures)
    report = check_with_hints(gate, search, resources.for_side_work().for_step(deadline_s))
    figures: dict[str, Any] = {}
    if report.operational and report.complete:
        figures["complete"] = False
        with contextlib.suppress(TimeIsUpError):
            _measure(report, options, resources.for_step(deadline_s), figures)
            figures["complete"] = True
    return Scorecard(**vars(report) | figures, timing_s={"simulate": time.perf_counter() - started_s})


def _measure(
    report: GateReport, options: RobustnessOptions, resources: Resources, figures: dict[str, Any]
) -> None:
    """Adds each figure as soon as it is known."""
    gate = replace(report.gate, expected=report.outputs)
    wanted, kinds = options.figures, options.defect_kinds()
    deadline_s, margin_v, steps = resources.deadline_s(), least_margin_v(report), len(kinds) + 2
    if "margin" in wanted:
        figures["margin_v"] = margin_v
    moves = Moves(gate) if "displacements" in wanted or "yield" in wanted else None
    is_circuit, yields = len(gate.layout) > MAX_GATE_DOTS, iter(list[Yield]())
    if moves and is_circuit and "yield" in wanted:
        # The other figures of a circuit can take hours, so a first estimate of its yield comes before them.
        yields = moves.narrowing_yields(
            options.error_rate, options.seed, resources.for_side_work().for_step(deadline_s)
        )
        if not _narrow_yield(yields, FIRST_HALF_WIDTH, resources, figures) and resources.has_passed(
            deadline_s
        ):
            raise TimeIsUpError
    if "domain" in wanted:
        judge = VariantJudge(gate, functools.partial(_materials, gate.parameters.mu))
        statuses = judge.statuses(len(DOMAIN_VALUES) ** 2, resources.for_step(deadline_s, 0, 2 * steps))
        figures["domain_share"] = float((statuses == WORKS).mean())
    if moves and "displacements" in wanted:
        figures["displacements"] = moves.one_at_a_time(resources.for_step(deadline_s, 1, 2 * steps))
    has_margin = bool(kinds) and margin_v > TOLERANCE_EV
    shift_v = harmless_shift_v(report, resources.for_side_work().for_step(deadline_s)) if has_margin else 0
    if kinds and shift_v < LEAST_SHIFT_V:
        note = (
            "The gate has no margin, so it has no finite clearance: no distance from a defect is proved safe."
        )
        figures["gate"] = report.gate.with_warnings(note)
    for step, kind in enumerate(kinds, 1):
        left = resources.for_step(deadline_s, step, steps)
        found = DefectMap(*kind) if shift_v < LEAST_SHIFT_V else map_defect(gate, kind, shift_v, left)
        figures["defects"] = (*figures.get("defects", ()), found)
    if len(gate.layout) > PRECISE_YIELD_DOTS:
        if options.timeout:
            _narrow_yield(yields, 0, resources, figures)
    elif moves and "yield" in wanted:
        left = resources.for_step(deadline_s, steps - 1, steps)
        figures["fabrication_yield"] = moves.fabrication_yield(options.error_rate, options.seed, left)


def _narrow_yield(
    yields: Iterator[Yield], half_width: float, resources: Resources, figures: dict[str, Any]
) -> bool:
    """Keeps each estimate in turn. Returns whether one has come within the half-width of both its bounds."""
    for found in yields:
        figures["fabrication_yield"] = found
        if resources.note:
            resources.note(f"yield about {found.probability:.1%} ({found.low:.1%} to {found.high:.1%})")
        if max(found.probability - found.low, found.high - found.probability) <= half_width:
            return True
    return False


def _materials(mu: float, numbers: range) -> Variants:
    grid = [(eps_r, lambda_tf, mu) for eps_r in DOMAIN_VALUES for lambda_tf in DOMAIN_VALUES]
    return Variants(materials=np.array(grid[numbers.start : numbers.stop]))


def figure_row(card: Scorecard) -> dict[str, Any]:
    """Gives what a `Ranking` reads."""
    moves, chance = card.displacements, card.fabrication_yield
    return {
        "domain_share": card.domain_share,
        **{f"{defect.name}_clearance_nm": defect.clearance_nm for defect in card.defects},
        **({"moves": moves.moves, "harmless": moves.harmless} if moves else {}),
        "yield": chance and chance.probability,
    }
