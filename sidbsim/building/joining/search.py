"""Tries the ways to join two gates, and repairs the most promising until one works."""

import dataclasses
import functools
import itertools
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from sidbsim import native
from sidbsim.building.joining.logic import JointLogic, own_charges
from sidbsim.building.joining.problem import JoinProblem
from sidbsim.building.joining.report import JoinReport
from sidbsim.building.joining.seams import Draft, SeamFinder
from sidbsim.building.repair import Findings, RepairOptions, find_repair
from sidbsim.building.report import RepairReport
from sidbsim.building.verifier import working_temperature_k
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import TimeIsUpError
from sidbsim.gates.check import examine
from sidbsim.gates.gate import Gate
from sidbsim.model.lattice import MAX_COORDINATE, Site
from sidbsim.model.rankings import BOTH, ENERGY, FREE_ENERGY
from sidbsim.model.rectangles import Corners
from sidbsim.model.transforms import moved_by
from sidbsim.running.autosave import Checkpoint
from sidbsim.running.ranges import map_in_time
from sidbsim.running.resources import Resources

# The number of drafts that are simulated is RATED_WORK / (dots x patterns), clipped to the range RATED.
RATED_WORK, RATED = 40_000, (6, 100)
# The best drafts get every single edit, if they have at most this many dots. Each takes about a second.
SINGLY_EDITED, MOST_SINGLY_EDITED_DOTS = 10, 70
REPAIRED = 8  # This many drafts get the whole search. With a time limit they get it again, with new seeds.
_NEGATIVE_SITES: tuple[Corners, ...] = (
    ((-MAX_COORDINATE, -MAX_COORDINATE, 0), (-1, MAX_COORDINATE, 0)),
    ((-MAX_COORDINATE, -MAX_COORDINATE, 0), (MAX_COORDINATE, -1, 1)),
)


class _Rating(NamedTuple):
    failing_patterns: int
    temperature_k: float


class _Attempt(NamedTuple):
    draft: Draft
    most_edits: int | None
    seed_offset: int = 0


@dataclass
class JoinFindings:
    """Everything that a stopped join needs to resume. The attempts come in the same order in every run."""

    attempt: int = 0
    repair: Findings | None = None


class _AttemptCheckpoint(NamedTuple):
    """Keeps the findings of one repair within those of the join."""

    findings: JoinFindings
    whole: Checkpoint[JoinFindings] | None

    def restore(self, findings: Findings) -> None:
        if stored := self.findings.repair:
            findings.listed, findings.listed_up_to = stored.listed, stored.listed_up_to
            findings.results.statuses.update(stored.results.statuses)

    def save(self, findings: Findings) -> None:
        self.findings.repair = findings
        if self.whole:
            self.whole.save(self.findings)


