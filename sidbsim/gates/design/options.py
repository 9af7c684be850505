"""The options of a design search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sidbsim.errors import InputError
from sidbsim.gates.design.placements import MAX_ADDED
from sidbsim.gates.design.wishes import Wishes, checked_wishes
from sidbsim.gates.robustness.figures_of_merit import ranking_named
from sidbsim.model import validation


@dataclass(frozen=True)
class DesignOptions:
    """`design_gates` describes these options."""

    dots: int | Sequence[int] = 0
    canvas: Sequence[Sequence[int]] | None = None
    top: int | None = None
    first: bool = False
    rank: str | None = None
    timeout: float | None = None
    force: bool = False
    require: str | Mapping[str, float] | None = None
    pareto: str | Sequence[str] | None = None
    distinct: bool = False

    def __post_init__(self) -> None:
        if not self.dot_counts or self.dot_counts[-1] > MAX_ADDED:
            raise InputError(
                f"dots is a number from 1 to {MAX_ADDED}, or the least and the most, not {self.dots}."
            )
        if self.top is not None:
            object.__setattr__(self, "top", validation.whole("top", self.top, 1))
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        if self.first and (self.top or self.rank):
            raise InputError("Ask for the first design, or for the best by top or rank, not both.")
        wishes = self.wishes  # Reading them refuses any that are malformed.
        if wishes.are_any and self.first and (self.pareto or self.distinct):
            raise InputError(
                "A front or distinct designs need the whole search, and not only its first design."
            )
        if self.rank is not None:
            object.__setattr__(self, "rank", ranking_named(self.rank).name)

    @property
    def wishes(self) -> Wishes:
        return checked_wishes(self.require, self.pareto, self.distinct)

    @property
    def dot_counts(self) -> range:
        if isinstance(self.dots, range) and self.dots.step == 1 and self.dots.start > 0:
            return self.dots
        ends = self.dots if isinstance(self.dots, list | tuple) and len(self.dots) == 2 else [self.dots] * 2
        return range(validation.whole("dots", ends[0], 1), validation.whole("dots", ends[1], 1) + 1)
