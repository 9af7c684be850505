"""The report of `circuit`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sidbsim.building.surface.place_report import SurfaceReport
from sidbsim.gates.gate import Gate
from sidbsim.gates.lab_figures import LabFigures
from sidbsim.gates.pins.finder import Pins
from sidbsim.model.annotations import Bits
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.rankings import ENERGY
from sidbsim.model.tolerance import Tolerance
from sidbsim.model.transforms import Motion


class CircuitTile(NamedTuple):
    """A tile with a body: a gate, a fan-out, a crossing, a bend or an inverter.

    Attributes:
        canvas: two corners of the area between its wires.
        inputs, outputs: the names of the signals on its wires, from left to right.
    """

    kind: str
    canvas: tuple[Site, Site]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    def moved(self, motion: Motion) -> "CircuitTile":
        return self._replace(canvas=motion.corners(self.canvas))


class CircuitWire(NamedTuple):
    signal: str
    middle: Site


class Obstacle(NamedTuple):
    """A tile that the search could not make work. It fails in pattern `inputs`, around the dot at `site`."""

    tile: CircuitTile
    inputs: Bits
    site: Site

    def moved(self, motion: Motion) -> "Obstacle":
        return Obstacle(self.tile.moved(motion), self.inputs, motion.site(self.site))

    def describe(self) -> str:
        ends = ("from", self.tile.inputs), ("to", self.tile.outputs)
        route = "".join(f" {word} {' and '.join(names)}" for word, names in ends if names)
        return (
            f"The search failed at the tile '{self.tile.kind}'{route}: in pattern {self.inputs}, "
            f"a wrong state lies too low around {pin_text([self.site])}."
        )


@dataclass(frozen=True, kw_only=True, eq=False)
class CircuitReport(LabFigures):
    """A circuit for a function, if one was found.

    Attributes:
        built: whether `check_gate` has passed `layout` at `min_temperature_k`. A skeleton is not built.
        layout: the circuit or the skeleton, with its pins tagged in their order; None if there is neither.
        outputs: the function: a string for each of `output_names`, with a character for each pattern. The
            first of `input_names` is the most significant bit.
        logic: the gates as formulas, after rewriting.
        critical_temperature_k, critical_temperature_bounds_k, gap_ev: what `check_gate` gives for `layout`.
            So are the equilibrium figures, `mu_interval_ev` and `within_tolerance`.
        ranking, tolerance: what `check_gate` has passed it under.
        energy_only: True if no ranking was given, and only a circuit that works by the energy was found.
        obstacle: what stood in the way, if it is not built.
        stocked: whether the tiles' bodies came from the package's stock, and were not designed in this run.
        complete: False if the search was stopped.
        surface: None on a clean surface. Otherwise it has the `place`, and what the search was `blocked_by`.
            `layout` is then in the surface's coordinates, with all charged defects and the nearby others.
    """

    built: bool
    skeleton_only: bool
    complete: bool
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    outputs: tuple[str, ...]
    logic: tuple[str, ...]
    layout: Layout | None
    pins: Pins | None
    parameters: Parameters
    width_nm: float | None
    height_nm: float | None
    critical_temperature_k: float | None
    critical_temperature_bounds_k: tuple[float, float] | None
    gap_ev: float | None
    tiles: tuple[CircuitTile, ...]
    obstacle: Obstacle | None
    stocked: bool
    min_temperature_k: float
    seed: int
    file: str | None
    warnings: tuple[str, ...]
    timing_s: dict[str, float]
    ranking: str = ENERGY
    tolerance: Tolerance | None = None
    energy_only: bool = False
    surface: SurfaceReport | None = None
    _signals: Mapping[Site, str] = field(default_factory=dict)  # It names the dots of the wires.
    _scan: Layout | None = None  # This is the whole surface, which a stored report lacks.
    _gate: Gate | None = None  # Without a `layout`, this is the draft that came closest.
    _wires: tuple[CircuitWire, ...] = ()
    _fingerprint: str | None = None  # The command sets this once the search has finished.

    def __repr__(self) -> str:
        outcome = "no circuit found"
        if self.layout is not None:
            outcome = f"{'built' if self.built else 'a skeleton'}, {len(self.layout)} dots"
        return f"<CircuitReport: {outcome}{'' if self.complete else ', incomplete'}>"
