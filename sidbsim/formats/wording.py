"""Sentences that the terminal and the pictures share."""

from sidbsim.formats.io.text import counted
from sidbsim.model.layout import Layout
from sidbsim.model.result import Result, ranked_energies


def if_with_potentials(layout: Layout) -> str:
    return ", with external potentials" if layout.local_potentials is not None else ""


def describe_count(result: Result) -> str:
    listed, ground = len(result.energies), int(result.ground.sum())
    proved = result.exact and result.complete
    if not len(result.layout):
        return "The layout has no dots, so there are no charges to find."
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
