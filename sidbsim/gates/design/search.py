"""Finds every way to put dots on a skeleton's canvas so that the gate works."""

import contextlib
import dataclasses
import functools
import math
import random
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from sidbsim import native, validation
from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.design.canvas import Canvas, settle_canvas
from sidbsim.gates.design.placements import MAX_ADDED, DesignRecords, Placements
from sidbsim.gates.design.shortlist import Shortlist, first_of_each_function
from sidbsim.gates.gate import Gate
from sidbsim.gates.pins.finder import Naming, PinFinder
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions, ranking_named
from sidbsim.gates.spec import fits_the_core
from sidbsim.gates.truth_tables import Table, name_of
from sidbsim.lattice import Site, Sites
from sidbsim.layout import Layout
from sidbsim.physics import Floats
from sidbsim.running.forecast import MAX_SECONDS, Forecast
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources
from sidbsim.simulation import Interrupted

MOST_KEPT = 200_000  # designs, unless `top` asks for more
MAX_PLACEMENTS = 1 << 62
SAVE_EVERY_S = 20.0
SURELY_QUICK = 10**9  # placements that the C core gets through well within the limit of time
PROBE_S, PROBING_S = 0.001, 0.2


@dataclass(frozen=True)
class DesignOptions:
    """`design_gates` describes them."""

    dots: int | Sequence[int] = 0
    canvas: Sequence[Sequence[int]] | None = None
    top: int | None = None
    first: bool = False
    rank: str | None = None
    timeout: float | None = None
    force: bool = False

    def __post_init__(self) -> None:
        if not self.dot_counts or self.dot_counts[-1] > MAX_ADDED:
            raise InputError(
                f"dots is a number from 1 to {MAX_ADDED}, or the least and the most, not {self.dots}."
            )
        if self.top is not None:
            vars(self)["top"] = validation.whole("top", self.top, 1)
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        if self.first and (self.top or self.rank):
            raise InputError("Ask for the first design, or for the best by top or rank, not both.")
        if self.rank is not None:
            vars(self)["rank"] = ranking_named(self.rank).name

    @property
    def dot_counts(self) -> range:
        if isinstance(self.dots, range) and self.dots.step == 1 and self.dots.start > 0:
            return self.dots
        ends = self.dots if isinstance(self.dots, list | tuple) and len(self.dots) == 2 else [self.dots] * 2
        return range(validation.whole("dots", ends[0], 1), validation.whole("dots", ends[1], 1) + 1)


@dataclass(frozen=True)
class Design:
    """A gate that works. `dots` are the added ones, and `score` is the figure that `rank` named.

    The other figures are those of `check_gate` and `gate_robustness`.
    """

    dots: tuple[Site, ...]
    outputs: Table
    critical_temperature_k: float | None
    gap_ev: float | None
    margin_v: float
    score: float | None
    _skeleton: Layout = field(repr=False, compare=False)

    @property
    def layout(self) -> Layout:
        """The whole gate, with its pins and added dots tagged."""
        return self._skeleton.with_dots(self.dots, "logic")


class Function(NamedTuple):
    outputs: Table
    function: str | None
    count: int  # type: ignore[assignment]  # hides a method of tuple
    best: Design


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignReport(Gate):
    """What a canvas can give. `layout` is the skeleton.

    Attributes:
        designs: the best first. Of a catalogue, the best of each function.
        functions: for each truth table among `designs`, its name, count and best design.
        count: all designs that were found, also those that are not listed.
        placements, tried: how many there are, and how many of them were tried.
        complete: whether all were tried, and all designs ranked.
        truncated: there were too many designs to keep, so only the best by temperature are listed or ranked.
        canvas: two corners, and whether they were inferred.
        sites, site_uses: the canvas's free sites, and how many designs have a dot on each.
    """

    canvas: Canvas
    sites: Sites
    site_uses: NDArray[np.int64]
    dot_counts: range
    placements: int
    tried: int
    count: int
    complete: bool
    truncated: bool
    first: bool
    rank: str | None
    timing_s: dict[str, float]
    _search: Placements
    _found: DesignRecords
    _scores: Floats
    _counts: dict[Table, int]

    def __repr__(self) -> str:
        return (
            f"<DesignReport: {self.count:,} designs among {self.tried:,} of {self.placements:,} placements>"
        )

    @functools.cached_property
    def designs(self) -> tuple[Design, ...]:
        return tuple(each_design(self))

    @property
    def functions(self) -> tuple[Function, ...]:
        bests = _as_designs(self, first_of_each_function(self._found["shown"]))
        return tuple(
            Function(best.outputs, name_of(best.outputs), self._counts[best.outputs], best) for best in bests
        )


