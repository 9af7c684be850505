"""Variants of joined gates, and gates on whole surfaces, beside plain loops over `check_gate` and `simulate`.

A whole loop would take hours. So it is timed on a seeded sample, on which the answers are compared.
"""

import itertools
import json
import random
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import sidbsim
from benchmarks.inputs import SAMPLES, corpus
from benchmarks.measuring import (
    SIDBSIM,
    Row,
    WrongAnswerError,
    best_times,
    ratio_row,
    require,
    run,
    seconds,
    time_and_peak,
)
from sidbsim import Defect, Layout, Parameters
from sidbsim.formats.siqad.sqd_output import new_design
from sidbsim.formats.siqad.xml_output import serialise
from sidbsim.gates.robustness.defects import sites_around
from sidbsim.model.lattice import Site

T = TypeVar("T")

SAMPLE = 200
MOST_MB = 300
# At the usual mu, a dot of n173_ha lies within the tolerance of its level, so there is no clearance.
CIRCUITS = {"n058_or": -0.32, "n078_double_wire": -0.32, "n103_par_gen": -0.32, "n173_ha": -0.31}
# Each is a circuit, the box of one gate's body, which is taken out, a canvas in it, and a function.
SKELETONS = (
    ("n078_double_wire", (80, 98, 25, 30), ((84, 25, 0), (94, 29, 0)), ("0011", "0101")),
    ("n103_par_gen", (84, 94, 25, 29), ((84, 25, 0), (94, 29, 0)), ("01101001",)),
    ("n058_or", (84, 94, 25, 29), ((84, 25, 0), (94, 29, 0)), ("0111",)),
)
SURFACE_DEFECTS = 50_000


class Circuit(NamedTuple):
    """A published circuit with its added perturbers, which is expected to compute what it does."""

    layout: Layout
    table: Sequence[str]
    inputs: Sequence[tuple[Site, ...]]
    outputs: Sequence[tuple[Site, ...]]

    @property
    def pins(self) -> dict[str, Any]:
        return {"input_pins": self.inputs, "output_pins": self.outputs, "as_drawn": True}

    def works(self, dots: Sequence[Site], defects: Sequence[Defect] = ()) -> bool:
        layout = Layout(dots, defects=defects, parameters=self.layout.parameters)
        return bool(sidbsim.check_gate(layout, self.table, temperature=False, **self.pins).operational)

    def works_with_move(self, dot: Site, site: Site) -> bool:
        def moved(sites: Sequence[Site]) -> tuple[Site, ...]:
            return tuple(site if each == dot else each for each in sites)

        changed = self._replace(inputs=list(map(moved, self.inputs)), outputs=list(map(moved, self.outputs)))
        return changed.works(moved(self.layout.dots))


def load_circuit(name: str) -> Circuit:
    lines = map(json.loads, (corpus() / "pins.jsonl").read_text().splitlines())
    line = next(line for line in lines if line["file"] == f"circuits/{name}.sqd")
    inputs, outputs = (
        [(tuple(pin["zero"]), tuple(pin["one"])) for pin in line[kind]] for kind in ("inputs", "outputs")
    )
    dots = [*sidbsim.load(corpus() / line["file"]).dots, *line.get("added_perturbers", ())]
    circuit = Circuit(Layout(dots, parameters=Parameters(CIRCUITS[name])), (), inputs, outputs)
    return circuit._replace(
        table=sidbsim.check_gate(circuit.layout, temperature=False, **circuit.pins).outputs
    )


def loop_s(items: Sequence[T], works: Callable[[T], bool], ours: Callable[[T], bool], work: str) -> float:
    """Gives the time of a loop over all the items."""
    sample = random.Random(0).sample(items, min(SAMPLE, len(items)))
    started_s = time.perf_counter()
    answers = list(map(works, sample))
    time_s = (time.perf_counter() - started_s) * len(items) / len(sample)
    require(answers == list(map(ours, sample)), f"{work}: an answer differs.")
    return time_s


def joined_maps() -> Iterator[Row]:
    for name, kind in itertools.product(CIRCUITS, ("arsenic", "vacancy")):
        yield _map_row(load_circuit(name), kind)


