"""What a user asks of the designs beyond working: limits on their figures, a Pareto front, and no repeats."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.errors import InputError
from sidbsim.gates.robustness.figures_of_merit import RANKINGS, ranking_named
from sidbsim.model import validation
from sidbsim.model.physics import Floats


class Figure(NamedTuple):
    """A figure by which designs are chosen. Users give and see it in `unit`, as in the table."""

    name: str
    title: str
    unit: str = ""
    per_unit: float = 1  # A stored value is multiplied by this to get it in that unit.
    higher_is_better: bool = True

    @property
    def header(self) -> str:
        return f"{self.title}/{self.unit}" if self.unit else self.title

    def goodness(self, values: Floats) -> Floats:
        """The best value becomes the highest, and an unknown one the lowest."""
        return np.where(np.isnan(values), -np.inf, values if self.higher_is_better else -values)

    def describe_limit(self, limit: float) -> str:
        return f"{self.name} at {'least' if self.higher_is_better else 'most'} {limit:g} {self.unit}".strip()


DOTS = Figure("dots", "Dots", higher_is_better=False)
# The search itself gives these. Each of the others needs a scorecard for each design.
QUICK_FIGURES = (
    Figure("temperature", "Temperature", "K"),
    Figure("gap", "Gap", "meV", 1000),
    Figure("margin", "Margin", "meV", 1000),
    DOTS,
)
FIGURES = {
    each.name: Figure(each.name, *each.label.partition("/")[::2], 1, each.higher_is_better)
    for each in RANKINGS
} | {figure.name: figure for figure in QUICK_FIGURES}


def figure_named(name: object) -> Figure:
    word = str(name).strip().lower()
    try:
        return DOTS if word == DOTS.name else FIGURES[ranking_named(word).name]
    except InputError:
        raise InputError(f"There is no figure {name!r:.40}. Give one of {', '.join(FIGURES)}.") from None


class Wishes(NamedTuple):
    require: Annotated[dict[str, float], "The worst value allowed for each figure, in the table's units."]
    pareto: tuple[str, ...]
    distinct: bool

    @property
    def are_any(self) -> bool:
        return any(self)

    def figures(self, rank: str | None) -> tuple[str, ...]:
        """Gives the figures asked for. Without a front or a rank, the temperature orders the designs."""
        order = [rank] if rank else [] if self.pareto else ["temperature"]
        return tuple(dict.fromkeys([*self.pareto, *self.require, *order]))

    def slow_figures(self, rank: str | None) -> tuple[str, ...]:
        """Gives those that need a scorecard before a design can be kept or left out."""
        asked = self.figures(rank if self.distinct else None)
        return tuple(name for name in asked if FIGURES[name] not in QUICK_FIGURES)


NO_WISHES = Wishes({}, (), False)


def checked_wishes(
    require: str | Mapping[str, float] | None, pareto: str | Sequence[str] | None, distinct: bool
) -> Wishes:
    """
    >>> checked_wishes("temperature=20, margin=5", "gap,dots", False)
    Wishes(require={'temperature': 20.0, 'margin': 5.0}, pareto=('gap', 'dots'), distinct=False)
    """
    if not isinstance(require, str | Mapping | None):
        raise InputError(
            f'require gives a limit for each figure, as in {{"margin": 5}}, not {require!r:.60}.'
        )
    pairs = map(_parse_limit, require.split(",")) if isinstance(require, str) else (require or {}).items()
    limits: dict[str, float] = {}
    for name, value in pairs:
        own = figure_named(name).name
        if own in limits:
            raise InputError(f"There are two limits for {own}. Give one.")
        limits[own] = validation.finite(f"The limit for {own}", value)
    names = pareto.split(",") if isinstance(pareto, str) else pareto or ()
    return Wishes(limits, tuple(dict.fromkeys(figure_named(name).name for name in names)), bool(distinct))


def _parse_limit(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.removesuffix(">"), float(value)
    except ValueError:
        raise InputError(
            f"{text.strip()[:40]!r} is not a figure and its limit. Write temperature=20,margin=0.5, "
            "with a decimal point and no units."
        ) from None
