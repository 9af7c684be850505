"""What a user may ask of `circuit`, and the surfaces that it takes."""

from dataclasses import dataclass, replace

from sidbsim.building.verifier import check_least_temperature
from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.gate import GATE_BASE
from sidbsim.model import validation
from sidbsim.model.lattice import SI_100
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import RANKINGS
from sidbsim.model.surface import Surface
from sidbsim.model.tolerance import Tolerance

MAX_EXISTING_DOTS = 1000


@dataclass(frozen=True)
class CircuitOptions:
    """`design_circuit` describes these options."""

    min_temperature: float = 4.0
    improve: float = 0.0
    skeleton_only: bool = False
    seed: int = 0
    timeout: float | None = None
    ranking: str | None = None  # By default it is both, or else the energy.
    tolerance: Tolerance | None = None

    def __post_init__(self) -> None:
        check_least_temperature(self.min_temperature)
        if self.ranking is not None:
            validation.one_of("ranking", self.ranking, RANKINGS)
        if validation.finite("improve", self.improve) < 0:
            raise InputError(f"improve is a number of seconds, 0 or more, not {self.improve}.")
        if self.improve and self.skeleton_only:
            raise InputError("A skeleton cannot be improved. Leave out --improve or --skeleton-only.")
        object.__setattr__(self, "seed", validation.whole("seed", self.seed, 0))
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)


def surface_parameters(surface: Surface | None) -> Parameters:
    """Gives the physics for a circuit if the user gives none."""
    return replace(surface.layout.parameters if surface else Parameters(), base=GATE_BASE)


def refuse_unfit_surface(surface: Surface) -> None:
    layout = surface.layout
    name = layout.file or "The surface"
    if layout.lattice != SI_100:
        raise InputError(f"{name} is {layout.lattice.name}, but circuits are built on {SI_100.name} only.")
    if layout.local_potentials is not None:
        raise InputError(f"{name} has external potentials, which a circuit cannot take. Leave them out.")
    if len(layout) > MAX_EXISTING_DOTS:
        raise TooLargeError(
            f"{name} already has {len(layout):,} dots; the limit is {MAX_EXISTING_DOTS:,}. "
            "Turn those that are far from the circuit into charged defects."
        )