def _map_row(circuit: Circuit, kind: str) -> Row:
    layout, started_s = circuit.layout, time.perf_counter()
    card = sidbsim.gate_robustness(layout, circuit.table, figures=["defects"], defects=[kind], **circuit.pins)
    ours_s, found = time.perf_counter() - started_s, card.defects[0]
    if found.sites is None or found.clearance_nm is None:
        raise WrongAnswerError(f"The circuit of {len(layout)} dots has no clearance.")
    breaking = set(map(tuple, found.sites.tolist()))
    sites = list(map(tuple, sites_around(layout, found.clearance_nm)[0].tolist()))

    def works(site: Site) -> bool:
        x, y = layout.lattice.position_angstrom(site)
        return circuit.works(
            layout.dots, [Defect(x / 10, y / 10, found.charge, found.eps_r, found.lambda_tf)]
        )

    work = f"The {kind} map of {len(layout)} dots, {len(sites):,} sites within its clearance"
    return ratio_row(
        work, ours_s, "The loop", loop_s(sites, works, lambda site: site not in breaking, work), 30
    )


def joined_moves() -> Iterator[Row]:
    for name in CIRCUITS:
        yield _moves_row(load_circuit(name))


def _moves_row(circuit: Circuit) -> Row:
    [(ours_s, card)] = best_times(
        lambda: sidbsim.gate_robustness(
            circuit.layout, circuit.table, figures=["displacements"], **circuit.pins
        )
    )
    harmless = {
        (each.dot, site): site in each.harmless
        for each in card.displacements.dots
        for site in (*each.harmless, *each.harmful)
    }
    work = f"All {len(harmless)} single moves of {len(circuit.layout)} dots"
    peer_s = loop_s(list(harmless), lambda move: circuit.works_with_move(*move), harmless.__getitem__, work)
    return ratio_row(work, ours_s, "The loop", peer_s, 20)


def joined_designs() -> Iterator[Row]:
    for name, (left, right, top, bottom), canvas, table in SKELETONS:
        circuit = load_circuit(name)
        dots = [
            (n, m, l) for n, m, l in circuit.layout.dots if not (left <= n <= right and top <= m <= bottom)
        ]
        yield _design_row(circuit._replace(layout=Layout(dots), table=table), canvas)


def _design_row(skeleton: Circuit, canvas: tuple[Site, Site]) -> Row:
    started_s = time.perf_counter()
    report = sidbsim.design_gates(
        skeleton.layout, skeleton.table, dots=3, canvas=canvas, reject_kinks=False, **skeleton.pins
    )
    ours_s, designs = time.perf_counter() - started_s, {design.dots for design in report.designs}
    work = f"`design_gates`, 3 dots on {len(report.sites)} sites among {len(skeleton.layout)} dots"
    work += f": {len(designs):,} designs"

    def works(dots: tuple[Site, ...]) -> bool:
        return skeleton.works([*skeleton.layout.dots, *dots])

    if designs:
        loop_s(sorted(designs), works, designs.__contains__, work)
    placements = list(itertools.combinations(map(tuple, report.sites.tolist()), 3))
    return ratio_row(work, ours_s, "The loop", loop_s(placements, works, designs.__contains__, work), 300)


def _saved(path: Path, layout: Layout) -> Path:
    path.write_bytes(serialise(new_design(layout)))
    return path


def _on_a_surface(layout: Layout) -> Layout:
    """Two thirds of the defects are charged. None is near enough to the gate to break it."""
    rng, sites = random.Random(0), set[Site]()
    while len(sites) < SURFACE_DEFECTS:
        n, m, l = rng.randrange(-1500, 1500), rng.randrange(-800, 800), rng.randrange(2)
        if abs(n) > 120 or abs(m) > 60:
            sites.add((n, m, l))
    places = map(layout.lattice.position_angstrom, sorted(sites))
    return Layout(
        layout.dots,
        tags=layout.tags,
        defects=[Defect(x / 10, y / 10, rng.choice([-1, 0, 1])) for x, y in places],
    )


def _as_long_row(
    work: str, command: Sequence[object], ours_s: float, peer: str, peer_s: float, most: float
) -> Row:
    ratio, peak_mb = ours_s / peer_s, time_and_peak(*command)[1]
    ours, met = f"{seconds(ours_s)}, {peak_mb:.0f} MB", ratio <= most and peak_mb < MOST_MB
    return Row(
        work,
        ours,
        f"{peer}: {seconds(peer_s)}",
        f"{ratio:.2f} times as long",
        f"at most {most:g}, {MOST_MB} MB",
        met,
    )