def find_join(
    problem: JoinProblem,
    options: RepairOptions,
    resources: Resources,
    checkpoint: Checkpoint[JoinFindings] | None = None,
) -> JoinReport:
    started_s = time.perf_counter()
    native.require("join")
    resources = resources.for_step(resources.deadline_s(options.timeout))
    findings = JoinFindings()
    if checkpoint:
        checkpoint.restore(findings)
    first, second, joined = problem.with_functions(resources.for_side_work())
    logic = JointLogic(first, second, problem.connection)
    warnings = (*problem.warnings, *problem.compared_with(logic))
    seams = SeamFinder(first, second, logic)
    work = (len(first.layout) + len(second.layout)) << logic.input_count
    drafts = seams.drafts(min(max(RATED_WORK // work, RATED[0]), RATED[1]))
    try:
        attempts = _attempts(drafts, seams.gate_of, options, resources)
    except TimeIsUpError:  # The repair of any draft now gives the report of a stopped search.
        attempts, findings, checkpoint = iter([_Attempt(drafts[0], options.max_edits)]), JoinFindings(), None
    best: tuple[RepairReport, Draft] | None = None
    alone: list[dict[Site, str]] = []
    for number, attempt in _from_number(attempts, findings.attempt):
        if number != findings.attempt:
            findings.attempt, findings.repair = number, None
        gate = seams.gate_of(attempt.draft)
        own = _options_for(attempt, gate, options)
        known = None
        if attempt.most_edits not in (0, 1):  # Only the heuristic search needs a guide.
            alone = alone or [own_charges(each, resources.for_side_work()) for each in (first, second)]
            known = _joint_charges(alone, logic, attempt.draft)
        report = find_repair(gate, own, resources, _AttemptCheckpoint(findings, checkpoint), known)
        if not best or _promise(report) > _promise(best[0]):
            best = report, attempt.draft
        if report.repaired or not report.complete:
            break
    assert best, "there is at least one attempt"
    # The repair's doubts about the wires' values concern only a search that has failed.
    own_warnings = seams.gate_of(best[1]).warnings if best[0].repaired else best[0].warnings
    changes: dict[str, Any] = {
        "gate": dataclasses.replace(best[0].gate, warnings=(*warnings, *own_warnings)),
        "complete": report.complete,
        "max_edits": options.max_edits,
        "keep": best[0].keep[: len(options.keep)],
        "seed": options.seed,
        "timing_s": {"simulate": time.perf_counter() - started_s},
    }
    fields = {field.name: getattr(best[0], field.name) for field in dataclasses.fields(RepairReport)}
    return JoinReport(**fields | changes, first=joined[0], second=joined[1], seam=best[1].seam)


def _from_number(attempts: Iterator[_Attempt], first: int) -> Iterator[tuple[int, _Attempt]]:
    """A search that had a time limit may have come further than this one goes. The last attempt then runs."""
    for number, attempt in enumerate(attempts):
        if number >= first:
            yield number, attempt
    if number < first:
        yield number, attempt


def _attempts(
    drafts: list[Draft], gate_of: Callable[[Draft], Gate], options: RepairOptions, resources: Resources
) -> Iterator[_Attempt]:
    """Those that leave the user's gates most nearly as they are come first."""
    if resources.note:
        resources.note(f"{len(drafts)} ways to join them")
    ratings = [_rate(gate_of, resources.for_side_work(), drafts[0])]
    if not _passes(ratings[0], options) or gate_of(drafts[0]).tolerance:
        ratings += map_in_time(functools.partial(_rate, gate_of, Resources(1)), drafts[1:], resources)
    rated = list(zip(drafts, ratings, strict=False))
    ranked = [draft for draft, rating in sorted(rated, key=lambda each: each[1].failing_patterns)]
    attempts = [_Attempt(draft, 0) for draft, rating in rated if _passes(rating, options)]
    if options.max_edits != 0 and len(gate_of(ranked[0]).layout) <= MOST_SINGLY_EDITED_DOTS:
        attempts += [_Attempt(draft, 1) for draft in ranked[:SINGLY_EDITED]]
    has_more_to_find = options.timeout and (options.max_edits is None or options.max_edits > 1)
    rounds = itertools.count() if has_more_to_find else range(1)
    searches = (
        _Attempt(draft, options.max_edits, round_) for round_ in rounds for draft in ranked[:REPAIRED]
    )
    return itertools.chain(attempts, searches)


def _rate(gate_of: Callable[[Draft], Gate], resources: Resources, draft: Draft) -> _Rating:
    """Only a draft with the right ground states is worth finding the temperature of."""
    gate, failing = gate_of(draft), 0
    for ranking in (ENERGY, FREE_ENERGY) if gate.ranking == BOTH else (gate.ranking,):
        report = examine(dataclasses.replace(gate, ranking=ranking), SearchOptions(ground=True), resources)
        failing += sum(bool(pattern.failure) for pattern in report.patterns)
    if not failing:
        report = examine(gate, SearchOptions(), resources)
    if not report.complete:
        raise TimeIsUpError
    return _Rating(failing, 0 if failing else working_temperature_k(report))


def _passes(rating: _Rating, options: RepairOptions) -> bool:
    return not rating.failing_patterns and rating.temperature_k >= options.min_temperature


def _options_for(attempt: _Attempt, gate: Gate, options: RepairOptions) -> RepairOptions:
    """If no coordinate is negative, no edit makes one so, since fiction could then not open the result.

    Without its own time limit, a repair gives up in time for the next attempt.
    """
    is_positive = min(min(site) for site in gate.layout.dots) >= 0 and len(gate.layout.lattice.basis) == 2
    keep = (*options.keep, *(_NEGATIVE_SITES if is_positive else ()))
    seed = options.seed + attempt.seed_offset
    return dataclasses.replace(options, max_edits=attempt.most_edits, keep=keep, seed=seed, timeout=None)


def _joint_charges(alone: list[dict[Site, str]], logic: JointLogic, draft: Draft) -> dict[Site, str]:
    """In the join, each gate should take the state that it takes alone for the same inputs."""
    second = {moved_by(site, draft.motions): logic.of_second(signs) for site, signs in alone[1].items()}
    first = {site: logic.of_first(signs) for site, signs in alone[0].items()}
    return first | {site: second[site] for site in draft.seam.second_dots}


def _promise(report: RepairReport) -> tuple[bool, bool, float]:
    return report.repaired, bool(report.alternatives), report.nearest.gap_ev if report.nearest else -math.inf
