"""One start of the search: it finds a layout that works, then one with fewer edits, then a warmer one.

A start is a function of the seed and its number, unless a draft's `check` runs out of time. It goes in short
steps, between which it can be stopped, or sent to another machine.
"""

import enum
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sidbsim.building.edits import Edit, edits_between
from sidbsim.building.junction_design import Body, Effort, JunctionDesigner, sites_with
from sidbsim.building.legs import (
    NO_COUNTEREXAMPLES,
    Counterexamples,
    Draft,
    LayoutProblem,
    Numbers,
    Outcome,
    Targets,
    counterexamples_from,
    edit_count,
    new_draft,
    run_leg,
)
from sidbsim.building.listed_edits import SMALL_DOTS
from sidbsim.building.sites import NO_SITE
from sidbsim.building.verifier import Repair, Verifier, as_repair, merit
from sidbsim.gates.spec import FAILS, UNDECIDED
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.model.annotations import Bits
from sidbsim.model.lattice import Site
from sidbsim.model.physics import BOLTZMANN_EV_PER_K, Charges
from sidbsim.running.resources import Resources

# All these were found by trial. They decide how soon the search succeeds, and never what counts as working.
MARGIN_KT, LEAST_MARGIN_EV = 7, 0.0015
PRICES_EV = (0.01, 0.03)  # Each start draws the price of an edit from this range.
CAUTION_PER_EV = 2
# In a large layout all parts must come right at once. Until they have, edits are cheap and moves gentle.
LARGE_DOTS, CALM_PRICE_EV, CALM_CAUTION_PER_EV = 150, 0.005, 10
LIVELIER = 1.3  # Each find then takes both back by this factor.
# Only `check` judges a new circuit. That takes long, so it should pass at once, and not be slowed by states
# that have lost an electron and are barely invalid.
NEW_MARGIN_SHARE, NEW_LOSS_MARGIN_EV = 1.25, 0.002
NEW_PRICE_EV, NEW_CAUTION_PER_EV = 0.0005, 6
UNMEASURED_GAP_EV = -1.0  # This stands for the gap of a leg that went straight to `check`.
WIDER = 1.1  # The margin grows by this factor if `check` finds a layout too cold.
JUNCTION_EFFORT = Effort(move_count=50_000, gap_ev=0.010, price_ev=0.0003, heat_ev=0.0008)
# A junction is annealed anew until it rates below this share of the gap, but at most so often.
GOOD_RATING_SHARE, JUNCTION_TRIES = 0.5, 6
# One start in so many begins by placing anew each junction that rates worse. That finds a repair soonest,
# but seldom the one with fewest edits.
BOLD_EVERY, WEAK_RATING_EV = 6, 0.012
# A start makes so many attempts to find its first layout.
PLAIN_ATTEMPTS, MOST_REDESIGNS, NEW_REDESIGNS = 12, 6, 2
HEAVY_SHARE = 0.5  # An obstacle counts against a junction if it has this share of the greatest weight.
WARMER, MOST_WARMINGS = 1.2, 5  # Each find must be so much warmer than the last, so many times at most.
DOTS_PER_LEG, NEW_DOTS_PER_LEG = 20, 60
# Now and then a large draft has so many states that are barely invalid that `check` would take minutes. It is
# then passed over. The limit doubles each time, so that a slow machine still comes to an end.
CHECK_S, CHECK_S_A_PATTERN = 15, 1.5
UNCONFIRMED_LEGS = 3  # A find waits so long for `check`, as a better one often follows at once.


class Phase(enum.Enum):
    """Each ends after so many legs without a find, and one more for each DOTS_PER_LEG dots."""

    FIND = 6
    SHRINK = 14
    WARM = 4
    DONE = 0