def surfaces() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        gate, skeleton = (
            _saved(Path(folder, Path(name).name), _on_a_surface(sidbsim.load(corpus() / name)))
            for name in ("gates/bestagon_and.sqd", "skeletons/hex_2i1o.sqd")
        )
        command = SIDBSIM, "check", gate, "--expect", "and"
        parse = "import sys, numpy, lxml.etree, click, rich.table; lxml.etree.parse(sys.argv[1])"
        (ours_s, _), (peer_s, _) = best_times(
            lambda: run(*command), lambda: run(sys.executable, "-c", parse, gate)
        )
        work = f"Whole `check` of a gate among {SURFACE_DEFECTS:,} defects"
        yield _as_long_row(work, command, ours_s, "Imports and lxml's parse", peer_s, 3)

        flags = "--expect", "and", "--dots", 3, "--canvas", "14,6,0:24,10,0", "--top", 20
        time_s, peak_mb = time_and_peak(SIDBSIM, "design", skeleton, *flags, "-o", f"{folder}/designs/")
        count = len(list(Path(folder).glob("designs/*.sqd")))
        yield Row(
            f"Whole `design -o DIR/` there, {count} files",
            f"{seconds(time_s)}, {peak_mb:.0f} MB",
            "",
            f"{seconds(time_s / count)} a file",
            f"under 1 s, {MOST_MB} MB",
            time_s < count and peak_mb < MOST_MB,
        )


def many_patterns() -> Iterator[Row]:
    wire = sidbsim.load(SAMPLES / "wire.sqd")
    rows = range(0, 12 * 30, 30)
    tags = {(n, m + row, l): tag for row in rows for (n, m, l), tag in wire.tags.items()}
    layout = Layout([(n, m + row, l) for row in rows for n, m, l in wire.dots], tags=tags)
    report = sidbsim.check_gate(layout, temperature=False)
    layouts = [pattern.result.layout for pattern in report.patterns]
    with tempfile.TemporaryDirectory() as folder:
        command = (
            SIDBSIM,
            "check",
            _saved(Path(folder, "wires.sqd"), layout),
            "--no-temperature",
            "--format",
            "json",
        )
        (ours_s, text), (peer_s, results) = best_times(
            lambda: run(*command),
            lambda: [sidbsim.simulate(each, report.parameters, ground=True) for each in layouts],
        )
    ours = [pattern["ground_states"] for pattern in json.loads(text)["patterns"]]
    require(ours == [result.configurations for result in results], "The patterns' ground states differ.")
    work = f"Whole `check --no-temperature`, 12 inputs and {len(layout)} dots"
    yield ratio_row(work, ours_s, "One `simulate` a pattern", peer_s, 5)


def failed_circuit() -> Iterator[Row]:
    command = SIDBSIM, "check", corpus() / "circuits/n404_fa.sqd"
    (ours_s, _), (peer_s, _) = best_times(
        lambda: run(*command, status=1), lambda: run(*command, "--expect", "full-adder", status=1)
    )
    yield _as_long_row("Whole `check` of n404_fa", command, ours_s, "With `--expect`", peer_s, 2)


def joined_memory() -> Iterator[Row]:
    circuit = load_circuit("n173_ha")
    with tempfile.TemporaryDirectory() as folder:
        path = _saved(Path(folder, "circuit.sqd"), circuit.layout)
        sidbsim.check_gate(
            circuit.layout, temperature=False, save_pins=path.with_suffix(".pins"), **circuit.pins
        )
        flags = "--expect", ",".join(circuit.table), "--mu", circuit.layout.parameters.mu, "--as-drawn"
        figures = "--figures", "defects,displacements", "--defect", "arsenic"
        robust_mb = time_and_peak(SIDBSIM, "robustness", path, *flags, *figures)[1]
        canvas = "--dots", 3, "--canvas", "34,25,0:44,29,0", "--timeout", 5
        design_mb = time_and_peak(SIDBSIM, "design", path, *flags, *canvas)[1]
    peak_mb = max(robust_mb, design_mb)
    work = f"Peak memory of `robustness` and `design` on {len(circuit.layout)} dots"
    yield Row(work, "", "", f"{peak_mb:.0f} MB", f"under {MOST_MB} MB", peak_mb < MOST_MB)
