"""Runs the benchmark, and prints the table that docs/benchmarks.md keeps."""

from collections.abc import Callable, Iterator
from importlib.metadata import version

import click

from benchmarks import (
    calls,
    circuits,
    evolution,
    fits,
    gates,
    joined,
    lab,
    library,
    netlists,
    processes,
    reach,
    repairs,
    scans,
)
from benchmarks.inputs import NoCorpusError, corpus, has_corpus
from benchmarks.measuring import SIDBSIM, Row, WrongAnswerError, run
from sidbsim.running.resources import usable_cores

SECTIONS: tuple[Callable[[], Iterator[Row]], ...] = (
    calls.enumeration,
    calls.branch,
    calls.turns,
    calls.circuits,
    calls.threads,
    reach.ground,
    reach.hard,
    reach.arrays,
    reach.scale,
    reach.wired,
    processes.first_calls,
    processes.start_up,
    calls.reading,
    processes.memory,
    processes.library,
    processes.domain,
    fits.fits,
    gates.large_designs,
    gates.defect_maps,
    gates.displacements,
    gates.scorecards,
    gates.design,
    joined.joined_maps,
    joined.joined_moves,
    joined.joined_designs,
    joined.joined_memory,
    joined.surfaces,
    joined.many_patterns,
    joined.failed_circuit,
    repairs.gate_repairs,
    repairs.circuit_repairs,
    repairs.large_repairs,
    netlists.field_netlists,
    netlists.circuit_check,
    netlists.circuit_figures,
    circuits.paper_circuits,
    circuits.npn_circuits,
    circuits.other_circuits,
    lab.tolerant_circuits,
    lab.warm_circuits,
    lab.equilibrium_repairs,
    lab.equilibrium_designs,
    library.fronts,
    library.joins,
    library.equilibrium_joins,
    scans.scanned_surface,
    scans.simulated_surface,
    scans.large_surface,
    evolution.events,
    evolution.settling_adder,
    evolution.clocked,
    calls.heuristics,
    calls.annealing,
)


@click.command()
@click.option(
    "--only",
    type=click.Choice([section.__name__ for section in SECTIONS]),
    multiple=True,
    help="Run only this.",
)
def main(only: tuple[str, ...]) -> None:
    """Measure sidbsim beside fiction. A differing answer is an error, and a missed target is not.

    Rows that need the reference corpus run only if the variable SIDBSIM_CORPUS names its folder.
    """
    if has_corpus() and not corpus().is_dir():
        raise click.ClickException(
            f"SIDBSIM_CORPUS is {corpus()}, which is not a folder. Correct it or unset it."
        )
    print(run(SIDBSIM, "--version").strip(), end=", ")
    print(f"mnt.pyfiction {version('mnt.pyfiction')}, {usable_cores()} cores\n")
    print("| Work | sidbsim | Against | Measured | Target |\n|---|---|---|---|---|")
    skipped = []
    for section in SECTIONS:
        if only and section.__name__ not in only:
            continue
        try:
            for row in section():
                missed = " (**missed**)" if row.met is False else ""
                print(f"| {' | '.join(row[:5])}{missed} |", flush=True)
        except NoCorpusError:
            skipped.append(section.__name__)
        except WrongAnswerError as error:
            raise click.ClickException(str(error)) from None
    if skipped:
        print(f"\nSIDBSIM_CORPUS is not set, so rows of these sections were skipped: {', '.join(skipped)}.")


if __name__ == "__main__":
    main()
