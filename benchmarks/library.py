"""A researcher's daily work: choosing among designs, and joining gates.

Each joined file is checked again by a separate `check`, against a table that is worked out here.
"""

import itertools
import json
import operator
import statistics
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.inputs import SAMPLES, corpus
from benchmarks.measuring import SIDBSIM, Row, best_times, require, run, seconds, time_and_peak

MOST_MB, PAIR_S, MEDIAN_S, THREE_S, MOST_SLOWDOWN = 500, 120, 10, 300, 1.5
FUNCTIONS: dict[str, Callable[[int, int], int]] = {
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "nand": lambda a, b: 1 - (a & b),
    "nor": lambda a, b: 1 - (a | b),
    "xnor": lambda a, b: 1 - (a ^ b),
}
CHAINS = (("and", "or", "xor"), ("xor", "nand", "nor"), ("xnor", "xor", "and"), ("nor", "xnor", "or"))


class Joined(NamedTuple):
    edits: int | None  # None means that no join was found.
    time_s: float
    peak_mb: float


def fronts() -> Iterator[Row]:
    skeleton = SAMPLES / "skeletons/two_inputs.sqd"
    for name, flags in (
        ("NAND", ("--expect", "nand")),
        ("OR with kinks", ("--expect", "or", "--tolerate-kinks")),
        ("the catalogue", ()),
    ):
        plain = SIDBSIM, "design", skeleton, "--dots", 4, *flags
        front = *plain, "--pareto", "temperature,margin", "--distinct"
        (plain_s, _), (front_s, _) = best_times(partial(run, *plain), partial(run, *front))
        peak_mb, count = time_and_peak(*front)[1], json.loads(run(*front, "--format", "json"))["count"]
        yield Row(
            f"`design --pareto temperature,margin --distinct`, 4 dots, {name}: {count:,} designs",
            f"{seconds(front_s)}, {peak_mb:.0f} MB",
            f"The plain search: {seconds(plain_s)}",
            f"{front_s / plain_s:.2f} times as long",
            f"{MOST_SLOWDOWN} times as long",
            front_s <= MOST_SLOWDOWN * plain_s and peak_mb < MOST_MB,
        )


def _table(names: Sequence[str]) -> str:
    """Each gate's output leads to the first input of the next."""
    bits = []
    for value, *others in itertools.product((0, 1), repeat=len(names) + 1):
        for name, other in zip(names, others, strict=True):
            value = FUNCTIONS[name](value, other)
        bits.append(str(value))
    return "".join(bits)


def _join(names: Sequence[str], most_s: float, ranking: str = "energy") -> Joined:
    gates = [corpus() / f"gates/bestagon_{name}.sqd" for name in names]
    edits, total_s, peak_mb, joined = 0, 0.0, 0.0, gates[0]
    with tempfile.TemporaryDirectory() as folder:
        for number, gate in enumerate(gates[1:]):
            path = Path(folder, f"{number}.sqd")
            flags = "--connect", "1:1", "--ranking", ranking, "--timeout", most_s - total_s, "-o", path
            time_s, own_mb = time_and_peak(SIDBSIM, "join", joined, gate, *flags)
            total_s, peak_mb, joined = total_s + time_s, max(peak_mb, own_mb), path
            if not path.exists():
                return Joined(None, total_s, peak_mb)
            edits += int(path.read_text("utf-8").partition("joined with ")[2].split()[0])
        report = json.loads(run(SIDBSIM, "check", joined, "--expect", _table(names), "--format", "json"))
    require(report["critical_temperature_bounds_k"][0] >= 4, f"{' and '.join(names)} are too cold")
    return Joined(edits, total_s, peak_mb)


def _pairs_row(ranking: str, pairs: Sequence[Sequence[str]], has_target: bool) -> Row:
    results = [_join(pair, PAIR_S, ranking) for pair in pairs]
    times_s, peak_mb = [each.time_s for each in results], max(each.peak_mb for each in results)
    edits = Counter(each.edits for each in results if each.edits is not None)
    counts = ", ".join(f"{edits[number]} with {number}" for number in sorted(edits))
    is_met = edits.total() == len(pairs) and statistics.median(times_s) <= MEDIAN_S and peak_mb < MOST_MB
    return Row(
        f"`join`, {len(pairs)} ordered pairs of Bestagon gates, ranking {ranking}",
        f"median {seconds(statistics.median(times_s))}, at most {seconds(max(times_s))}, {peak_mb:.0f} MB",
        "",
        f"{edits.total()} joined; edits: {counts}",
        f"all, {PAIR_S} s each, median {MEDIAN_S} s" if has_target else "",
        is_met if has_target else None,
    )


def joins() -> Iterator[Row]:
    yield _pairs_row("energy", list(itertools.product(FUNCTIONS, repeat=2)), has_target=True)
    for names in CHAINS:
        edits, time_s, peak_mb = _join(names, THREE_S)
        yield Row(
            f"`join` in two steps: {', '.join(names)}",
            f"{seconds(time_s)}, {peak_mb:.0f} MB",
            "",
            "not joined" if edits is None else f"{edits} edits in all",
            f"{THREE_S} s",
            edits is not None and peak_mb < MOST_MB,
        )


def equilibrium_joins() -> Iterator[Row]:
    names = list(FUNCTIONS)
    yield _pairs_row("both", list(itertools.pairwise([*names, names[0]])), has_target=False)
