"""What `check` finds within a tolerance."""

from typing import Annotated, NamedTuple

from sidbsim.model.annotations import Bits
from sidbsim.model.tolerance import Material


class WorkingInterval(NamedTuple):
    """At this eps_r and lambda_tf, the gate works by the free energy for every mu between the two ends."""

    eps_r: float
    lambda_tf: float
    low_ev: float
    high_ev: float


class ToleranceReport(NamedTuple):
    """Whether a gate works at every point of its tolerance."""

    holds: Annotated[bool | None, "Null if the work was stopped before that was known."]
    proved: Annotated[
        tuple[str, ...], "The parameters for which every value in the tolerance is covered."
    ] = ()
    sampled: Annotated[tuple[str, ...], "The parameters of which only some values were simulated."] = ()
    first_failure: Material | None = None
    failing_pattern: Bits | None = None
    intervals: tuple[WorkingInterval, ...] = ()
    scales_with_eps_r: Annotated[bool, "Whether only the product of mu and eps_r matters."] = False
    least_temperature_k: Annotated[
        float | None, "The least temperature that counts, sampled at the corners of the tolerance."
    ] = None
