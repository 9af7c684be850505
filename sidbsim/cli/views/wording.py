"""Sentences that several reports share."""

from collections.abc import Sequence

from sidbsim.formats.io.text import counted
from sidbsim.lattice import Site, pin_text
from sidbsim.layout import Layout
from sidbsim.physics import Floats
from sidbsim.result import Result, ranked_energies


def describe_layout(layout: Layout) -> str:
    if layout._origin and not layout._origin.is_whole:
        return layout.file or "layout"
    defects = f" and {counted(len(layout.defects), 'defect')}" if layout.defects else ""
    potentials = ", with external potentials" if layout.local_potentials is not None else ""
    dots = counted(len(layout), "dot")
    return f"{layout.file or 'layout'}: {dots}{defects} on {layout.lattice.name}{potentials}"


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


def describe_count(result: Result) -> str:
    listed, ground = len(result.energies), int(result.ground.sum())
    proved = result.exact and result.complete
    if not len(result.layout):
        return "The layout has no dots, so there is nothing to charge."
    if not listed:
        return (
            "No valid configuration exists."
            if proved
            else "No valid configuration was found; one may still exist."
        )
    energy = f"{'F = ' if result.free_energy else ''}{ranked_energies(result)[0]:.6f} eV"
    if not proved:
        return f"{counted(listed, 'valid configuration')} found; the lowest is at {energy}."
    at_least = "at least " if result.truncated and ground == listed else ""
    lowest = f"{at_least}{counted(ground, 'ground state')} at {energy}"
    if result.count is not None:
        return f"{counted(result.count, 'valid configuration')}; {lowest}."
    if result.within_ev is not None:
        window = f"{counted(listed, 'valid configuration')} within {result.within_ev * 1000:g} meV"
        if result.truncated:
            window = f"The lowest {window}"
        return f"{window} of the lowest; {lowest}."
    scope = (
        "Ground states only"
        if result.scope == "ground"
        else f"The lowest {counted(listed, 'valid configuration')}"
    )
    return f"{scope}: {lowest}."
