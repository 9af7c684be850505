"""Writes a result as JSON. result_record.py declares its keys, and a test checks this module against that."""

import functools

import numpy as np

from sidbsim.formats.records.declaration import ENCODER, SCHEMA, Record, to_record
from sidbsim.model.applied_pattern import AppliedPattern
from sidbsim.model.defects import Defect
from sidbsim.model.lattice import AM_PER_NM, Lattice, Site
from sidbsim.model.memo import Memo
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import TOLERANCE_EV
from sidbsim.model.result import Result, may_name_ground
from sidbsim.version import VERSION

_BOOLEANS = ("false", "true")


def to_text(result: Result, more: Record, states: str | None = None) -> str:
    """Gives all but the configurations, then those as `configurations` gives them, and then `more`.

    It is put together from pieces, because the layouts of a library share most of them.
    """
    layout, text = result.layout, ENCODER.encode
    dots = list(map(_dot_texts(layout.lattice).__getitem__, layout.dots))
    if layout.local_potentials is not None:
        volts = layout.local_potentials.tolist()
        dots = [f'{dot[:-1]}, "external_potential_v": {v}}}' for dot, v in zip(dots, volts, strict=True)]
    kind = result.engine, result.exact, result.complete, result.truncated, result.scope
    rest = {
        "defects": [to_record(Defect, defect) for defect in layout.defects],
        "count": result.count,
        "lower_bound_ev": result.lower_bound_ev,
        **({} if result.within_ev is None else {"within_ev": result.within_ev}),
        **({"ranked_by": "free_energy"} if result.free_energy else {}),
        **(_pattern_record(result._pattern) if result._pattern else {}),
        "warnings": result.warnings,
        "statistics": result.statistics,
        "timing_s": {stage: round(seconds, 6) for stage, seconds in result.timing_s.items()},
        "version": VERSION,
    }
    head = _head_text(kind, result.parameters, layout.lattice, layout.lattice.name)
    tail = text(rest | more)[1:-1] + (f', "configurations": [{states}]' if states is not None else "")
    start = f'"kind": "result", "schema": {SCHEMA}, "file": {text(layout.file)}'
    return f'{{{start}, {head}, "dots": [{", ".join(dots)}], {tail}}}'


def _pattern_record(pattern: AppliedPattern) -> Record:
    from sidbsim.formats.records.pins import applied_pins_record

    return {"pattern": pattern.inputs, "encoding": pattern.encoding, "pins": applied_pins_record(pattern)}


@functools.lru_cache(maxsize=64)
def _head_text(kind: tuple[object, ...], parameters: Parameters, lattice: Lattice, name: str) -> str:
    """The lattice's name is only part of the cache's key, because equal lattices may have different names."""
    head = dict(zip(("engine", "exact", "complete", "truncated", "scope"), kind, strict=True))
    return ENCODER.encode(head | {"parameters": vars(parameters), "lattice": to_record(Lattice, lattice)})[
        1:-1
    ]


@functools.lru_cache(maxsize=4)
def _dot_texts(lattice: Lattice) -> Memo[Site, str]:
    def text_of(site: Site) -> str:
        n, m, l = site
        x_am, y_am = lattice.positions_am([site])[0].tolist()
        return f'{{"n": {n}, "m": {m}, "l": {l}, "x_nm": {x_am / AM_PER_NM}, "y_nm": {y_am / AM_PER_NM}}}'

    return Memo(text_of)


def configurations(result: Result, temperature_k: float | None, potentials_of: int | None) -> str:
    energies = result.energies.tolist()
    ranked = result.free_energies.tolist() if result.free_energy else energies
    ground_ev = ranked[0] + TOLERANCE_EV if ranked and may_name_ground(result) else -np.inf
    states = [
        f'"charges": "{charges}", "energy_ev": {energy}, "ground": {_BOOLEANS[level <= ground_ev]}'
        for charges, energy, level in zip(result.configurations, energies, ranked, strict=True)
    ]
    if result.free_energy:
        states = [f'{state}, "free_energy_ev": {free}' for state, free in zip(states, ranked, strict=True)]
    if result._pattern:
        shown = result._pattern.read_outputs(result.layout, result.charges)
        states = [f'{state}, "outputs": "{bits}"' for state, bits in zip(states, shown, strict=True)]
    if temperature_k is not None:
        chances = result.probabilities(temperature_k).tolist()
        states = [f'{state}, "probability": {chance}' for state, chance in zip(states, chances, strict=True)]
    if potentials_of is not None and potentials_of < len(states):
        margins = result.margins(potentials_of)
        insight = {
            "local_potentials_v": result.local_potentials(potentials_of).tolist(),
            "margins_ev": margins.tolist(),
            "most_fragile_dot": int(margins.argmin()) if len(margins) else None,
        }
        states[potentials_of] += ", " + ENCODER.encode(insight)[1:-1]
    return f"{{{'}, {'.join(states)}}}" if states else ""
