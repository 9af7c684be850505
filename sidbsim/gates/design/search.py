"""Finds every way to put dots on a skeleton's canvas so that the gate works."""

import dataclasses
import math
import random
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from sidbsim import native
from sidbsim.errors import InputError, TooLargeError
from sidbsim.gates.design.canvas import Canvas, settle_canvas
from sidbsim.gates.design.options import DesignOptions
from sidbsim.gates.design.placements import Demands, DesignRecords, Placements
from sidbsim.gates.design.report import DesignReport, FoundDesigns, chosen_count, is_finished
from sidbsim.gates.design.shortlist import Shortlist, first_of_each_function
from sidbsim.gates.design.sieve import row_keys
from sidbsim.gates.design.wire_diagnosis import diagnose_wires
from sidbsim.gates.gate import Gate
from sidbsim.gates.robustness.figures_of_merit import RobustnessOptions, ranking_named
from sidbsim.gates.spec import fits_the_core, has_quick_verdicts
from sidbsim.model.physics import Floats
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.forecast import MAX_SECONDS, Forecast
from sidbsim.running.ranges import work_through
from sidbsim.running.resources import Resources
from sidbsim.running.simulation import Interrupted

MOST_KEPT = 200_000  # This many designs are kept, unless `top` asks for more.
MAX_PLACEMENTS = 1 << 62
WORTH_SAVING_S = 2.0
# The C core finishes this many placements well within the time at which a search is refused.
SURELY_QUICK = 10**9
# Above this many placements, the slow ones are too rare for the probes to hit, so no time can be estimated.
MOST_FORETOLD = 10**15
PROBE_S, PROBING_S, WORTH_PROBING_S = 0.001, 0.2, 5.0
FEW_SITES = 500  # With more, preparing the canvas is long enough to delay a stop.
_WAYS_OUT = "Give fewer --dots or a smaller --canvas; --first, --timeout or --force runs it anyway."


def find_designs(
    gate: Gate,
    options: DesignOptions,
    scoring: RobustnessOptions,
    resources: Resources,
    checkpoint: Checkpoint[Shortlist] | None = None,
) -> DesignReport:
    """Ctrl-C raises Interrupted, with a report of what was found."""
    native.warn_if_missing()
    started_s = time.perf_counter()
    deadline_s = resources.deadline_s(options.timeout)
    canvas, sites = settle_canvas(gate, options.canvas)
    demands = Demands(options.wishes, options.rank, scoring)
    search = Placements(gate, sites, options.dot_counts, options.first, demands)
    _check_size(search, options, canvas)
    shortlist = Shortlist(search, _most_kept(gate, options))
    saver = Autosave(checkpoint, shortlist)

    steps = 2 if options.rank else 1
    trying = resources.for_step(deadline_s, 0, steps)
    interrupted = _is_interrupted(lambda: _try_placements(search, shortlist, options, trying, saver))
    found = shortlist.best_first()
    if len(shortlist.scores) != len(found):
        shortlist.scores = np.full(len(found), math.nan)
        shortlist.is_scored = np.full(len(found), not options.rank)
    if (rank := options.rank) and not interrupted:
        ranking = resources.for_step(deadline_s, 1, steps)
        interrupted = _is_interrupted(lambda: _score(search, shortlist, rank, ranking, saver))

    report = _report(search, canvas, options, shortlist, started_s)
    # A long search is saved even if it is finished, since a stop can still come while its output is written.
    if not is_finished(report) or report.timing_s["simulate"] > WORTH_SAVING_S:
        saver.now()
    if interrupted:
        raise Interrupted(report)
    return report


def _is_interrupted(work: Callable[[], None]) -> bool:
    try:
        work()
    except KeyboardInterrupt:
        return True
    return False


def _most_kept(gate: Gate, options: DesignOptions) -> int:
    """Gives the number of designs to keep. A shortlist also always keeps the best design of each function."""
    if options.rank:
        return max(MOST_KEPT, options.top or 0)
    if not gate.expected:
        return 1
    return options.top or MOST_KEPT


def _score(
    search: Placements,
    shortlist: Shortlist,
    rank: str,
    resources: Resources,
    saver: Autosave[Shortlist],
) -> None:
    from sidbsim.gates.design.ranking import score_designs

    scores, is_scored = shortlist.scores, shortlist.is_scored
    score_designs(search, shortlist.best_first(), rank, resources, scores, is_scored, saver.if_due)


def _listing_order(
    gate: Gate, options: DesignOptions, found: DesignRecords, scores: Floats
) -> NDArray[np.intp]:
    order = np.arange(len(found))
    if options.rank:
        order = np.argsort(ranking_named(options.rank).key(scores), kind="stable")
    if gate.expected:
        return order[: options.top]
    bests = order[first_of_each_function(found["shown"][order])][: options.top]
    if not options.pareto:
        return bests
    functions = row_keys(found["shown"])
    return np.concatenate([bests[:0], *(order[functions[order] == functions[best]] for best in bests)])


