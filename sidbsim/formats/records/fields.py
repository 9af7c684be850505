"""Types of field that several records share."""

from typing import Annotated

from sidbsim.model.annotations import Bits, Rule, Stored, matching, one_of
from sidbsim.model.layout import ENCODINGS
from sidbsim.model.rankings import RANKINGS


def _is_truth_table(outputs: tuple[str, ...]) -> bool:
    return len(set(map(len, outputs))) == 1 and len(outputs[0]).bit_count() == 1


TruthTable = Annotated[
    tuple[Bits, ...],
    Rule("a truth table", _is_truth_table, {}),
    "One string for each output, with one character for each input pattern.",
]
ChargeString = Annotated[str, matching("[-0+]*", "a string of -, 0 and +")]
Encoding = Annotated[str, one_of(ENCODINGS)]
Complete = Annotated[bool, "False if a time limit or an interruption stopped the work."]
Bounds = Annotated[
    tuple[float, float] | None, "The lower and the upper bound. They are equal if it is exact."
]
Timing = Annotated[
    dict[str, float],
    Rule("an object with the key simulate", lambda stages: "simulate" in stages, {}),
    "The seconds that each stage took.",
]
StoredFingerprint = Annotated[
    str | None, "An opaque name for the job, which changes with its input and options."
]
RankedBy = Annotated[
    str | None,
    one_of(("free_energy",)),
    Stored.IF_SET,
    "Present only if the states are ranked by the free energy alone. The order, ground states, windows, "
    "bounds, gaps and temperatures then refer to the free energy F.",
]
Ranking = Annotated[
    str, one_of(RANKINGS), Stored.NOT_IN_OLD_FILES, "The ranking under which the verdict holds."
]


def ranked_by(is_by_free_energy: bool) -> str | None:
    return "free_energy" if is_by_free_energy else None


def rounded_times(timing_s: dict[str, float]) -> dict[str, float]:
    return {stage: round(seconds, 6) for stage, seconds in timing_s.items()}
