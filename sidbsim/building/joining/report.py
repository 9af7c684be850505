"""The report of `join`."""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from sidbsim.building.joining.seams import Seam
from sidbsim.building.report import RepairReport
from sidbsim.gates.truth_tables import Table
from sidbsim.model.annotations import Count


class JoinedGate(NamedTuple):
    file: str | None
    outputs: Annotated[Table, "The function of this gate alone."]
    is_inferred: Annotated[bool, "True if the gate stores no function, so that it was simulated to find it."]
    pin: Annotated[
        Count, "The connected pin, counted from 1: the first gate's output, or the second's input."
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class JoinReport(RepairReport):
    """Two gates as one layout. It has the attributes of a `RepairReport`, whose `given` is the two gates as
    they were placed, before any edit.

    Attributes:
        built: whether `check_gate` has passed `layout` at `min_temperature_k`.
        expected: the joint function. Its inputs are the first gate's, and then the second's free ones. Its
            outputs are the first gate's free ones, and then the second's.
        first, second: each gate's `file`, its own `outputs`, and the connected `pin`.
        seam: the second gate's `mirror` and `shift`, the added `wire_dots`, and the `dropped_dots`.
    """

    first: JoinedGate
    second: JoinedGate
    seam: Seam

    @property
    def built(self) -> bool:
        return self.repaired

    def __repr__(self) -> str:
        outcome = f"built, {len(self.layout)} dots, {len(self.edits)} edits" if self.built else "not built"
        return f"<JoinReport: {outcome}{'' if self.complete else ', incomplete'}>"
