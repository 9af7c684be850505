"""What all starts of one layout search share."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sidbsim.building.junction_design import JunctionDesigner
from sidbsim.building.legs import Counterexamples, Draft, LayoutProblem
from sidbsim.building.pattern_sample import Sampling
from sidbsim.building.settings import SearchSettings
from sidbsim.building.verifier import Verifier
from sidbsim.model.physics import Charges
from sidbsim.running.resources import Resources


class SearchSetup(NamedTuple):
    """The inputs of a search.

    Attributes:
        ground_signals: the problem's signals, with the whole ground state of each pattern that already works.
        fewest_edits: a lower bound on the edits of any repair. A start that reaches it stops shrinking.
        likely_counterexamples: if given, it is called on each new draft, with the pattern of each row. It
            corrects the draft's wanted states and returns wrong states to guard against. A circuit built from
            tiles can predict both.
        recall: if given, it is called before each leg with those wrong states, and returns the ones for now.
        sampling: if given, `problem` has only its first patterns.
        resources: what a start may use for its calls of `check`.
    """

    settings: SearchSettings
    verifier: Verifier
    problem: LayoutProblem
    designers: list[JunctionDesigner]
    seed: int
    ground_signals: Charges | None = None
    fewest_edits: int = 0
    likely_counterexamples: Callable[[LayoutProblem, Draft, Sequence[int]], Counterexamples] | None = None
    recall: Callable[[LayoutProblem, Draft, Counterexamples], Counterexamples] | None = None
    sampling: Sampling | None = None
    resources: Resources = Resources(1)
    are_ground_signals_known: bool = False  # If set, they come from parts that work on their own.
