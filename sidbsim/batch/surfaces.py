"""The surface that a command is to build on. It carries the file's bytes, so workers need no files."""

import functools
from dataclasses import dataclass

from sidbsim.formats import layout_files
from sidbsim.gates.gate import Gate
from sidbsim.gates.on_surface import on_surface
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Corners
from sidbsim.model.surface import Surface, surface_of


@dataclass(frozen=True)
class SurfaceFile:
    path: str
    data: bytes
    region: Corners | None
    defect_distance_nm: float | None
    defect_charge: str | None = None

    @functools.cached_property
    def layout(self) -> Layout:
        return layout_files.parse(self.data, self.path, self.defect_charge)

    def surface(self) -> Surface:
        return surface_of(self.layout, self.region, self.defect_distance_nm or 0.0)

    def under(self, gate: Gate) -> Gate:
        return on_surface(gate, self.layout, self.region, self.defect_distance_nm)
