"""Finds few edits after which a layout works. docs/repair.md gives the method."""

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from sidbsim import native
from sidbsim.building import listed_edits, settings
from sidbsim.building.edits import Edit, edited_layout, edits_between, old_and_new_sites
from sidbsim.building.forced_moves import after_moves, describe_misplaced, forced_moves, misplaced_dots
from sidbsim.building.junction_design import junction_designers
from sidbsim.building.legs import (
    FREE_CHARGE,
    LEAST_SPARE_DOTS,
    MOST_DOTS_ON_A_SURFACE,
    MOST_REPAIRED_INPUTS,
    LayoutProblem,
    make_problem,
)
from sidbsim.building.report import RepairReport
from sidbsim.building.search import StartResults, run_starts
from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.signals import Signals, infer_signals, with_checked_wires
from sidbsim.building.sites import NO_SITE, site_table
from sidbsim.building.verifier import (
    Repair,
    Verifier,
    as_repair,
    check_least_temperature,
    merit,
    working_temperature_k,
)
from sidbsim.engines.options import SearchOptions
from sidbsim.errors import InputError, TimeIsUpError, TooLargeError
from sidbsim.gates.check import GateReport, examine
from sidbsim.gates.gate import Gate
from sidbsim.gates.lab_figures import lab_figures_of
from sidbsim.gates.spec import MOST_OUTPUTS, present_dots
from sidbsim.gates.tolerance import with_tolerance
from sidbsim.model import validation
from sidbsim.model.lattice import Site
from sidbsim.model.layout import MAX_GATE_DOTS
from sidbsim.model.physics import Charges
from sidbsim.model.rankings import ENERGY, uses_energy
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.ranges import call_in_time, runs_to_its_end
from sidbsim.running.resources import Resources

MAX_DOTS = 600
OBVIOUS_EDITS_PER_SITE = 24
MOST_ALTERNATIVES = 4
# For a larger layout the listed edits take minutes. They then run after the search, and only if they could
# beat its result. On a surface they do not run at all.
LISTED_FIRST_DOTS = 120
# The search runs MORE_STARTS_DOTS / dots more starts after its first success, clipped to the range
# MORE_STARTS. Without a success or a time limit, it gives up after MOST_STARTS_DOTS / dots starts, clipped to
# MOST_STARTS. Larger layouts get fewer starts because each takes longer.
MORE_STARTS_DOTS, MORE_STARTS = 800, (3, 12)
MOST_STARTS_DOTS, MOST_STARTS = 3200, (8, 32)

# For some dots, a character for each pattern: - or 0 for its charge, or ? if that is not known.
KnownCharges = Mapping[Site, str]


@dataclass(frozen=True)
class RepairOptions:
    """`repair_gate` describes these options."""

    min_temperature: float = 4.0
    max_edits: int | None = None
    keep: Sequence[Sequence[Sequence[int]]] = ()
    seed: int = 0
    timeout: float | None = None
    add_only: bool = False

    def __post_init__(self) -> None:
        check_least_temperature(self.min_temperature)
        if self.max_edits is not None:
            object.__setattr__(self, "max_edits", validation.whole("max_edits", self.max_edits, 0))
        object.__setattr__(self, "seed", validation.whole("seed", self.seed, 0))
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        for box in self.keep if isinstance(self.keep, Sequence) else [self.keep]:
            if not (isinstance(box, Sequence) and len(box) == 2 and all(map(_is_a_site, box))):
                raise InputError(
                    f"keep is a list of boxes, each two corners such as ((0, 0, 0), (9, 4, 1)), not {box!r}."
                )


def _is_a_site(corner: object) -> bool:
    return isinstance(corner, Sequence) and len(corner) == 3


@dataclass
class Findings:
    """Everything that a stopped repair needs to resume."""

    results: StartResults
    listed: list[Repair] = field(default_factory=list)
    listed_up_to: int = 0  # All listed repairs with up to this many edits have been tried.

    def repairs(self) -> list[Repair]:
        """Gives the repairs, the best first. It includes those with too many edits."""
        by_edits = {frozenset(each.edits): each for each in (*self.listed, *self.results.repairs())}
        return sorted(by_edits.values(), key=merit)