def listed_count(report: DesignReport) -> int:
    return len(report._found)


def function_count(report: DesignReport) -> int:
    return len(report._counts)


def each_design(report: DesignReport) -> Iterator[Design]:
    """`designs`, without holding them all."""
    for start in range(0, listed_count(report), 1000):
        yield from _as_designs(report, slice(start, start + 1000))


def _as_designs(report: DesignReport, chosen: slice | NDArray[np.intp]) -> Iterator[Design]:
    found, search, (inputs, outputs) = report._found[chosen], report._search, report.pins.reading()
    skeleton = report.layout.without(())
    skeleton.tags = {site: "logic" for site in report.naming.logic if site in skeleton.dots}
    for tag, pins in (("input", inputs), ("output", outputs)):
        skeleton.tags |= {site: tag for pin in pins for site in pin}
    skeleton.parameters, skeleton.file = report.parameters, None
    columns = [found[name].tolist() for name in found.dtype.names or ()]
    for temperature_k, gap_ev, margin_v, indices, shown, score in zip(
        *columns, report._scores[chosen].tolist(), strict=True
    ):
        figures = _finite(temperature_k), _finite(gap_ev), margin_v, _finite(score)
        yield Design(search.dots_of(indices), search.table_of(shown), *figures, skeleton)


def naming_beyond_tags(report: DesignReport, design: Design) -> Naming | None:
    """What gives a design the skeleton's pins and wires, if its tags alone would not."""
    with contextlib.suppress(InputError):
        if PinFinder(design.layout, Naming()).pins[:2] == report.pins[:2]:
            return None
    return dataclasses.replace(report.naming, logic=(*report.naming.logic, *design.dots), file=None)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


class Checkpoint(Protocol):
    def restore(self, shortlist: Shortlist) -> None: ...
    def save(self, shortlist: Shortlist) -> None: ...


class _EnoughError(Exception):
    """One design was wanted, and there it is."""


def find_designs(
    gate: Gate,
    options: DesignOptions,
    scoring: RobustnessOptions,
    resources: Resources,
    checkpoint: Checkpoint | None = None,
) -> DesignReport:
    """Ctrl-C raises Interrupted, with a report of what was found."""
    native.warn_if_missing()
    started_s, deadline_s = time.perf_counter(), resources.deadline_s(options.timeout)
    canvas, sites = settle_canvas(gate, options.canvas)
    search = Placements(gate, sites, options.dot_counts, options.first)
    _check_size(search, options, canvas)
    most = options.top if options.top and not options.rank else max(MOST_KEPT, options.top or 0)
    shortlist = Shortlist(search, most if gate.expected or options.rank else 1)
    if checkpoint:
        checkpoint.restore(shortlist)
    interrupted, steps = False, 1 + bool(options.rank)
    try:
        _try_placements(search, shortlist, options, resources.for_step(deadline_s, 0, steps), checkpoint)
    except KeyboardInterrupt:
        interrupted = True
    found = shortlist.best_first()
    if checkpoint and ((shortlist.left and not (options.first and len(found))) or options.rank):
        checkpoint.save(shortlist)
    scores, ranked = np.full(len(found), math.nan), np.full(len(found), not options.rank)
    if options.rank and not interrupted:
        from sidbsim.gates.design.ranking import score_designs

        try:
            score_designs(
                search, found, options.rank, scoring, resources.for_step(deadline_s, 1, 2), scores, ranked
            )
        except KeyboardInterrupt:
            interrupted = True
    order = (
        np.argsort(ranking_named(options.rank).key(scores), kind="stable")
        if options.rank
        else np.arange(len(found))
    )
    if not gate.expected:
        order = order[first_of_each_function(found["shown"][order])]
    count = shortlist.counts.total()
    truncated = count > most and (bool(options.rank) or bool(gate.expected and not options.top))
    notes = list(_notes(gate, truncated and most, int((~ranked).sum())))
    report = DesignReport(
        **vars(dataclasses.replace(gate, warnings=(*gate.warnings, *notes))),
        canvas=canvas,
        sites=sites,
        site_uses=shortlist.site_uses,
        dot_counts=options.dot_counts,
        placements=search.total,
        tried=search.total - shortlist.untried,
        count=count,
        complete=not shortlist.left and bool(ranked.all()),
        truncated=truncated,
        first=options.first,
        rank=options.rank,
        timing_s={"simulate": time.perf_counter() - started_s},
        _search=Placements(gate, sites, options.dot_counts, options.first),  # without the prepared canvases
        _found=found[order[: options.top]],
        _scores=scores[order[: options.top]],
        _counts={search.table_of(shown): count for shown, count in shortlist.counts.items()},
    )
    if interrupted:
        raise Interrupted(report)
    return report


