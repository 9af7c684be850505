"""Sentences that several reports share."""

from collections.abc import Sequence

from sidbsim.formats.io.text import counted
from sidbsim.formats.wording import if_with_potentials
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Floats


def describe_layout(layout: Layout, name: str | None = None) -> str:
    name = name or layout.file or "layout"
    if layout._origin and not layout._origin.is_whole:
        return name
    defects = f" and {counted(len(layout.defects), 'defect')}" if layout.defects else ""
    dots = counted(len(layout), "dot")
    return f"{name}: {dots}{defects} on {layout.lattice.name}{if_with_potentials(layout)}"


def describe_axes(axes: dict[str, Floats]) -> list[str]:
    return [
        f"Axis {name}: {len(values):,} values from {values[0]:g} to {values[-1]:g}"
        if len(values) > 1
        else f"Axis {name}: only {values[0]:g}"
        for name, values in axes.items()
    ]


def describe_pins(
    inputs: Sequence[Sequence[Site]],
    outputs: Sequence[Sequence[Site]],
    added: Sequence[Site],
    input_names: Sequence[str],
    output_names: Sequence[str],
) -> list[str]:
    def listed(pins: Sequence[Sequence[Site]], names: Sequence[str]) -> str:
        labels = (f"{name}=" for name in names)
        return "  ".join(next(labels, "") + pin_text(pin) for pin in pins)

    lines = [f"  inputs   {listed(inputs, input_names)}", f"  outputs  {listed(outputs, output_names)}"]
    if added:
        lines.append(f"  added    {'  '.join(pin_text([site]) for site in added)} (inferred)")
    return lines