def find_repair(
    gate: Gate,
    options: RepairOptions,
    resources: Resources,
    checkpoint: Checkpoint[Findings] | None = None,
    known: KnownCharges | None = None,
) -> RepairReport:
    """`known` tells the search which states to aim for, if the layout's parts work on their own."""
    started_s = time.perf_counter()
    _refuse_if_unfit(gate)
    lost_sites = [site for pair, _ in gate.naming.wires for site in pair if site not in gate.layout.dots]
    gate = with_checked_wires(gate)
    resources = resources.for_step(resources.deadline_s(options.timeout))
    misplaced, moves = misplaced_dots(gate), tuple[Edit, ...]()
    if misplaced and options.add_only:
        gate = gate.with_warnings(
            f"Since dots are only added, it stays that {describe_misplaced(gate, misplaced)}."
        )
    elif misplaced:
        moves = forced_moves(gate, misplaced, [gate.layout.lattice.sites(box) for box in options.keep])
    repairer = _Repairer(gate, moves, lost_sites, options, resources, checkpoint, known)
    complete = repairer.run()
    return repairer.report(complete, time.perf_counter() - started_s)


def _refuse_if_unfit(gate: Gate) -> None:
    if not gate.expected:
        raise InputError(
            "A repair needs the function to aim for. Give it with --expect, such as --expect and."
        )
    native.require("repair")
    for things, count, limit in (
        ("dots", len(gate.layout), MOST_DOTS_ON_A_SURFACE if gate.site_rules else MAX_DOTS),
        ("inputs", len(gate.pins.inputs), MOST_REPAIRED_INPUTS),
        ("outputs", len(gate.pins.outputs), MOST_OUTPUTS),
    ):
        if count > limit:
            raise TooLargeError(
                f"The layout has {count:,} {things}; repair takes {limit}. Repair it in parts."
            )


