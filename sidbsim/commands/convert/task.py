"""Crops, mirrors and shifts one layout, in that order."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

from sidbsim.batch.jobs import Job
from sidbsim.batch.task import Task
from sidbsim.commands.convert.record import losses, pins_beside
from sidbsim.errors import InputError, UsageError
from sidbsim.formats import pins_file
from sidbsim.formats.io.text import counted
from sidbsim.formats.writers import Form
from sidbsim.model.lattice import pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.rectangles import Corners, Rectangle
from sidbsim.running.resources import Resources

ORIGIN = "origin"


@dataclass(frozen=True)
class Changes:
    crop: Corners | None = None
    mirror: str | None = None
    shift: tuple[int, int] | str | None = None


@dataclass(frozen=True)
class ConvertTask(Task[Layout]):
    changes: Changes
    input: str
    output: str | None

    formats, takes = ("table", "sqd", "csv", "json"), "file"

    @property
    def _shares_its_pins_file(self) -> bool:
        return pins_file.is_shared(self.input, self.output or "")

    def answer(self, job: Job, resources: Resources) -> Layout:
        given, parameters = job.load()
        layout = copy.copy(given)
        layout.parameters = parameters
        pins_file.load_for(layout)  # It refuses a damaged pins file.
        if crop := self.changes.crop:
            layout = _cropped(layout, crop)
        if axis := self.changes.mirror:
            layout = layout.mirrored(axis)
        if shift := self.changes.shift:
            layout = layout.at_origin() if shift == ORIGIN else layout.shifted(*shift)
        if layout._transforms and self._shares_its_pins_file and pins_beside(layout, "csv"):
            raise UsageError(
                f"{self.input} and {self.output} would share one pins file, but have their pins at different "
                "sites. Give the output another name."
            )
        return layout

    def writes_pins(self, format: str) -> bool:
        has_its_pins = self._shares_its_pins_file and pins_file.path_beside(self.input)
        return format in self.storage.pins_formats and not has_its_pins

    def files_named_by(self, path: str) -> list[str]:
        return [pins_file.path_for(path)]

    def warnings(self, report: Layout, form: Form) -> Sequence[str]:
        notes = [warning for warning in report.warnings if warning not in report._advice.values()]
        notes += losses(report, form.format)
        if form.has_pins and not pins_beside(report, form.format):
            if own := pins_file.path_of_layout(report):
                notes.append(f"The pins in {own} do not fit the result, so it gets no pins file.")
            if stale := pins_file.path_beside(self.output):
                notes.append(
                    f"{stale} is from an earlier layout, but would be read with this one. Remove it."
                )
        return notes


def _cropped(layout: Layout, corners: Corners) -> Layout:
    cropped = layout.cropped(corners)
    if len(layout) and not (len(cropped) or cropped.defects):
        extent = Rectangle.around(layout.dots, layout.lattice).corners(layout.lattice)
        raise InputError(f"No dot lies in {pin_text(corners)}. The dots lie in {pin_text(extent)}.")
    if lost := len(layout.defects) - len(cropped.defects):
        cropped.warnings += (f"The crop leaves out {counted(lost, 'defect')}, and any field of theirs.",)
    return cropped
