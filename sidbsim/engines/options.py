"""The options of a search. The flags and the API both take their defaults from here."""

from dataclasses import dataclass

from sidbsim.engines import ENGINES
from sidbsim.errors import InputError
from sidbsim.model import validation


@dataclass(frozen=True)
class SearchOptions:
    """`simulate` describes these options."""

    engine: str = "auto"
    ground: bool = False
    top: int | None = None
    max_states: int = 100_000
    timeout: float | None = None
    force: bool = False
    seed: int = 0
    effort: float = 1.0
    within_ev: float | None = None
    free_energy: bool = False
    without: tuple[str, ...] = ()  # These parts of the engine are switched off.
    slack_ev: float = 0.0  # States count as valid if they violate no rule by more than this.

    def __post_init__(self) -> None:
        validation.one_of("engine", self.engine, ENGINES)
        validation.positive("effort", self.effort)
        object.__setattr__(self, "max_states", validation.whole("max_states", self.max_states, 1))
        object.__setattr__(self, "seed", validation.whole("seed", self.seed, 0))
        if self.top is not None:
            object.__setattr__(self, "top", validation.whole("top", self.top, 1))
        if self.seed >= 1 << 64:
            raise InputError(f"seed must be below 2^64, not {self.seed}.")
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        if self.top and self.ground:
            raise InputError("Ask for the ground states or for the top K, not both.")
        if self.within_ev is not None and (self.top or self.ground):
            raise InputError("Ask for an energy window, or for the ground states or the top K, not both.")
        if self.within_ev is not None and validation.finite("within_ev", self.within_ev) < 0:
            raise InputError(f"within_ev must be 0 or more, not {self.within_ev!r}.")

    @property
    def scope(self) -> str:
        if self.ground:
            return "ground"
        if self.top:
            return "top"
        return "all" if self.within_ev is None else "within"

    @property
    def lowest(self) -> int | None:
        """The number of lowest states that are wanted, besides all within the window or the tolerance."""
        return 1 if self.ground or self.within_ev is not None else self.top