def _notes(gate: Gate, kept: int, unranked: int) -> Iterator[str]:
    if gate.layout.local_potentials is not None:
        yield "Each added dot takes the external potential of the skeleton's nearest dot (inferred)."
    if kept:
        yield f"Only the {kept:,} best designs by critical temperature were kept. A larger --top keeps more."
    if unranked:
        yield f"{unranked:,} designs were not ranked in time, and come last."


def _check_size(search: Placements, options: DesignOptions, canvas: Canvas) -> None:
    if not search.total:
        raise InputError(
            f"The canvas {canvas} has {len(search.sites)} free sites, too few for "
            f"{options.dot_counts[0]} dots. Give a larger --canvas."
        )
    if search.total > MAX_PLACEMENTS:
        raise TooLargeError(
            f"There are {search.total:.1e} placements; the limit is {MAX_PLACEMENTS:.1e}. "
            "Give fewer --dots or a smaller --canvas."
        )


def _try_placements(
    search: Placements,
    shortlist: Shortlist,
    options: DesignOptions,
    resources: Resources,
    checkpoint: Checkpoint | None,
) -> None:
    saved_s = time.perf_counter()

    def refusal(span: str) -> str:
        return (
            f"Trying {shortlist.untried:,} placements would take {span}. Give fewer --dots or a smaller "
            "--canvas; --first, --timeout or --force runs it anyway."
        )

    def take(done: range, found: DesignRecords) -> None:
        nonlocal saved_s
        if not (options.first and shortlist.counts):
            shortlist.add(done, found)
        if options.first and shortlist.counts:
            raise _EnoughError
        if resources.note and len(found):
            resources.note(f"{shortlist.counts.total():,} found")
        if checkpoint and time.perf_counter() > saved_s + SAVE_EVERY_S:
            checkpoint.save(shortlist)
            saved_s = time.perf_counter()

    may_refuse = not (options.force or options.first or resources.seconds <= MAX_SECONDS)
    in_core = fits_the_core(search.gate, options.dot_counts[-1])
    if may_refuse and in_core and shortlist.untried > SURELY_QUICK and not resources.scheduler:
        Forecast(None, refusal).refuse_if_too_long(
            _seconds_a_placement(search) * shortlist.untried / resources.workers
        )
    with contextlib.suppress(_EnoughError):
        work_through(
            list(shortlist.left), search.step, take, resources, refusal if may_refuse else None, in_core
        )


def _seconds_a_placement(search: Placements) -> float:
    """From seeded places. The first placements are crowded, and fail far too quickly to foretell the rest."""
    dots, numbers = max(search.numbers.items(), key=lambda entry: entry[1].stop - entry[1].start)
    search.canvas(dots)
    rng, started_s, shares = random.Random(0), time.perf_counter(), list[float]()
    while not shares or time.perf_counter() < started_s + PROBING_S:
        start, probe_s = rng.randrange(numbers.start, numbers.stop), time.perf_counter()
        reached = search.step(range(start, numbers.stop), PROBE_S)[0]
        shares.append((time.perf_counter() - probe_s) / (reached - start))
    return sum(shares) / len(shares)
