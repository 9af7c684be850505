"""The ranking, the equilibrium figures and the tolerance in words, for the terminal and for pictures."""

from sidbsim.gates.lab_figures import LabFigures
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.model.rankings import describe_ranking
from sidbsim.model.tolerance import Tolerance


def describe_claim(ranking: str, tolerance: Tolerance | None) -> str:
    """
    >>> describe_claim("energy", Tolerance(mu=0.01))
    'by the energy E, within mu=0.01'
    """
    if not tolerance:
        return describe_ranking(ranking)
    return f"{describe_ranking(ranking)}, {'at' if tolerance.fit else 'within'} {tolerance}"


def describe_bounds(bounds_k: tuple[float, float]) -> str:
    low_k, high_k = bounds_k
    if high_k == HIGHEST_K:
        return f"{low_k:.2f} K or more"
    return f"{low_k:.2f} K" if low_k == high_k else f"between {low_k:.2f} and {high_k:.2f} K"


def equilibrium_lines(figures: LabFigures) -> list[str]:
    if not (bounds_k := figures.equilibrium_temperature_bounds_k):
        return []
    gap_ev = figures.equilibrium_gap_ev
    gap = "" if gap_ev is None else f"; equilibrium gap {gap_ev * 1000:.2f} meV"
    return [f"Equilibrium temperature {describe_bounds(bounds_k)}{gap}."]


def tolerance_lines(figures: LabFigures, tolerance: Tolerance | None) -> list[str]:
    found, lines = figures.within_tolerance, []
    if not (tolerance and found):
        return []
    if ends_ev := figures.mu_interval_ev:
        lines.append(
            f"By the free energy it works for mu from {ends_ev[0]:.6f} to {ends_ev[1]:.6f} eV, exactly."
        )
    if found.holds is None:
        return [*lines, "The tolerance was not checked to its end."]
    if not found.holds:
        pattern = f", in pattern {found.failing_pattern}" if found.failing_pattern else ""
        return [*lines, f"The first point that fails is {found.first_failure}{pattern}."]
    if tolerance.fit:
        lines.append(f"It works at {tolerance}. Nothing is proved between them.")
    else:
        ways = ("proved for", found.proved), ("sampled in", found.sampled)
        how = ", ".join(f"{way} {' and '.join(names)}" for way, names in ways if names)
        lines.append(f"It works within {tolerance}{': ' if how else ''}{how}.")
    if found.least_temperature_k is not None:
        lines.append(
            f"At the corners, which are samples, it holds up to {found.least_temperature_k:.2f} K or more."
        )
    return lines