class SearchSetup(NamedTuple):
    """What all starts share."""

    verifier: Verifier
    problem: LayoutProblem
    designers: list[JunctionDesigner]
    ground_signals: (
        Charges | None
    )  # These are the problem's signals, but with each ground state that is right.
    fewest_edits: int  # No repair has fewer.
    seed: int
    # Only a circuit that was laid from tiles has this. It corrects a settled draft, and gives its likeliest
    # rivals.
    likely_counterexamples: Callable[[LayoutProblem, Draft], Counterexamples] | None = None
    resources: Resources = Resources(1)  # A start's calls of `check` have these.

    @property
    def is_new(self) -> bool:
        """Nobody has drawn a new circuit, so its edits do not count, and a start ends with its first find."""
        return self.likely_counterexamples is not None


class Miss(NamedTuple):
    """A layout that does not work, by the search's own estimate.

    Attributes:
        gap_ev: its most dangerous wrong state lies so far above the wanted one, or below it if negative.
        inputs: the pattern that this is in.
        site: a dot whose charge that state changes.
    """

    edits: tuple[Edit, ...]
    gap_ev: float
    inputs: Bits
    site: Site


class Start:
    def __init__(self, number: int, setup: SearchSetup) -> None:
        self.number = number
        self.phase = Phase.FIND
        self.best: Repair | None = None
        self.nearest: Miss | None = None
        self._random = np.random.default_rng([setup.seed, number])
        self._price_ev = math.exp(self._random.uniform(*np.log(PRICES_EV)))
        is_bold = number % BOLD_EVERY == 1
        # On a small layout, many plain attempts take less time than one junction, and need fewer edits.
        self._redesigns = is_bold or len(setup.verifier.gate.layout) > SMALL_DOTS
        most_redesigns = NEW_REDESIGNS if setup.is_new else MOST_REDESIGNS
        self._attempts_left = (
            min(1 + len(setup.designers), most_redesigns) if self._redesigns else PLAIN_ATTEMPTS
        )
        self._bodies: dict[int, Body] = {}
        self._to_design = _weak_junctions(setup) if is_bold else []
        self._draft: Draft | None = None
        self._targets, self._counterexamples = Targets(0, 0, 0, 0, 0), NO_COUNTEREXAMPLES
        self._idle_legs = self._warmings = self._slow_checks = 0
        self._found: Numbers | None = None  # The last find had these sites.
        self._is_confirmed = True
        self._pared: Repair | None = None  # This one is known to have no needless edit.

    @property
    def is_done(self) -> bool:
        return self.phase is Phase.DONE

    def step(self, setup: SearchSetup) -> None:
        if self._to_design:
            self._design_junction(setup, self._to_design.pop())
            return
        draft = self._draft or self._begin_attempt(setup)
        outcome = run_leg(
            self._problem(setup),
            draft,
            self._targets,
            self._new_seed(),
            counterexamples=self._counterexamples,
        )
        self._targets, self._counterexamples = (
            self._targets._replace(margin_ev=outcome.margin_ev),
            NO_COUNTEREXAMPLES,
        )
        self._idle_legs += 1
        if outcome.status != FAILS:
            self._take_find(setup, draft, outcome)
        if self.best and setup.is_new:
            self.phase = Phase.DONE
            return
        if not self.best:
            self._note_miss(setup, draft, outcome)
        if self._idle_legs >= UNCONFIRMED_LEGS:
            self._confirm(setup)
        dots_per_leg = NEW_DOTS_PER_LEG if setup.is_new else DOTS_PER_LEG
        patience = self.phase.value + len(setup.verifier.gate.layout) // dots_per_leg
        if self._idle_legs >= patience or self.is_done:
            self._end_phase(setup, draft)

    def _new_seed(self) -> int:
        return int(self._random.integers(1 << 63))

    def _problem(self, setup: SearchSetup) -> LayoutProblem:
        """Every third start tries to keep the ground states that are right."""
        if setup.ground_signals is None or self._bodies or self.number % 3:
            return setup.problem
        return setup.problem._replace(signals=setup.ground_signals)

    def _design_junction(self, setup: SearchSetup, number: int) -> None:
        gap_ev = max(JUNCTION_EFFORT.gap_ev, _margin_ev(setup.verifier.least_temperature_k))
        effort = JUNCTION_EFFORT._replace(gap_ev=gap_ev * self._random.uniform(0.7, 1.1))
        bodies: list[Body] = []
        for _ in range(JUNCTION_TRIES):
            bodies.append(setup.designers[number].design(effort, self._new_seed()))
            if bodies[-1].rating_ev <= GOOD_RATING_SHARE * effort.gap_ev:
                break
        self._bodies[number] = min(bodies, key=lambda body: body.rating_ev + body.price_paid_ev)

    def _begin_attempt(self, setup: SearchSetup) -> Draft:
        bodies = [(setup.designers[number], body) for number, body in self._bodies.items()]
        least_k = setup.verifier.least_temperature_k
        self._targets = Targets(
            len(setup.problem.homes), self._price_ev, CAUTION_PER_EV, least_k, _margin_ev(least_k)
        )
        if len(setup.verifier.gate.layout) > LARGE_DOTS:
            self._targets = self._targets._replace(price_ev=CALM_PRICE_EV, caution_per_ev=CALM_CAUTION_PER_EV)
        self._draft = new_draft(setup.problem, sites_with(setup.problem, bodies))
        self._counterexamples = NO_COUNTEREXAMPLES
        if setup.likely_counterexamples:
            self._targets = self._targets._replace(
                price_ev=NEW_PRICE_EV,
                caution_per_ev=NEW_CAUTION_PER_EV,
                margin_ev=NEW_MARGIN_SHARE * self._targets.margin_ev,
                loss_margin_ev=NEW_LOSS_MARGIN_EV,
            )
            run_leg(setup.problem, self._draft, self._targets, self._new_seed(), rounds=0)
            self._counterexamples = setup.likely_counterexamples(setup.problem, self._draft)
        return self._draft

    def _take_find(self, setup: SearchSetup, draft: Draft, outcome: Outcome) -> None:
        """Only `check` can make a start's first find count, or one that the core has left undecided."""
        earlier = self._found
        must_confirm = outcome.status == UNDECIDED or not self.best
        if must_confirm:
            self._confirm(setup)
        self._found, self._is_confirmed = draft.sites.copy(), False
        if must_confirm and not self._confirm(setup):
            self._found = earlier
            return
        self._idle_legs = 0
        if self.phase is Phase.WARM:
            self._raise_temperature_target(outcome.temperature_k)
            return
        self.phase = Phase.SHRINK
        fewest = min(edit_count(setup.problem, draft.sites), len(self.best.edits) if self.best else math.inf)
        self._targets = self._targets._replace(
            most_edits=int(fewest) - 1,
            price_ev=min(self._price_ev, LIVELIER * self._targets.price_ev),
            caution_per_ev=max(CAUTION_PER_EV, self._targets.caution_per_ev / LIVELIER),
        )
        if fewest <= setup.fewest_edits:
            self._end_phase(setup, draft)

    def _confirm(self, setup: SearchSetup) -> bool:
        """Hands the last find to `check`, and tells whether that has given a better repair."""
        if self._is_confirmed or self._found is None:
            return False
        self._is_confirmed = True
        edits = _edits_of(setup, self._found)
        patience_s = CHECK_S + CHECK_S_A_PATTERN * len(setup.problem.signals)
        deadline_s = setup.resources.deadline_s(patience_s * 2**self._slow_checks)
        report = setup.verifier.check(edits, setup.resources.for_step(deadline_s))
        if report and not report.complete:
            self._slow_checks += 1
            return False
        repair = as_repair(edits, report, setup.verifier.least_temperature_k) if report else None
        if report and not repair and self.phase is Phase.FIND:
            self._counterexamples = counterexamples_from(
                report, list(map(setup.verifier.table.site, self._found))
            )
            if report.operational:
                self._targets = self._targets._replace(margin_ev=WIDER * self._targets.margin_ev)
        if not repair or (self.best and merit(self.best) <= merit(repair)):
            return False
        self.best = repair
        return True

    def _raise_temperature_target(self, temperature_k: float) -> None:
        least_k = max(WARMER * temperature_k, self._targets.least_temperature_k)
        self._targets = self._targets._replace(least_temperature_k=least_k, margin_ev=_margin_ev(least_k))
        self._warmings += 1
        if least_k > HIGHEST_K or self._warmings > MOST_WARMINGS:
            self.phase = Phase.DONE

    def _end_phase(self, setup: SearchSetup, draft: Draft) -> None:
        """An attempt that has found nothing is followed by another, with the blamed junctions placed anew."""
        self._confirm(setup)
        self._idle_legs = 0
        if self.best and self.best is not self._pared:
            self.best = self._pared = setup.verifier.without_needless(self.best, setup.resources)
        if self.phase is Phase.SHRINK and self.best and self._found is not None:
            self.phase = Phase.WARM
            self._draft = new_draft(setup.problem, self._found)
            self._draft.wanted[:], self._draft.rival_counts[:] = draft.wanted, 0
            self._targets = self._targets._replace(most_edits=len(self.best.edits))
            self._raise_temperature_target(self.best.critical_temperature_bounds_k[0])
            return
        self._attempts_left -= 1
        self._draft = None
        self._to_design = _blamed_junctions(setup, draft) if self._redesigns else []
        if self.phase is not Phase.FIND or not self._attempts_left:
            self.phase = Phase.DONE

    def _note_miss(self, setup: SearchSetup, draft: Draft, outcome: Outcome) -> None:
        sites, gap_ev = draft.nearest_sites, outcome.nearest_gap_ev
        pattern, dot = outcome.nearest_pattern, outcome.nearest_dot
        if setup.is_new and draft.obstacle_weights.any():
            # A rival runs down from the tile that errs, and the dots are in the order of their rows.
            pattern = int(draft.obstacle_weights.argmax())
            sites, dot = draft.sites, int(np.flatnonzero(draft.obstacles[pattern])[0])
            gap_ev = max(gap_ev, UNMEASURED_GAP_EV)
        if gap_ev <= (self.nearest.gap_ev if self.nearest else -math.inf):
            return
        if site := setup.verifier.table.site(sites[dot]):
            inputs = format(pattern, f"0{len(setup.verifier.gate.pins.inputs)}b")
            self.nearest = Miss(_edits_of(setup, sites), gap_ev, inputs, site)


def _margin_ev(temperature_k: float) -> float:
    return max(LEAST_MARGIN_EV, MARGIN_KT * BOLTZMANN_EV_PER_K * temperature_k)


def _edits_of(setup: SearchSetup, sites: Numbers) -> tuple[Edit, ...]:
    return edits_between(setup.verifier.gate.layout, setup.verifier.table.sites_of(sites[sites != NO_SITE]))


def _weak_junctions(setup: SearchSetup) -> list[int]:
    as_given = JUNCTION_EFFORT._replace(move_count=0)
    ratings_ev = [designer.design(as_given, seed=0).rating_ev for designer in setup.designers]
    return [number for number, rating_ev in enumerate(ratings_ev) if rating_ev > WEAK_RATING_EV]


def _blamed_junctions(setup: SearchSetup, draft: Draft) -> list[int]:
    heavy = np.flatnonzero(draft.obstacle_weights >= HEAVY_SHARE * draft.obstacle_weights.max())
    return [
        number
        for number, designer in enumerate(setup.designers)
        if any(designer.is_to_blame(draft.wanted[pattern], draft.obstacles[pattern]) for pattern in heavy)
    ]
