"""Runs the benchmark, and prints the table that docs/benchmarks.md keeps."""

from collections.abc import Callable, Iterator
from importlib.metadata import version
from pathlib import Path

import click

from benchmarks import calls, circuits, fits, gates, joined, processes, reach, repairs
from benchmarks.measuring import SIDBSIM, Row, WrongAnswerError, run
from sidbsim.running.resources import usable_cores

SECTIONS: tuple[Callable[[Path], Iterator[Row]], ...] = (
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
    circuits.paper_circuits,
    circuits.npn_circuits,
    circuits.other_circuits,
    calls.heuristics,
    calls.annealing,
)


@click.command()
@click.argument("corpus", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--only",
    type=click.Choice([section.__name__ for section in SECTIONS]),
    multiple=True,
    help="Run only this.",
)
def main(corpus: Path, only: tuple[str, ...]) -> None:
    """Measure sidbsim beside fiction. It fails on a differing answer, never on a time."""
    print(run(SIDBSIM, "--version").strip(), end=", ")
    print(f"mnt.pyfiction {version('mnt.pyfiction')}, {usable_cores()} cores\n")
    print("| Work | sidbsim | Against | Measured | Target |\n|---|---|---|---|---|")
    try:
        for section in SECTIONS:
            if only and section.__name__ not in only:
                continue
            for row in section(corpus):
                missed = " (**missed**)" if row.met is False else ""
                print(f"| {' | '.join(row[:5])}{missed} |", flush=True)
    except WrongAnswerError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
