"""A design's figures that need more work than its verdict."""

import dataclasses

from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import (
    KNOWN_DEFECTS,
    MU_INTERVAL,
    RobustnessOptions,
    ranking_named,
)
from sidbsim.gates.robustness.scorecard import figure_row, score_gate
from sidbsim.gates.tolerance import mu_interval_ev
from sidbsim.running.resources import Resources


def score_of(design: Gate, figure: str, options: RobustnessOptions) -> float:
    """Rounding lets mirror images tie on every machine."""
    gate, ranking = dataclasses.replace(design, tolerance=None), ranking_named(figure)
    if ranking == MU_INTERVAL:
        low_ev, high_ev = mu_interval_ev(gate, Resources(1)) or (0, 0)
        return round(high_ev - low_ev, 9)
    defects = [ranking.name] if ranking.name in KNOWN_DEFECTS else options.defects
    own = dataclasses.replace(options, figures=[ranking.figure], defects=defects, timeout=None)
    return round(ranking.score(figure_row(score_gate(gate, own, Resources(1)))), 12)
