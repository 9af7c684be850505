"""A fit in words, for the terminal, a picture and a notebook alike."""

import math

import numpy as np

from sidbsim.fitting.near_miss import RULES, Breach
from sidbsim.fitting.report import Fit
from sidbsim.model.physics import Flags
from sidbsim.model.rankings import BOTH, ENERGY, FREE_ENERGY, describe_ranking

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


def ground_state_groups(fit: Fit) -> dict[str, Flags]:
    """Under both rankings, divides the points at which the measured state is a ground state."""
    if fit.energy_rank is None or fit.free_energy_rank is None:
        return {}
    return {
        "Ground state by both": (fit.energy_rank == 0) & (fit.free_energy_rank == 0),
        "Ground state by E only": (fit.energy_rank == 0) & (fit.free_energy_rank > 0),
        "Ground state by F only": (fit.energy_rank > 0) & (fit.free_energy_rank == 0),
    }


def describe_ranking_found(fit: Fit) -> list[str]:
    """Says what the ranks go by, or under both rankings which of them the measurements follow."""
    if fit.ranking != BOTH:
        return [] if fit.ranking == ENERGY else [f"The ranks are {describe_ranking(fit.ranking)}."]
    if not fit.valid.any() or np.isnan(fit.rank[fit.valid]).any() or not fit.complete:
        return []
    by_both, by_energy, by_free_energy = (group.any() for group in ground_state_groups(fit).values())
    if not (by_both or by_energy or by_free_energy):
        return ["On this grid, the measured state is a ground state under neither ranking."]
    if by_both or (by_energy and by_free_energy):
        return ["On this grid, both rankings can explain the measured state, so it does not tell them apart."]
    ranking = describe_ranking(ENERGY if by_energy else FREE_ENERGY)
    return [f"On this grid, the measured state is a ground state only {ranking}."]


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
