"""An evolution as JSON, or as CSV with a row for each pattern and time."""

from collections.abc import Iterator

import numpy as np

from sidbsim.commands.evolve import wording
from sidbsim.commands.evolve.declarations import EvolutionRecord, PatternTraceRecord, TraceRecord, restore
from sidbsim.dynamics.report import Evolution, Trace, all_traces
from sidbsim.formats.records import csv_table
from sidbsim.formats.records.declaration import Record, encode, to_record
from sidbsim.formats.records.fields import rounded_times
from sidbsim.formats.records.pins import applied_pins_record
from sidbsim.formats.storage import Storage
from sidbsim.formats.writers import Form

ERROR_DECIMALS = 7  # The least error, at a million runs, is 0.0000005.
_FIRST_COLUMNS = ("file", "pattern", "after_switch", "time_s", "runs", "right", "right_error")
_LAST_COLUMNS = ("complete", "warnings", "fingerprint")


def _trace_record(trace: Trace, declaration: type[TraceRecord] = TraceRecord, **more: object) -> Record:
    right_error = trace.right_error
    return to_record(
        declaration,
        trace,
        occupation_error=trace.occupation_error.round(ERROR_DECIMALS),
        right_error=None if right_error is None else right_error.round(ERROR_DECIMALS),
        **more,
    )


def _record(evolution: Evolution, fingerprint: str | None) -> Record:
    first, *others = evolution._traces
    given = _trace_record(first)
    if others:
        given = {name: getattr(TraceRecord, name) for name in given if hasattr(TraceRecord, name)}
    patterns = [
        _trace_record(
            each, PatternTraceRecord, after_switch=each.after_switch and _trace_record(each.after_switch)
        )
        for each in evolution.patterns
    ]
    if pattern := evolution._pattern:
        given |= {"patterns": patterns, "pins": applied_pins_record(pattern), "encoding": pattern.encoding}
    totals = {
        name: getattr(evolution, name)
        for name in ("events", "slowed_dots", "settling_time_s", "right_when_read")
    }
    totals["finished_runs"] = sum(trace.finished_runs for trace in all_traces(evolution))
    return to_record(
        EvolutionRecord,
        evolution,
        **given | totals,
        file=evolution.layout.file,
        notes=wording.caveats_of(evolution),
        timing_s=rounded_times(evolution.timing_s),
        fingerprint=fingerprint,
    )


def _csv_lines(evolution: Evolution, fingerprint: str | None) -> Iterator[list[object]]:
    """A dot that a pattern lacks has empty cells."""
    dots = evolution.layout.dots
    names = ["_".join(map(str, site)) for site in dots]
    columns = [f"{kind}_{name}" for kind in ("occupation", "error") for name in names]
    yield [*_FIRST_COLUMNS, *columns, *_LAST_COLUMNS]
    file = csv_table.text_cell(evolution.layout.file or "")
    warnings = csv_table.text_cell(" ".join([*wording.caveats_of(evolution), *evolution.warnings]))
    last = [str(evolution.complete).lower(), warnings, fingerprint]
    for trace in all_traces(evolution):
        own_dots = set(trace.dots)
        is_present = np.array([site in own_dots for site in dots] * 2, np.bool_)
        cells = np.full((len(trace.times_s), 2 + len(columns)), None, object)
        if trace.finished_runs:
            shares = np.hstack([trace.occupation, trace.occupation_error.round(ERROR_DECIMALS)])
            cells[:, 2:][:, is_present] = shares
            if trace.right is not None and trace.right_error is not None:
                cells[:, 0], cells[:, 1] = trace.right, trace.right_error.round(ERROR_DECIMALS)
        after_switch = str(trace not in evolution._traces).lower()
        for time_s, row in zip(trace.times_s.tolist(), cells.tolist(), strict=True):
            yield [file, trace.inputs, after_switch, time_s, trace.finished_runs, *row, *last]


def render(evolution: Evolution, form: Form, fingerprint: str | None) -> bytes:
    if form.format == "csv":
        return csv_table.encode_lines(_csv_lines(evolution, fingerprint))
    return encode(_record(evolution, fingerprint))


STORAGE = Storage((EvolutionRecord,), render, restore)
