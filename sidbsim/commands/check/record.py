"""The report of `check` as JSON and CSV."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated

from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Declaration, Record, encode, to_record
from sidbsim.formats.records.fields import Bounds, ChargeString, RankedBy, ranked_by, rounded_times
from sidbsim.formats.records.gate_records import VerdictRecord, bounds_or_exact, csv_row, gate_record
from sidbsim.formats.records.lab_figures import lab_columns
from sidbsim.formats.records.reading import build
from sidbsim.formats.records.result_record import parse_charges
from sidbsim.formats.records.stored_gates import is_whole, stored_gate
from sidbsim.formats.storage import CsvRows, Storage
from sidbsim.formats.writers import Details, Form
from sidbsim.gates.check import GateReport
from sidbsim.gates.gate import Gate
from sidbsim.gates.pattern_report import FAILURES, Loss, PatternReport
from sidbsim.gates.patterns import Pattern
from sidbsim.model import physics
from sidbsim.model.annotations import Bits, Stored, one_of
from sidbsim.model.rankings import ENERGY, FREE_ENERGY
from sidbsim.model.result import Result

_COLUMNS = (
    "file",
    "operational",
    "complete",
    "outputs",
    "function",
    "expected",
    "reason",
    "critical_temperature_k",
    "gap_ev",
    "dots",
    *csv_table.PARAMETER_COLUMNS,
    "encoding",
    "simulate_s",
    "warnings",
    "error",
    "fingerprint",
)
# A design file is accepted for an old report if the stored ground states of this many patterns are valid in
# it.
_COMPARED_PATTERNS = 16


class PatternRecord(Declaration):
    inputs: Bits
    outputs: Bits
    expected: Bits | None
    failure: Annotated[str | None, one_of(tuple(FAILURES))]
    critical_temperature_k: float | None
    gap_ev: float | None
    critical_temperature_bounds_k: Annotated[Bounds, Stored.NOT_IN_OLD_FILES] = None
    gap_at_least_ev: Annotated[
        float | None, Stored.NOT_IN_OLD_FILES, "A lower bound on the gap, if the search found no bad state."
    ] = None
    note: Annotated[str | None, Stored.NOT_IN_OLD_FILES, "Why a pattern that works has 0 K."] = None
    lost_at: Annotated[tuple[Loss, ...], Stored.NOT_IN_OLD_FILES] = ()
    first_right_ev: Annotated[
        float | None,
        Stored.NOT_IN_OLD_FILES,
        "If a ground state is wrong: how far above it the lowest right state lies, if the search found one.",
    ] = None
    ground_states: list[ChargeString]


class CheckRecord(VerdictRecord):
    """sidbsim check: one gate at one parameter point."""

    KIND = "check"
    ranked_by: RankedBy = None
    patterns: tuple[PatternRecord, ...]


@functools.cache
def columns(ranking: str, has_tolerance: bool) -> tuple[str, ...]:
    ranked_by = ["ranked_by"] if ranking == FREE_ENERGY else []
    return csv_table.with_columns(_COLUMNS, [*ranked_by, *lab_columns(ranking, has_tolerance)])


def record_of(report: GateReport, with_layout: bool = False, fingerprint: str | None = None) -> Record:
    return gate_record(
        CheckRecord,
        report,
        with_layout,
        ranked_by=ranked_by(report.free_energy),
        dot_count=len(report.layout),
        patterns=list(map(_pattern_record, report.patterns)),
        timing_s=rounded_times(
            {"simulate": sum(each.result.timing_s["simulate"] for each in report.patterns)}
        ),
        fingerprint=fingerprint,
    )


def _pattern_record(pattern: PatternReport) -> Record:
    result = pattern.result
    ground_count = int(result.ground.sum()) if result.complete else 0
    return to_record(PatternRecord, pattern, ground_states=result.configurations[:ground_count])


def render(report: GateReport, form: Form, fingerprint: str | None) -> bytes:
    record = record_of(report, form.format != "csv", fingerprint)
    if form.format != "csv":
        return encode(record)
    own_columns = form.columns or columns(report.ranking, bool(report.tolerance))
    return csv_table.encode_rows(own_columns, [csv_row(record)], header=form.own_file)


def _csv_rows(record: Record, _: Details) -> CsvRows:
    ranking = FREE_ENERGY if "ranked_by" in record else record.get("ranking", ENERGY)
    return CsvRows(columns(ranking, "tolerance" in record), [csv_row(record)])


def restore(stored: CheckRecord, name: str) -> GateReport:
    gate = stored_gate(stored, name, agrees=lambda own: _has_these_states(own, stored.patterns))
    gate = (
        replace(gate, ranking=FREE_ENERGY) if stored.ranked_by else gate
    )  # Release 0.3.0 has only that key.
    patterns = []
    for pattern, own in zip(gate.input_patterns(), stored.patterns, strict=True):
        if (own.expected is None) != (gate.expected is None):
            raise ValueError("only some of its patterns have an expected output")
        gate.layout.lattice.sites(site for loss in own.lost_at for site in loss.pair)
        bounds_k = bounds_or_exact(own.critical_temperature_bounds_k, own.critical_temperature_k)
        result = _ground_states(gate, pattern, own, stored)
        patterns.append(build(PatternReport, own, result=result, critical_temperature_bounds_k=bounds_k))
    return build(
        GateReport,
        stored,
        gate=gate,
        patterns=tuple(patterns),
        critical_temperature_bounds_k=bounds_or_exact(
            stored.critical_temperature_bounds_k, stored.critical_temperature_k
        ),
        free_energy=bool(stored.ranked_by),
    )


def _has_these_states(gate: Gate, patterns: Sequence[PatternRecord]) -> bool:
    for pattern, stored in zip(gate.input_patterns()[:_COMPARED_PATTERNS], patterns, strict=False):
        problem = physics.build_problem(pattern.layout, gate.parameters)
        charges = parse_charges(stored.ground_states, problem.size)
        valid = physics.keep_valid(problem, charges, physics.local_potentials(problem, charges))[0]
        if len(valid) < len(charges):
            return False
    return True


def _ground_states(gate: Gate, pattern: Pattern, own: PatternRecord, stored: CheckRecord) -> Result:
    """The energies are computed again. Without the whole layout, the states cannot be matched to dots."""
    layout = pattern.layout
    charges = parse_charges(own.ground_states if is_whole(layout) else [], len(layout))
    result = Result(
        layout=layout,
        parameters=gate.parameters,
        charges=charges,
        energies=physics.energies_in(layout, gate.parameters, charges),
        engine="stored",
        complete=stored.complete or bool(own.ground_states) or own.failure == "no_valid_state",
        scope="ground",
    )
    return replace(result, _free_energies=result.free_energies) if stored.ranked_by else result


STORAGE = Storage((CheckRecord,), render, restore, csv_rows={CheckRecord.KIND: _csv_rows})