class _Repairer:
    """The search begins after the forced `moves`, and its findings count their edits from there.

    `lost_sites` are those that the pins file names in a wire, but that have no dot.
    """

    def __init__(
        self,
        given: Gate,
        moves: tuple[Edit, ...],
        lost_sites: Sequence[Site],
        options: RepairOptions,
        resources: Resources,
        checkpoint: Checkpoint[Findings] | None,
        known: KnownCharges | None,
    ) -> None:
        self._known = known
        self._given, self._moves, self._lost_sites = given, moves, lost_sites
        gate = after_moves(given, moves) if moves else given
        self._gate, self._options, self._resources = gate, options, resources
        self._keep = tuple(tuple(gate.layout.lattice.sites(box)) for box in options.keep)
        self._most_edits = math.inf if options.max_edits is None else options.max_edits - len(moves)
        more_starts = int(np.clip(MORE_STARTS_DOTS // len(gate.layout), *MORE_STARTS))
        most_starts = int(np.clip(MOST_STARTS_DOTS // len(gate.layout), *MOST_STARTS))
        results = StartResults(self._most_edits, more_starts, math.inf if options.timeout else most_starts)
        self._findings = Findings(results)
        self._signals = Signals((), (), ())
        self._notes: list[str] = []
        self._autosave = Autosave(checkpoint, self._findings)
        self._before = examine(gate, SearchOptions(), resources.for_side_work())
        if gate.tolerance:
            self._before = with_tolerance(self._before, SearchOptions(), resources.for_side_work())

    def run(self) -> bool:
        """Returns False if it was stopped."""
        if as_is := as_repair((), self._before, self._options.min_temperature):
            self._findings.listed = [as_is]
            return True
        complete = self._before.complete and runs_to_its_end(self._work, self._resources)
        if not complete:
            self._autosave.now()
        return complete

    def _work(self) -> None:
        self._signals = call_in_time(lambda: infer_signals(self._gate, Resources(1)), self._resources)
        table = call_in_time(
            lambda: site_table(self._gate, self._keep, self._options.add_only), self._resources
        )
        verifier = Verifier(self._gate, table, self._options.min_temperature)
        if not verifier.table.is_open.any():
            self._notes.append("The pins and --keep leave no site to edit.")
            return
        lists_first = len(self._gate.layout) <= LISTED_FIRST_DOTS or self._most_edits <= 1
        if (self._moves or (self._lost_sites and not lists_first)) and self._try_the_obvious(verifier):
            return
        if lists_first:
            # Keep half of a time limit for the search, which finds some repair far sooner than the lists.
            now_s, resources = time.perf_counter(), self._resources
            with contextlib.suppress(TimeIsUpError):
                self._try_listed(verifier, 3, resources.for_step((now_s + resources.deadline_s()) / 2))
        if min(self._fewest_found(), self._most_edits + 1) > 2:
            self._search(verifier)
        if lists_first:
            self._try_listed(verifier, 3, self._resources)
        elif self._fewest_found() <= 3 and not self._gate.site_rules:
            self._try_listed(verifier, max(1, int(self._fewest_found()) - 1), self._resources)

    def _try_the_obvious(self, verifier: Verifier) -> bool:
        """Tries other sites for a dot that had to move, which takes no further edit, or fills a lost site."""
        numbered, table = listed_edits.single_edits(verifier.table), verifier.table
        if self._moves:
            sites, end = [move.new for move in self._moves], 0
        else:
            sites, end = list(self._lost_sites), 1
        numbers = [table.number_of(site) for site in sites if site]
        own = [
            numbered[numbered[:, 0, end] == number][:OBVIOUS_EDITS_PER_SITE]
            for number in numbers
            if number != NO_SITE
        ]
        self._say("the obvious edits")
        tried = listed_edits.try_all(verifier, np.concatenate([numbered[:0], *own]), 1, self._resources)
        self._findings.listed += tried.repairs
        return bool(tried.repairs)

    def _fewest_found(self) -> float:
        return min((len(repair.edits) for repair in self._findings.repairs()), default=math.inf)

    def _try_listed(self, verifier: Verifier, most_edits: int, resources: Resources) -> None:
        """Goes through the listed repairs by their number of edits, until some work."""
        findings, table = self._findings, verifier.table
        is_small = len(self._gate.layout) <= listed_edits.SMALL_DOTS
        last_count = int(min(most_edits, self._most_edits, listed_edits.most_listed_edits(table)))
        has_ended = any(len(repair.edits) <= findings.listed_up_to for repair in findings.listed)
        if has_ended or findings.listed_up_to >= last_count:
            return
        # A small layout is quick to list again, and needs the variants that were too cold.
        too_cold = np.empty((0, 0, 2), np.int32)
        for count in range(1 if is_small else findings.listed_up_to + 1, last_count + 1):
            if resources.has_passed(resources.deadline_s()):
                raise TimeIsUpError
            numbered = listed_edits.with_count(count, table, too_cold)
            self._say(f"{len(numbered):,} ways to edit {count} of the dots")
            tried = listed_edits.try_all(verifier, numbered, 1 + MOST_ALTERNATIVES, resources)
            findings.listed = tried.repairs if tried.is_whole else [*findings.listed, *tried.repairs]
            if not tried.is_whole:
                raise TimeIsUpError
            findings.listed_up_to, too_cold = count, tried.too_cold
            if tried.repairs:
                return

    def _search(self, verifier: Verifier) -> None:
        setup = call_in_time(lambda: self._search_setup(verifier), self._resources)
        if self._findings.listed:
            self._findings.results.most_starts = self._findings.results.more_starts
        if not run_starts(setup, self._findings.results, self._tell_news, self._resources):
            raise TimeIsUpError

    def _search_setup(self, verifier: Verifier) -> SearchSetup:
        gate = self._gate
        problem = make_problem(
            gate, verifier.table, self._signals.wires, max(LEAST_SPARE_DOTS, len(gate.layout) // 2)
        )
        return SearchSetup(
            settings=settings.for_repair(len(gate.layout)),
            verifier=verifier,
            problem=problem,
            designers=junction_designers(gate, problem, self._signals.junctions),
            ground_signals=_known_signals(problem, gate, self._known)
            if self._known
            else _ground_signals(problem, self._before),
            are_ground_signals_known=bool(self._known),
            fewest_edits=2 if len(gate.layout) <= LISTED_FIRST_DOTS else 1,
            seed=self._options.seed,
        )

    def _tell_news(self) -> None:
        results = self._findings.results
        if repairs := results.repairs():
            gap_ev = repairs[0].gap_ev if self._gate.ranking == ENERGY else repairs[0].equilibrium_gap_ev
            gap = "" if gap_ev is None else f", gap {1000 * gap_ev:.1f} meV"
            self._say(f"best: {len(repairs[0].edits)} edits{gap}")
        elif nearest := results.nearest():
            self._say(f"best gap {1000 * nearest.gap_ev:.1f} meV")
        self._autosave.if_due()

    def _say(self, words: str) -> None:
        if self._resources.note:
            self._resources.note(words)

    def report(self, complete: bool, spent_s: float) -> RepairReport:
        gate, before, findings, moves = self._given, self._before, self._findings, self._moves
        repairs = sorted(
            (each._replace(edits=self._from_given(each.edits)) for each in findings.repairs()), key=merit
        )
        most_edits, nearest = self._most_edits + len(moves), findings.results.nearest()
        best = repairs[0] if repairs and len(repairs[0].edits) <= most_edits else None
        if moves and not best:
            before = examine(gate, SearchOptions(), self._resources.for_side_work())
        edits, figures = best.edits if best else (), best or before
        others = [
            each for each in repairs if each is not best and (not best or len(each.edits) <= most_edits)
        ]
        least_edits = len(moves) or 1 + min(findings.listed_up_to, 1)
        misplaced = old_and_new_sites(moves)[0]
        return RepairReport(
            gate=gate.with_warnings(*self._signals.warnings, *self._notes),
            repaired=best is not None,
            edits=edits,
            fewest=best is not None and len(edits) <= least_edits,
            outputs=gate.expected if best and gate.expected else before.outputs,
            critical_temperature_k=figures.critical_temperature_k,
            critical_temperature_bounds_k=figures.critical_temperature_bounds_k,
            gap_ev=figures.gap_ev,
            **lab_figures_of(figures),
            reason=describe_misplaced(gate, misplaced)
            if moves
            else _reason(before, self._options.min_temperature),
            alternatives=tuple(others[:MOST_ALTERNATIVES]),
            wires=tuple(wire for wire in self._signals.wires if wire.source in ("inferred", "named")),
            nearest=None if best or not nearest else nearest._replace(edits=self._from_given(nearest.edits)),
            complete=complete,
            min_temperature_k=self._options.min_temperature,
            max_edits=self._options.max_edits,
            keep=self._keep,
            seed=self._options.seed,
            timing_s={"simulate": spent_s},
            _tried_single_edits=findings.listed_up_to > 0 and not moves,
            add_only=self._options.add_only,
        )

    def _from_given(self, edits: tuple[Edit, ...]) -> tuple[Edit, ...]:
        if not self._moves:
            return edits
        return edits_between(self._given.layout, edited_layout(self._gate.layout, edits).dots)


def _reason(before: GateReport, least_k: float) -> str | None:
    if before.reason or not before.complete:
        return before.reason
    figures = [("critical", before.critical_temperature_bounds_k)] if uses_energy(before.ranking) else []
    for name, bounds_k in (*figures, ("equilibrium", before.equilibrium_temperature_bounds_k)):
        if bounds_k and bounds_k[0] < least_k:
            if bounds_k[0] < bounds_k[1]:
                return f"its {name} temperature is only proved to be {bounds_k[0]:g} K or more"
            return f"its {name} temperature is {bounds_k[0]:g} K"
    if (corner_k := working_temperature_k(before)) < least_k:
        return f"at a corner of the tolerance it holds only up to {corner_k:g} K"
    return None


def _known_signals(problem: LayoutProblem, gate: Gate, known: KnownCharges) -> Charges:
    signals, charge_of = problem.signals.copy(), {"-": -1, "0": 0, "?": FREE_CHARGE}
    for column, site in enumerate(gate.layout.dots):
        if site in known and (signals[:, column] == FREE_CHARGE).all():
            signals[:, column] = [charge_of[sign] for sign in known[site]]
    return signals


def _ground_signals(problem: LayoutProblem, before: GateReport) -> Charges | None:
    """Gives the signals with the ground states of the working patterns.

    A failing circuit gets None, because its right outputs are mostly chance.
    """
    if not before.operational and len(before.layout) > MAX_GATE_DOTS:
        return None
    signals = problem.signals.copy()
    is_present = present_dots(problem.gate, slice(None))[:, : len(before.layout)]
    for number, pattern in enumerate(before.patterns):
        if not pattern.failure and (pattern.result.charges[0] <= 0).all():
            signals[number, : len(before.layout)][is_present[number]] = pattern.result.charges[0]
    return signals
