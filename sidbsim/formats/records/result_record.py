"""Declares the JSON of a result, and reads it back. json_result.py writes it, by hand for speed."""

from typing import Annotated, Any

import numpy as np

from sidbsim.errors import InputError
from sidbsim.formats.records.declaration import Declaration, ReportDeclaration
from sidbsim.formats.records.failures import refuse_failure
from sidbsim.formats.records.fields import Complete, Encoding, RankedBy, StoredFingerprint
from sidbsim.formats.records.kinds import kind_of
from sidbsim.formats.records.pins import PinsRecord
from sidbsim.formats.records.reading import build, explaining_faults, from_record
from sidbsim.model import validation
from sidbsim.model.annotations import Bits, Count, Stored, one_of
from sidbsim.model.applied_pattern import AppliedPattern
from sidbsim.model.defects import Defect
from sidbsim.model.lattice import SI_100, Lattice
from sidbsim.model.layout import ENCODINGS, Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges
from sidbsim.model.result import Result, StoredInsight

_BYTE_OF_SYMBOL = bytes.maketrans(b"-0+", b"\xff\x00\x01")


class DotRecord(Declaration):
    n: int
    m: int
    l: int
    x_nm: float = 0.0
    y_nm: float = 0.0
    external_potential_v: Annotated[float | None, Stored.IF_SET] = None


class ConfigurationRecord(Declaration):
    charges: Annotated[str, "One of -, 0 and + for each dot."]
    energy_ev: Annotated[float, "The energy E, however the states are ranked."]
    ground: Annotated[
        bool, "Whether it is within 1e-6 eV of the lowest here. Always false if an exact search was stopped."
    ] = False
    free_energy_ev: Annotated[float | None, Stored.IF_SET, "With --free-energy."] = None
    outputs: Annotated[Bits | None, Stored.IF_SET, "With --pattern."] = None
    probability: Annotated[float | None, Stored.IF_SET, "With --temperature: among the listed states."] = None
    local_potentials_v: Annotated[list[float] | None, Stored.IF_SET, "With --potentials."] = None
    margins_ev: Annotated[list[float] | None, Stored.IF_SET, "With --potentials."] = None
    most_fragile_dot: Annotated[Count | None, Stored.IF_SET, "With --potentials: an index into dots."] = None


class ResultRecord(ReportDeclaration):
    """sidbsim run: one layout at one parameter point."""

    KIND = "result"
    file: str | None
    engine: str
    exact: Annotated[bool, "False for a heuristic."]
    complete: Complete
    truncated: Annotated[bool, "True if only the lowest --max-states were kept."] = False
    scope: Annotated[str, one_of(("all", "ground", "top", "within"))] = "all"
    parameters: Parameters
    lattice: Lattice = SI_100
    dots: Annotated[tuple[DotRecord, ...], "Sorted by (m, l, n)."]
    defects: tuple[Defect, ...] = ()
    count: Annotated[Count | None, "The number of all valid configurations, or null if it is not known."]
    lower_bound_ev: Annotated[
        float | None, Stored.NOT_IN_OLD_FILES, "No valid state lies lower. Null if no bound is proved."
    ] = None
    within_ev: Annotated[float | None, Stored.IF_SET, "The width of the window, with --within."] = None
    ranked_by: RankedBy = None
    pattern: Annotated[
        Bits | None, Stored.IF_SET, "With --pattern. Then dots lists only the dots present in this pattern."
    ] = None
    encoding: Annotated[Encoding, Stored.IF_SET] = ENCODINGS[0]
    pins: Annotated[PinsRecord | None, Stored.IF_SET] = None
    warnings: tuple[str, ...] = ()
    statistics: Annotated[dict[str, Any], "What the engine reports of its work. Its keys may change."] = {}  # noqa: RUF012
    timing_s: Annotated[dict[str, float], "The seconds that each stage took."] = {}  # noqa: RUF012
    temperature_k: Annotated[float | None, Stored.IF_SET] = None
    share_left_out: Annotated[
        float | None,
        Stored.IF_SET,
        "With --temperature: an upper bound on the share of all Boltzmann weight that the unlisted states "
        "have. Null if no bound is known.",
    ] = None
    fingerprint: Annotated[StoredFingerprint, Stored.IF_SET] = None
    configurations: Annotated[tuple[ConfigurationRecord, ...], "Sorted by energy, and ties by their string."]


def read_result(record: Any, name: str) -> Result:
    """Raises InputError for a record of any other kind."""
    with explaining_faults(name, "a result of `sidbsim run`", "Simulate the design again."):
        refuse_failure(record)
        if kind_of(record) != ResultRecord.KIND:
            raise InputError("is a report, and holds no list of states. Open it with `sidbsim show`.")
        return result_of(from_record(ResultRecord, record))


def result_of(stored: ResultRecord) -> Result:
    layout, states = _layout(stored), stored.configurations
    free_energies = None
    if stored.ranked_by:
        free_energies = np.array(
            [validation.finite("free_energy_ev", each.free_energy_ev) for each in states]
        )
    if stored.temperature_k is not None:
        validation.positive("temperature_k", stored.temperature_k)
    with_potentials = (index for index, state in enumerate(states) if state.margins_ev is not None)
    return build(
        Result,
        stored,
        layout=layout,
        charges=parse_charges([state.charges for state in states], len(layout)),
        energies=np.array([state.energy_ev for state in states]),
        statistics=dict(stored.statistics),
        timing_s=dict(stored.timing_s),
        _free_energies=free_energies,
        _pattern=_pattern(stored, layout),
        _stored_insight=StoredInsight(
            stored.temperature_k, stored.share_left_out, next(with_potentials, None)
        ),
    )


def parse_charges(strings: list[str], size: int) -> Charges:
    for string in strings:
        if len(string) != size or string.strip("-0+"):
            raise InputError(f"the state {string[:80]!r} is not one of -, 0 or + for each of {size} dots.")
    symbols = "".join(strings).encode().translate(_BYTE_OF_SYMBOL)
    return np.frombuffer(symbols, np.int8).reshape(len(strings), size)


def _layout(stored: ResultRecord) -> Layout:
    sites = [(dot.n, dot.m, dot.l) for dot in stored.dots]
    volts = [dot.external_potential_v for dot in stored.dots if dot.external_potential_v is not None]
    layout = Layout(
        sites,
        stored.lattice,
        defects=stored.defects,
        local_potentials=volts or None,
        parameters=stored.parameters,
        file=stored.file,
    )
    if list(layout.dots) != sites:
        raise InputError("its dots are not sorted by (m, l, n), so its states cannot be matched to them.")
    return layout


def _pattern(stored: ResultRecord, layout: Layout) -> AppliedPattern | None:
    if stored.pattern is None:
        return None
    if stored.pins is None:
        raise KeyError("pins")
    return stored.pins.as_applied(stored.pattern, stored.encoding, layout)
