"""The figures of a scorecard: which can be asked for, and which way is better."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sidbsim.errors import InputError
from sidbsim.model import validation
from sidbsim.model.physics import Floats

FIGURES = ("temperature", "margin", "domain", "defects", "displacements", "yield")
MAX_DEFECT_KINDS = 8


class DefectKind(NamedTuple):
    name: str
    charge: float
    eps_r: float
    lambda_tf: float


# As measured by Huff et al., ACS Nano 2019.
KNOWN_DEFECTS = {
    "arsenic": DefectKind("arsenic", 1, 9.7, 2.1),
    "vacancy": DefectKind("vacancy", -1, 10.6, 5.9),
}


class Ranking(NamedTuple):
    name: str
    figure: str
    column: str  # A scorecard's row has the figure in this column.
    label: str
    higher_is_better: bool = True

    def key(self, scores: Floats) -> Floats:
        """A sort key that puts the best score first, and unknown scores last."""
        return np.where(np.isnan(scores), math.inf, -scores if self.higher_is_better else scores)

    def score(self, row: Mapping[str, Any]) -> float:
        """`clearance` is the worst among the defects, and `displacements` the share of harmless moves."""
        if self.name == "displacements":
            return row["harmless"] / row["moves"] if row.get("moves") else math.nan
        columns = (
            [key for key in row if key.endswith(self.column)] if self.name == "clearance" else [self.column]
        )
        values = [row.get(column) for column in columns]
        return math.nan if not values or None in values else float(max(values))  # type: ignore[type-var, arg-type]


MU_INTERVAL = Ranking("mu-interval", "mu", "mu_interval_ev", "mu width/eV")  # Only `design` has this one.
RANKINGS = (
    Ranking("temperature", "temperature", "critical_temperature_k", "Critical T/K"),
    Ranking("gap", "temperature", "gap_ev", "Gap/eV"),
    Ranking("margin", "margin", "margin_v", "Margin/V"),
    MU_INTERVAL,
    Ranking("domain", "domain", "domain_share", "Domain share"),
    Ranking("clearance", "defects", "clearance_nm", "Clearance/nm", False),
    *(
        Ranking(name, "defects", f"{name}_clearance_nm", f"{name.title()}/nm", False)
        for name in KNOWN_DEFECTS
    ),
    Ranking("displacements", "displacements", "harmless", "Harmless share"),
    Ranking("yield", "yield", "yield", "Yield"),
)


def ranking_named(name: str) -> Ranking:
    """Finds a ranking by its own name, or by that of its column."""
    word = str(name).lower().replace("-", "_")
    for ranking in RANKINGS:
        if word in (ranking.name, ranking.figure, ranking.column, ranking.column.rpartition("_")[0] or None):
            return ranking
    raise InputError(f"There is no figure {name!r}. Give one of {', '.join(each.name for each in RANKINGS)}.")


@dataclass(frozen=True)
class RobustnessOptions:
    """`gate_robustness` describes these options."""

    figures: Sequence[str] = FIGURES
    defects: Sequence[str | Sequence[float]] = tuple(KNOWN_DEFECTS)
    error_rate: float = 0.05
    seed: int = 0
    timeout: float | None = None

    def __post_init__(self) -> None:
        names = self.figures.split(",") if isinstance(self.figures, str) else self.figures
        wanted = {ranking_named(str(name).strip()).figure for name in names}
        if MU_INTERVAL.figure in wanted:
            raise InputError("The interval of mu is no figure of a scorecard. `check --tolerance` gives it.")
        object.__setattr__(self, "figures", tuple(name for name in FIGURES if name in wanted))
        object.__setattr__(self, "seed", validation.whole("seed", self.seed, 0))
        if not 0 <= validation.finite("error_rate", self.error_rate) <= 1:
            raise InputError(
                f"error_rate is a probability from 0 to 1, such as 0.05, not {self.error_rate!r}."
            )
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)
        if len(self.defect_kinds()) > MAX_DEFECT_KINDS:
            raise InputError(f"At most {MAX_DEFECT_KINDS} kinds of defect can be mapped at once.")

    def defect_kinds(self) -> list[DefectKind]:
        given = [self.defects] if isinstance(self.defects, str) else self.defects
        kinds = list(dict.fromkeys(map(_defect_kind, given)))
        custom = [index for index, kind in enumerate(kinds) if kind.name == "custom"]
        for number, index in enumerate(custom[1:], 2):
            kinds[index] = kinds[index]._replace(name=f"custom{number}")
        return kinds if "defects" in self.figures else []


def _defect_kind(given: str | Sequence[float]) -> DefectKind:
    if isinstance(given, str) and given.lower() in KNOWN_DEFECTS:
        return KNOWN_DEFECTS[given.lower()]
    try:
        numbers = given.replace("\N{MINUS SIGN}", "-").split(",") if isinstance(given, str) else given
        charge, eps_r, lambda_tf = map(float, numbers)
    except (TypeError, ValueError):
        raise InputError(
            f"A defect is arsenic, vacancy, or CHARGE,EPS_R,LAMBDA_TF such as -1,10.6,5.9, not {given!r}."
        ) from None
    return DefectKind(
        "custom",
        validation.finite("A defect's charge", charge),
        validation.positive("A defect's eps_r", eps_r),
        validation.positive("A defect's lambda_tf", lambda_tf),
    )
