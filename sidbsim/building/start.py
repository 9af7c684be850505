"""One start of the layout search: it finds a layout that works, then one with fewer edits, then a warmer one.

A start depends only on the seed and its number, unless a call of `check` runs out of time. It advances in
short steps, between which it can be stopped or sent to another machine.
"""

import enum
import math
from typing import NamedTuple

import numpy as np

from sidbsim.building import targets
from sidbsim.building.edits import Edit, edits_between
from sidbsim.building.junction_design import Body, sites_with
from sidbsim.building.legs import (
    NO_COUNTEREXAMPLES,
    Draft,
    LayoutProblem,
    Numbers,
    Outcome,
    counterexamples_from,
    edit_count,
    has_lost_an_electron,
    joined,
    new_draft,
    run_leg,
)
from sidbsim.building.pattern_sample import PatternSample
from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.settings import MoveCosts, SearchSettings
from sidbsim.building.sites import NO_SITE
from sidbsim.building.verifier import Judgement, Repair, merit, reached_k
from sidbsim.gates.spec import FAILS, UNDECIDED
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.model.annotations import Bits
from sidbsim.model.lattice import Site

UNMEASURED_GAP_EV = -1.0  # This stands for the gap of a leg whose layout went straight to `check`.


class Phase(enum.Enum):
    FIND = enum.auto()
    SHRINK = enum.auto()
    WARM = enum.auto()
    DONE = enum.auto()


class Miss(NamedTuple):
    """A layout that does not work, by the search's own estimate.

    Attributes:
        gap_ev: the energy of its most dangerous wrong state minus that of the wanted state.
        inputs: the input pattern in which that state occurs.
        site: a dot whose charge differs between the two states.
    """

    edits: tuple[Edit, ...]
    gap_ev: float
    inputs: Bits
    site: Site


