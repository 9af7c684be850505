"""The branch engine: exact branch and bound, first over dots, then over regions. See docs/branch.md."""

import contextlib
import math
import threading
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from sidbsim import native
from sidbsim.engines.branch import dot_search
from sidbsim.engines.branch.ceilings import FINEST_STEP_EV, Ceilings
from sidbsim.engines.branch.last_round import LastRound
from sidbsim.engines.branch.regions import BLOCK_DOTS, Subtree, TilingTree, TooWideError, listed_spectrum
from sidbsim.engines.options import SearchOptions
from sidbsim.engines.search import Part, Runner, SliceResult, TreeSearch
from sidbsim.model.physics import Problem, floor_ev, lowest_potentials
from sidbsim.model.tail import Spectrum

if TYPE_CHECKING:
    from sidbsim.engines.branch.lns import LargeNeighbourhoodSearch

ESTIMATE_FROM_DOTS = 128
# The proof first runs alone for this long, so that the LNS does not slow an easy layout.
ALONE_S, ALONE_S_A_DOT = 0.15, 0.0015
TURN_S = 0.4
FRESH_S = 3.0  # If the LNS has improved its state within this time, it gets most of the time.
GREAT_GAIN_EV = 0.05  # A turn of the LNS that lowers the energy by this much is followed by another.
# With a gap of this much for each dot between the bound and the best state, a proof is far off.
FAR_EV_A_DOT = 0.005
# If no proof is possible and there is no time limit, the LNS ends after this long without a gain, or in all.
STALE_S, MOST_UNPROVED_S = 10.0, 60.0


class _StoppedError(Exception):
    """Stops the building of a tree that is no longer needed."""


class _RootWatch:
    """Receives the tree's reports.

    A direct reference to the search would form a cycle, and delay freeing its memory.
    """

    bound_ev = -math.inf
    is_stopped = False

    def note_bound(self, bound_ev: float) -> None:
        if self.is_stopped:
            raise _StoppedError
        self.bound_ev = max(self.bound_ev, bound_ev)