def _report(
    search: Placements,
    canvas: Canvas,
    options: DesignOptions,
    shortlist: Shortlist,
    started_s: float,
) -> DesignReport:
    gate = search.gate
    found = shortlist.best_first()
    order = _listing_order(gate, options, found, shortlist.scores)
    count = shortlist.counts.total()
    wants_all = bool(options.rank or (gate.expected and not options.top))
    choice = shortlist.sieve.choice() if shortlist.sieve else None
    truncated = wants_all and not options.pareto and chosen_count(count, choice) > shortlist.most
    works = count or (choice and choice.left_out.short_of_limits)
    unranked = int(np.count_nonzero(~shortlist.is_scored))
    notes = _notes(gate, shortlist.most if truncated else None, unranked)
    return DesignReport(
        gate=gate.with_warnings(*notes),
        canvas=canvas,
        sites=search.sites,
        site_uses=shortlist.site_uses,
        dot_counts=options.dot_counts,
        placements=search.total,
        tried=search.total - shortlist.untried,
        count=count,
        complete=not shortlist.left and not unranked,
        truncated=truncated,
        first=options.first,
        rank=options.rank,
        choice=choice,
        hints=() if works or shortlist.left else diagnose_wires(gate),
        timing_s={"simulate": time.perf_counter() - started_s},
        _listing=FoundDesigns(
            # The report gets a new search object, so that it does not keep the prepared canvases in memory.
            Placements(gate, search.sites, options.dot_counts, options.first, search.demands),
            found[order],
            shortlist.scores[order],
            {search.table_of(shown): count for shown, count in shortlist.counts.items()},
        ),
    )


def _notes(gate: Gate, kept: int | None, unranked: int) -> Iterator[str]:
    if gate.layout.local_potentials is not None:
        yield "Each added dot takes the external potential of the skeleton's nearest dot (inferred)."
    if kept:
        yield f"Only the {kept:,} best designs by temperature were kept. A larger --top keeps more."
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
    saver: Autosave[Shortlist],
) -> None:
    def refusal(span: str) -> str:
        return f"Trying {shortlist.untried:,} placements would take {span}. {_WAYS_OUT}"

    def take(done: range, found: DesignRecords) -> bool:
        if not (options.first and shortlist.counts):
            shortlist.add(done, found)
        if options.first and shortlist.counts:
            return True
        if resources.note and len(found):
            resources.note(f"{shortlist.counts.total():,} found")
        saver.if_due()
        return False

    may_refuse = not (options.force or options.first or resources.seconds <= MAX_SECONDS)
    if may_refuse and shortlist.untried > MOST_FORETOLD:
        raise TooLargeError(
            f"There are {shortlist.untried:.1e} placements, and beyond {MOST_FORETOLD:.0e} "
            f"the time of a search cannot be estimated. {_WAYS_OUT}"
        )
    in_core = fits_the_core(search.gate, options.dot_counts[-1])
    is_quick = has_quick_verdicts(search.gate, options.dot_counts[-1]) and len(search.sites) <= FEW_SITES
    is_long = shortlist.untried > SURELY_QUICK and not options.first and resources.seconds > WORTH_PROBING_S
    if in_core and is_long and (may_refuse or is_quick) and not resources.scheduler:
        estimate_s = _seconds_a_placement(search) * shortlist.untried / resources.workers
        Forecast(None, refusal if may_refuse else None).refuse_if_too_long(estimate_s)
        resources = _no_faster_than(estimate_s, resources)
    has_quick_steps, deadline_s = is_quick and not search.slow_figures, resources.deadline_s()
    # A design can be recognised as padded only once all smaller ones are known.
    stages = list(search.numbers.values()) if options.distinct else [range(search.total)]
    for stage in stages:
        left = [range(max(each.start, stage.start), min(each.stop, stage.stop)) for each in shortlist.left]
        own = resources if stage is stages[-1] else _without_progress(resources)
        own_refusal = refusal if may_refuse else None
        if not work_through(
            list(filter(None, left)),
            search.step,
            take,
            own.for_step(deadline_s),
            own_refusal,
            has_quick_steps,
        ):
            return


def _without_progress(resources: Resources) -> Resources:
    """The placements of fewer dots are a tiny share of the search."""
    return dataclasses.replace(resources, progress=resources.for_side_work().progress)


def _no_faster_than(estimate_s: float, resources: Resources) -> Resources:
    """Keeps the time estimate from falling too low.

    Crowded placements are skipped by the billion, which inflates the share done.
    """
    whole, started_s = resources.progress, time.perf_counter()

    def progress(share: float | None) -> None:
        if whole:
            whole(share and min(share, (time.perf_counter() - started_s) / estimate_s))

    return dataclasses.replace(resources, progress=progress)


def _seconds_a_placement(search: Placements) -> float:
    """Probes at seeded places, as the first placements are crowded and fail too quickly to be typical."""
    dots, numbers = max(search.numbers.items(), key=lambda entry: entry[1].stop - entry[1].start)
    search.canvas(dots)
    rng, started_s, shares = random.Random(0), time.perf_counter(), list[float]()
    while not shares or time.perf_counter() < started_s + PROBING_S:
        start, probe_s = rng.randrange(numbers.start, numbers.stop), time.perf_counter()
        reached = search.step(range(start, numbers.stop), PROBE_S)[0]
        shares.append((time.perf_counter() - probe_s) / (reached - start))
    return sum(shares) / len(shares)
