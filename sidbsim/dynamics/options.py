"""The options of `evolve`. The flags and the API both take their defaults from here."""

from dataclasses import dataclass

from sidbsim.dynamics.clocks import DEFAULT_FREQUENCY_HZ, Clock
from sidbsim.dynamics.hopping import Hopping
from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.physics import BOLTZMANN_EV_PER_K

ALL_PATTERNS = "all"
DEFAULT_DURATION_S, DEFAULT_PERIODS = 10.0, 2
LEAST_DURATION_S, MOST_DURATION_S = 1e-15, 1e15
LEAST_FREQUENCY_HZ, MOST_FREQUENCY_HZ = 1e-14, 1e15
MOST_TEMPERATURE_K = 10_000
MOST_RUNS, MOST_SAMPLES = 1_000_000, 100_000


@dataclass(frozen=True)
class EvolveOptions:
    """`sidbsim.evolve` describes these options."""

    temperature: float = 4.0
    duration: float | None = None
    runs: int = 100
    seed: int = 0
    start: str | None = None
    pattern: str | None = None
    hopping: Hopping = Hopping()
    clock: Clock | None = None
    frequency: float | None = None
    samples: int = 50
    every_event: bool = False
    ground_timeout: float = 3.0
    timeout: float | None = None

    def __post_init__(self) -> None:
        self._check_number("temperature", 0, MOST_TEMPERATURE_K)
        self._check_number("duration", LEAST_DURATION_S, MOST_DURATION_S)
        self._check_number("frequency", LEAST_FREQUENCY_HZ, MOST_FREQUENCY_HZ)
        self._check_count("runs", 1, MOST_RUNS)
        self._check_count("samples", 1, MOST_SAMPLES)
        self._check_count("seed", 0, (1 << 64) - 1)
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        if validation.finite("ground_timeout", self.ground_timeout) < 0:
            raise InputError(f"ground_timeout must be 0 or more, not {self.ground_timeout!r}.")
        if self.frequency is not None and self.clock is None:
            raise InputError("A frequency needs a clock. Give one, or leave the frequency out.")
        if self.start is not None:
            object.__setattr__(self, "start", _checked_start(self.start))

    def _check_number(self, name: str, least: float, most: float) -> None:
        if getattr(self, name) is None and name != "temperature":
            return
        value = validation.positive(name, getattr(self, name))
        if not least <= value <= most:
            raise InputError(f"{name} must be from {least:g} to {most:g}, not {value:g}.")
        object.__setattr__(self, name, value)

    def _check_count(self, name: str, least: int, most: int) -> None:
        value = validation.whole(name, getattr(self, name), least)
        if value > most:
            raise InputError(f"{name} must be at most {most:,}, not {value:,}.")
        object.__setattr__(self, name, value)

    @property
    def kt_ev(self) -> float:
        return BOLTZMANN_EV_PER_K * self.temperature

    @property
    def frequency_hz(self) -> float:
        return self.frequency or DEFAULT_FREQUENCY_HZ

    @property
    def duration_s(self) -> float:
        return self.duration or (DEFAULT_PERIODS / self.frequency_hz if self.clock else DEFAULT_DURATION_S)


def _checked_start(start: object) -> str:
    if not isinstance(start, str):
        raise InputError(f"start must be a string of - and 0, not {start!r:.40}.")
    charges = "".join(start.split()).replace("\N{MINUS SIGN}", "-")
    for number, charge in enumerate(charges, 1):
        if charge not in "-0":
            raise InputError(
                f"start has {charge!r} for dot {number}, but the model has only the charges - and 0."
            )
    return charges