class Start:
    """The setup is an argument of each step, so that a start stays small when it is sent to a worker."""

    def __init__(self, number: int, setup: SearchSetup) -> None:
        settings = setup.settings
        self.number = number
        self.phase = Phase.FIND
        self.best: Repair | None = None
        self.nearest: Miss | None = None
        self._random = np.random.default_rng([setup.seed, number])
        price_ev = math.exp(self._random.uniform(*np.log(settings.price_range_ev)))
        self._costs = MoveCosts(price_ev, settings.caution_per_ev)
        is_bold = number % settings.bold_start_period == 1
        self._redesigns = is_bold or settings.redesigns_junctions
        self._attempts_left = settings.most_attempts_without_redesign
        if self._redesigns:
            self._attempts_left = min(1 + len(setup.designers), settings.most_attempts_with_redesign)
        self._bodies: dict[int, Body] = {}
        self._to_design = _weak_junctions(setup) if is_bold else []
        self._draft: Draft | None = None
        self._sample = PatternSample(
            setup.sampling.first_patterns if setup.sampling else range(len(setup.problem.signals))
        )
        self._resampled: LayoutProblem | None = None  # It is set once the sample has changed.
        self._targets = targets.NO_TARGETS
        self._counterexamples = self._likely = NO_COUNTEREXAMPLES
        self._idle_legs: float = 0
        self._warmings = self._slow_checks = 0
        self._found: Numbers | None = None  # These are the sites of the last find.
        self._is_confirmed = True
        self._minimal: Repair | None = None  # This repair is known to have no needless edit.

    @property
    def is_done(self) -> bool:
        return self.phase is Phase.DONE

    def step(self, setup: SearchSetup) -> None:
        """Redesigns one junction, or runs one leg."""
        if self._to_design:
            self._design_junction(setup, self._to_design.pop())
            return
        settings = setup.settings
        draft = self._draft or self._begin_attempt(setup)
        if setup.recall:
            self._counterexamples = joined(
                self._counterexamples, setup.recall(self._problem(setup), draft, self._likely)
            )
        outcome = run_leg(
            self._problem(setup),
            draft,
            self._targets,
            self._new_seed(),
            counterexamples=self._counterexamples,
        )
        self._targets = self._targets._replace(margin_ev=outcome.margin_ev)
        self._counterexamples = NO_COUNTEREXAMPLES
        self._idle_legs += 1
        if outcome.status != FAILS:
            self._take_find(setup, draft, outcome)
        if self.best and not settings.minimises_edits:
            self.phase = Phase.DONE
            return
        if not self.best:
            self._note_miss(setup, draft, outcome)
        if self._idle_legs >= settings.legs_before_check:
            self._confirm(setup)
        if self.is_done or self._idle_legs >= self._most_idle_legs(settings, len(setup.verifier.gate.layout)):
            self._end_phase(setup, draft)

    def _most_idle_legs(self, settings: SearchSettings, dot_count: int) -> int:
        legs = {
            Phase.FIND: settings.find_legs,
            Phase.SHRINK: settings.shrink_legs,
            Phase.WARM: settings.warm_legs,
        }
        return legs[self.phase] + dot_count // settings.dots_per_extra_leg

    def _new_seed(self) -> int:
        return int(self._random.integers(1 << 63))

    def _problem(self, setup: SearchSetup) -> LayoutProblem:
        """Every third start tries to keep the ground states of the patterns that already work.

        If the states are known for all patterns, every start aims for them until it redesigns a junction.
        """
        if self._resampled:
            return self._resampled
        is_its_turn = setup.are_ground_signals_known or self.number % 3 == 0
        if setup.ground_signals is None or self._bodies or not is_its_turn:
            return setup.problem
        return setup.problem._replace(signals=setup.ground_signals)

    def _design_junction(self, setup: SearchSetup, number: int) -> None:
        settings = setup.settings
        margin_ev = targets.margin_ev(settings, setup.verifier.least_temperature_k)
        gap_ev = max(settings.junction_effort.gap_ev, margin_ev) * self._random.uniform(0.7, 1.1)
        effort = settings.junction_effort._replace(gap_ev=gap_ev)
        bodies: list[Body] = []
        for _ in range(settings.junction_tries):
            bodies.append(setup.designers[number].design(effort, self._new_seed()))
            if bodies[-1].rating_ev <= settings.good_rating_share * gap_ev:
                break
        self._bodies[number] = min(bodies, key=lambda body: body.rating_ev + body.price_paid_ev)

    def _begin_attempt(self, setup: SearchSetup) -> Draft:
        problem = self._resampled or setup.problem
        bodies = [(setup.designers[number], body) for number, body in self._bodies.items()]
        self._targets = targets.first_targets(
            setup.settings,
            self._costs,
            len(problem.homes),
            setup.verifier.least_temperature_k,
            setup.verifier.gate,
        )
        self._draft = new_draft(problem, sites_with(problem, bodies))
        self._counterexamples = NO_COUNTEREXAMPLES
        self._predict_rivals(setup, problem, self._draft)
        return self._draft

    def _predict_rivals(self, setup: SearchSetup, problem: LayoutProblem, draft: Draft) -> None:
        if setup.likely_counterexamples:
            # A leg of no rounds only settles the draft's wanted states.
            run_leg(problem, draft, self._targets, self._new_seed(), rounds=0)
            self._counterexamples = setup.likely_counterexamples(problem, draft, self._sample.patterns)
        if setup.recall:
            self._likely, self._counterexamples = self._counterexamples, NO_COUNTEREXAMPLES

    def _learn_from(self, setup: SearchSetup, judgement: Judgement, sites: Numbers) -> None:
        self._counterexamples = NO_COUNTEREXAMPLES
        flawed = [pattern.number for pattern, _ in judgement.low_states]
        if setup.sampling and self._draft and (rows := self._sample.admit(flawed)):
            self._resampled = setup.sampling.problem_for(self._sample.patterns)
            self._draft.rival_counts[rows], self._draft.level_weights[rows] = -1, 1
            self._predict_rivals(setup, self._resampled, self._draft)
            self._targets = targets.with_margin_for_other_patterns(self._targets, setup.settings)
        elif judgement.needs_more_margin:
            self._targets = targets.with_wider_margin(self._targets, setup.settings)
        dots = list(map(setup.verifier.table.site, sites))
        found = counterexamples_from(judgement.low_states, dots, self._sample.patterns)
        self._counterexamples = joined(self._counterexamples, found)
        if setup.sampling and self._draft and has_lost_an_electron(self._problem(setup), self._draft, found):
            self._targets = targets.with_wider_loss_margin(self._targets, setup.settings)

    def _take_find(self, setup: SearchSetup, draft: Draft, outcome: Outcome) -> None:
        """A start's first find, and any that the core left undecided, counts only after `check` passes it."""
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
            self._raise_temperature_target(setup.settings, outcome.temperature_k)
            return
        self.phase = Phase.SHRINK
        fewest = edit_count(setup.problem, draft.sites)
        if self.best:
            fewest = min(fewest, len(self.best.edits))
        self._targets = targets.with_fewer_edits(self._targets, setup.settings, self._costs, fewest)
        if fewest <= setup.fewest_edits:
            self._end_phase(setup, draft)

    def _confirm(self, setup: SearchSetup) -> bool:
        """Runs `check` on the last find. Returns True if that find becomes the best repair."""
        if self._is_confirmed or self._found is None:
            return False
        self._is_confirmed = True
        settings, verifier = setup.settings, setup.verifier
        edits = _edits_of(setup, self._found)
        pattern_count = 1 << len(verifier.gate.pins.inputs)
        limit_s = settings.check_limit_s + settings.check_limit_per_pattern_s * pattern_count
        deadline_s = setup.resources.deadline_s(limit_s * 2**self._slow_checks)
        judgement = verifier.judge(edits, setup.resources.for_step(deadline_s))
        if not judgement.complete:
            self._slow_checks += 1
            return False
        repair = judgement.repair
        if not (repair or judgement.low_states) and setup.sampling:
            # The edits have changed how the pins are read, which no leg would undo.
            self._idle_legs = math.inf
        if not repair and self.phase is Phase.FIND:
            self._learn_from(setup, judgement, self._found)
        if not repair or (self.best and merit(self.best) <= merit(repair)):
            return False
        self.best = repair
        return True

    def _raise_temperature_target(self, settings: SearchSettings, reached_k: float) -> None:
        self._targets = targets.warmer_than(self._targets, settings, reached_k)
        self._warmings += 1
        if self._targets.least_temperature_k > HIGHEST_K or self._warmings > settings.most_warmings:
            self.phase = Phase.DONE

    def _end_phase(self, setup: SearchSetup, draft: Draft) -> None:
        """An attempt that found nothing is followed by another, with the junctions at fault redesigned."""
        self._confirm(setup)
        self._idle_legs = 0
        if self.best and self.best is not self._minimal:
            self.best = self._minimal = setup.verifier.without_needless(self.best, setup.resources)
        if self.phase is Phase.SHRINK and self.best and self._found is not None:
            self.phase = Phase.WARM
            self._draft = new_draft(setup.problem, self._found)
            self._draft.wanted[:], self._draft.rival_counts[:] = draft.wanted, 0
            self._targets = self._targets._replace(most_edits=len(self.best.edits))
            self._raise_temperature_target(setup.settings, reached_k(self.best))
            return
        self._attempts_left -= 1
        self._draft = None
        self._to_design = _blamed_junctions(setup, draft) if self._redesigns else []
        if self.phase is not Phase.FIND or not self._attempts_left:
            self.phase = Phase.DONE

    def _note_miss(self, setup: SearchSetup, draft: Draft, outcome: Outcome) -> None:
        sites, gap_ev = draft.nearest_sites, outcome.nearest_gap_ev
        pattern, dot = outcome.nearest_pattern, outcome.nearest_dot
        if setup.likely_counterexamples and draft.obstacle_weights.any():
            # Such a wrong state spreads down from the tile at fault, so blame the topmost dot it changes.
            pattern = int(draft.obstacle_weights.argmax())
            sites, dot = draft.sites, int(np.flatnonzero(draft.obstacles[pattern])[0])
            gap_ev = max(gap_ev, UNMEASURED_GAP_EV)
        if gap_ev <= (self.nearest.gap_ev if self.nearest else -math.inf):
            return
        if site := setup.verifier.table.site(sites[dot]):
            inputs = format(self._sample.patterns[pattern], f"0{len(setup.verifier.gate.pins.inputs)}b")
            self.nearest = Miss(_edits_of(setup, sites), gap_ev, inputs, site)


def _edits_of(setup: SearchSetup, sites: Numbers) -> tuple[Edit, ...]:
    return edits_between(setup.verifier.gate.layout, setup.verifier.table.sites_of(sites[sites != NO_SITE]))


def _weak_junctions(setup: SearchSetup) -> list[int]:
    as_given = setup.settings.junction_effort._replace(move_count=0)
    ratings_ev = [designer.design(as_given, seed=0).rating_ev for designer in setup.designers]
    return [
        number for number, rating_ev in enumerate(ratings_ev) if rating_ev > setup.settings.weak_rating_ev
    ]


def _blamed_junctions(setup: SearchSetup, draft: Draft) -> list[int]:
    weights = draft.obstacle_weights
    heavy = np.flatnonzero(weights >= setup.settings.blamed_weight_share * weights.max())
    return [
        number
        for number, designer in enumerate(setup.designers)
        if any(designer.is_to_blame(draft.wanted[pattern], draft.obstacles[pattern]) for pattern in heavy)
    ]
