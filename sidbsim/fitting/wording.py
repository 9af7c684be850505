"""A fit in words, for the terminal, a picture and a notebook alike."""

import math

import numpy as np

from sidbsim.fitting.near_miss import RULES, Breach
from sidbsim.fitting.report import Fit
from sidbsim.model.physics import Flags

_UNITS = {"eps_r": "", "lambda_tf": " nm", "mu": " eV"}
MOST_INTERVALS = 4


def describe_subject(fit: Fit) -> str:
    first, count = fit.measurements[0], len(fit.measurements)
    return first.name if count == 1 else f"{count:,} measurements"


def describe_outcome(fit: Fit) -> str:
    judged = int(fit.judged.sum())
    points = f"{judged:,} point{'' if judged == 1 else 's'}"
    if judged < fit.judged.size:
        points = f"the {points} that were judged"
    return f"{'valid' if len(fit.measurements) == 1 else 'all valid'} at {fit.valid.sum():,} of {points}"


def describe_ranges(fit: Fit, chosen: Flags) -> str:
    """Gives the range of these points along each axis that has more than one value."""
    spans = []
    for (name, values), indices in zip(fit.axes.items(), np.nonzero(chosen), strict=True):
        ends = dict.fromkeys(f"{values[index]:g}" for index in (indices.min(), indices.max()))
        if len(values) > 1 or chosen.size == 1:
            spans.append(f"{name} {' to '.join(ends)}{_UNITS[name]}")
    return ", ".join(spans)


def describe_mu(fit: Fit) -> str:
    place = f"At eps_r {fit.parameters.eps_r:g} and lambda_tf {fit.parameters.lambda_tf:g} nm"
    if fit.mu_intervals_ev is None:
        return f"{place}, mu was not reached."
    if not fit.mu_intervals_ev:
        return f"{place}, no mu fits."
    spans = [_describe_interval(*ends) for ends in fit.mu_intervals_ev[:MOST_INTERVALS]]
    if more := len(fit.mu_intervals_ev) - len(spans):
        spans.append(f"{more:,} more intervals")
    return f"{place}, it takes {', or '.join(spans)}."


def _describe_interval(low_ev: float, high_ev: float) -> str:
    if math.isinf(low_ev):
        return "any mu" if math.isinf(high_ev) else f"mu < {high_ev:.6f} eV"
    return f"mu > {low_ev:.6f} eV" if math.isinf(high_ev) else f"{low_ev:.6f} < mu < {high_ev:.6f} eV"


def describe_rule(breach: Breach) -> str:
    return RULES[breach.rule] + (" (unread, so inferred)" if breach.unread else "")


def caveats_of(fit: Fit) -> list[str]:
    caveats = []
    if unjudged := int((~fit.judged).sum()):
        caveats.append(f"Incomplete: {unjudged:,} of {fit.judged.size:,} points were not judged.")
    elif not (fit.complete or fit.valid.any()):
        caveats.append("Incomplete: the point that comes nearest was not found.")
    if unranked := int((fit.valid & np.isnan(fit.rank)).sum()):
        caveats.append(
            f"{'' if fit.complete else 'Incomplete: '}{unranked:,} of the valid points have no rank."
        )
    return caveats