class Branch(TreeSearch):
    """A part is a subtree and a trial ceiling. The round ignores states above that ceiling."""

    def __init__(self, problem: Problem, options: SearchOptions) -> None:
        native.require("The branch engine")
        super().__init__(problem, options)
        self.meets_each_state_once = self.has_known_extent = options.lowest is None
        self._lock = threading.Lock()
        self._tree: TilingTree | None = None
        self._lns: LargeNeighbourhoodSearch | None = None
        self._all_energies = b""
        self._root = _RootWatch()
        self._started_s = self._gained_s = time.perf_counter()

    def tree(self) -> TilingTree:
        with self._lock:
            self._tree = self._tree or TilingTree(
                self.problem, self.options.lowest is not None, self._root.note_bound
            )
            return self._tree

    def parts(self, trial_ev: float = math.inf) -> list[Part]:
        return [Part(1.0, (self.tree().whole, trial_ev))]

    def expand(self, where: tuple[Subtree, float], ceiling_ev: float) -> tuple[SliceResult | None, list[Any]]:
        subtree, trial_ev = where
        # To count all states, the search must visit even those that will not be kept.
        ceiling_ev = math.inf if self.meets_each_state_once else min(trial_ev, ceiling_ev)
        # Lagrangian multipliers help only under a trial ceiling, which is close to the bound.
        found, halves = self.tree().expand(subtree, ceiling_ev, trial_ev < math.inf)
        return self.unpack(*found) if found[2] else None, [(half, trial_ev) for half in halves]

    def conduct(self, runner: Runner) -> None:
        is_due = dot_search.PART_NAME not in self.options.without
        if is_due and (listed := dot_search.try_quick_search(self.problem)):
            charges, self._all_energies, total = listed
            runner.collect(self.unpack(charges, self._all_energies, total))
            return
        try:
            if self.options.lowest is None:
                if self.problem.size >= ESTIMATE_FROM_DOTS:
                    from sidbsim.engines.branch.listing_estimate import least_listing_s

                    runner.foresee(lambda: least_listing_s(self.problem, self.options) / runner.workers)
                runner.call(self.tree)
                runner.explore(self, self.parts())
            else:
                self._close_the_gap(runner)
        finally:
            self._root.is_stopped = True
            runner.note_bound(self._root.bound_ev)

    def _close_the_gap(self, runner: Runner) -> None:
        """Runs rounds with rising ceilings.

        A low ceiling is cheap, because it removes most of the regions' states.
        """
        problem = self.problem
        total_ev = problem.rounding_offset or float(
            problem.couplings.sum() / 2 + np.abs(problem.external).sum()
        )
        total_ev += problem.size * max(0, *problem.charge_costs)
        runner.note_bound(
            problem.floor_ev if problem.rounding_offset else floor_ev(problem, lowest_potentials(problem))
        )
        turn_ends_s = self._started_s + min(
            ALONE_S + ALONE_S_A_DOT * problem.size, (self.options.timeout or math.inf) / 4
        )
        bound_ev = self._wait_for_tree(runner, turn_ends_s).bound_ev
        if bound_ev is None:
            runner.explore(self, self.parts())
            return
        ceilings = Ceilings(bound_ev, bool(problem.rounding_offset))
        # With more dots, each of its steps would hold up the LNS for too long.
        last_round = LastRound(self, self._started_s) if problem.size <= BLOCK_DOTS else None
        overrun_s = 0.0
        while ceilings.cleared_ev < min(runner.ceiling_ev, total_ev):
            runner.note_bound(max(ceilings.cleared_ev, bound_ev))
            parts, round_s, patience_s = self.parts(ceilings.trial_ev), 0.0, 0.0
            while parts and round_s <= patience_s:
                if time.perf_counter() > turn_ends_s:
                    if last_round and last_round.take_turn(runner):
                        return
                    turn_ends_s = self._give_lns_a_turn(runner, overrun_s)
                runner.note_bound(self._root.bound_ev)
                started_s = time.perf_counter()
                until_s = min(turn_ends_s, started_s + max(patience_s - round_s, 0.002))
                parts = runner.explore(self, parts, until_s)
                round_s += time.perf_counter() - started_s
                patience_s = patience_s or ceilings.patience_s(round_s)
                overrun_s = time.perf_counter() - max(turn_ends_s, started_s)
            if parts:
                ceilings.give_up(round_s, runner.ceiling_ev)
            else:
                ceilings.finish(round_s)

    def _wait_for_tree(self, runner: Runner, alone_until_s: float) -> TilingTree:
        if self.problem.size <= BLOCK_DOTS:
            return self.tree()
        done, errors = threading.Event(), list[Exception]()

        def make() -> None:
            try:
                self.tree()
            except Exception as error:
                errors.append(error)
            done.set()

        try:
            threading.Thread(target=make, daemon=True).start()
        except RuntimeError:  # The system has no thread to spare.
            make()
        while not runner.wait(done, alone_until_s - time.perf_counter()):
            runner.note_bound(self._root.bound_ev)
            self._advance_lns(runner, max(1, runner.workers - 1))
        while errors and isinstance(errors[0], TooWideError) and self._is_lns_worth_more_time():
            self._advance_lns(runner, runner.workers)
        if errors:
            raise errors[0]
        return self.tree()

    def _is_lns_worth_more_time(self) -> bool:
        now_s = time.perf_counter()
        fresh = now_s - self._gained_s < STALE_S and now_s - self._started_s < MOST_UNPROVED_S
        return fresh or self._lns is None or self.options.timeout is not None

    def _give_lns_a_turn(self, runner: Runner, overrun_s: float) -> float:
        """Returns the time at which the proof's next turn ends."""
        while True:
            started_s, before_ev = time.perf_counter(), runner.ceiling_ev
            self._advance_lns(runner, runner.workers)
            if runner.ceiling_ev < before_ev - GREAT_GAIN_EV:
                continue
            now_s = time.perf_counter()
            fresh = now_s - self._gained_s < max(FRESH_S, (now_s - self._started_s) / 2)
            earned_s = (now_s - started_s) * (2 if fresh else 8)
            if runner.ceiling_ev - runner.bound_ev <= max(1, FAR_EV_A_DOT * self.problem.size):
                return now_s + earned_s
            # One step of the proof can take many times its turn. The LNS gets that time back.
            overrun_s -= earned_s / 16
            if overrun_s < 0:
                return now_s + earned_s / 16

    def _advance_lns(self, runner: Runner, chains: int) -> None:
        self._lns = self._lns or runner.call(self._new_lns)
        before_ev = runner.ceiling_ev
        self._lns.go_on(runner, chains, TURN_S, self._tree.take_lead() if self._tree else None)
        if runner.ceiling_ev < before_ev - FINEST_STEP_EV:
            self._gained_s = time.perf_counter()

    def _new_lns(self) -> "LargeNeighbourhoodSearch":
        from sidbsim.engines.branch.lns import LargeNeighbourhoodSearch

        return LargeNeighbourhoodSearch(self.problem, self.options)

    def salvage(self) -> SliceResult | None:
        with contextlib.suppress(KeyboardInterrupt):
            return self._new_lns().first_state() if self.options.lowest else None
        return None

    def spectrum(self) -> Spectrum | None:
        return self._tree.spectrum() if self._tree else listed_spectrum(self._all_energies)

    def describe_work(self) -> str:
        return f"list all valid states of {self.problem.size:,} dots"


search = Branch
