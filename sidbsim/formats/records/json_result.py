"""A result as JSON. output.schema.json describes it."""

import functools
import itertools
import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from sidbsim.errors import InputError
from sidbsim.formats.records import json_input
from sidbsim.model import validation
from sidbsim.model.applied_pattern import PIN_SOURCES, AppliedPattern
from sidbsim.model.defects import Defect
from sidbsim.model.lattice import AM_PER_NM, Lattice, Site
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import TOLERANCE_EV, Charges, Floats
from sidbsim.model.result import Result, StoredInsight, may_name_ground
from sidbsim.version import VERSION

SCHEMA = 1
Record = dict[str, Any]

_ENCODER = json.JSONEncoder(check_circular=False)
_BOOLEANS = ("false", "true")
_BYTE_OF_SYMBOL = bytes.maketrans(b"-0+", b"\xff\x00\x01")


def to_text(result: Result, more: Record, states: str | None = None) -> str:
    """Gives all but the configurations, then those as `configurations` gives them, and then `more`.

    It is put together from pieces, because the layouts of a library share most of them.
    """
    layout, text = result.layout, _ENCODER.encode
    dots = list(map(_dot_texts(layout.lattice).__getitem__, layout.dots))
    if layout.local_potentials is not None:
        volts = layout.local_potentials.tolist()
        dots = [f'{dot[:-1]}, "external_potential_v": {v}}}' for dot, v in zip(dots, volts, strict=True)]
    kind = result.engine, result.exact, result.complete, result.truncated, result.scope
    rest = {
        "defects": list(map(defect_record, layout.defects)),
        "count": result.count,
        "lower_bound_ev": result.lower_bound_ev,
        **({} if result.within_ev is None else {"within_ev": result.within_ev}),
        **ranking_record(result.free_energy),
        **(_pattern_record(result._pattern) if result._pattern else {}),
        "warnings": result.warnings,
        "statistics": result.statistics,
        "timing_s": {stage: round(seconds, 6) for stage, seconds in result.timing_s.items()},
        "version": VERSION,
    }
    head = _head_text(kind, result.parameters, layout.lattice, layout.lattice.name)
    tail = text(rest | more)[1:-1] + (f', "configurations": [{states}]' if states is not None else "")
    return f'{{"schema": {SCHEMA}, "file": {text(layout.file)}, {head}, "dots": [{", ".join(dots)}], {tail}}}'


def ranking_record(by_free_energy: bool) -> Record:
    """The usual ranking has no key, as in the outputs of earlier releases."""
    return {"ranked_by": "free_energy"} if by_free_energy else {}


def defect_record(defect: Defect) -> Record:
    return {key: value for key, value in vars(defect).items() if value not in ((), None)}


def lattice_record(lattice: Lattice) -> Record:
    return {"a1": lattice.a1, "a2": lattice.a2, "basis": lattice.basis, "name": lattice.name}


def pins_record(
    inputs: Sequence[Sequence[Site]],
    outputs: Sequence[Sequence[Site]],
    source: str,
    file: str | None,
    added_perturbers: Sequence[Site],
    input_names: Sequence[str],
    output_names: Sequence[str],
) -> Record:
    """An input ends with its near dot, and an output with the dot that is negative for a 1."""
    names = {"input_names": input_names, "output_names": output_names}
    return {
        "source": source,
        "inputs": [{"near": pin[-1], "far": pin[0] if len(pin) > 1 else None} for pin in inputs],
        "outputs": [{"zero": zero, "one": one} for zero, one in outputs],
        "file": file,
        "added_perturbers": added_perturbers,
        **{key: own for key, own in names.items() if own},
    }


def stored_names(pins: Record, kind: str) -> tuple[str, ...]:
    """Gives the names of the inputs or the outputs in a record of pins, if it has any."""
    names = tuple(map(str, pins.get(f"{kind}_names", ())))
    if names and len(names) != len(pins[f"{kind}s"]):
        raise ValueError("its names do not fit its pins")
    return names


def _pattern_record(pattern: AppliedPattern) -> Record:
    pins = pins_record(
        pattern.input_pins,
        pattern.output_pins,
        pattern.source,
        pattern.pins_file,
        pattern.added_perturbers,
        *pattern.names,
    )
    return {"pattern": pattern.inputs, "encoding": pattern.encoding, "pins": pins}


def _pattern(record: Record, layout: Layout) -> AppliedPattern:
    pins, site = record["pins"], layout.lattice.site
    outputs = tuple((site(pin["zero"]), site(pin["one"])) for pin in pins["outputs"])
    if not set(layout.dots).issuperset(itertools.chain(*outputs)):
        raise InputError("an output pin is none of its dots. Simulate the design again.")
    validation.one_of("The source of the pins", pins["source"], PIN_SOURCES)
    return AppliedPattern(
        inputs=str(record["pattern"]),
        encoding=str(record["encoding"]),
        input_pins=tuple(
            tuple(site(pin[key]) for key in ("far", "near") if pin[key]) for pin in pins["inputs"]
        ),
        output_pins=outputs,
        source=pins["source"],
        pins_file=pins["file"] and str(pins["file"]),
        added_perturbers=tuple(map(site, pins["added_perturbers"])),
        input_names=stored_names(pins, "input"),
        output_names=stored_names(pins, "output"),
    )


@functools.lru_cache(maxsize=64)
def _head_text(kind: tuple[object, ...], parameters: Parameters, lattice: Lattice, name: str) -> str:
    """The lattice's name is for the cache alone, as equal lattices may differ in it."""
    head = dict(zip(("engine", "exact", "complete", "truncated", "scope"), kind, strict=True))
    return _ENCODER.encode(head | {"parameters": vars(parameters), "lattice": lattice_record(lattice)})[1:-1]


class _DotTexts(dict[Site, str]):
    def __init__(self, lattice: Lattice) -> None:
        self._lattice = lattice

    def __missing__(self, site: Site) -> str:
        if len(self) > 1 << 15:
            self.clear()
        (n, m, l), (x_nm, y_nm) = (
            site,
            (value / AM_PER_NM for value in self._lattice.positions_am([site])[0].tolist()),
        )
        text = self[site] = f'{{"n": {n}, "m": {m}, "l": {l}, "x_nm": {x_nm}, "y_nm": {y_nm}}}'
        return text


_dot_texts = functools.lru_cache(maxsize=4)(_DotTexts)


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
        states[potentials_of] += ", " + _ENCODER.encode(insight)[1:-1]
    return f"{{{'}, {'.join(states)}}}" if states else ""


def encode(record: Record) -> bytes:
    return _ENCODER.encode(record).encode() + b"\n"


def parse_charges(strings: list[str], size: int) -> Charges:
    for string in strings:
        if len(string) != size or string.strip("-0+"):
            raise InputError(f"the state {string[:80]!r} is not one of -, 0 or + for each of {size} dots.")
    symbols = "".join(strings).encode().translate(_BYTE_OF_SYMBOL)
    return np.frombuffer(symbols, np.int8).reshape(len(strings), size)


def from_record(record: Any, name: str) -> Result:
    """Keys that later versions add are ignored."""
    with json_input.reading(name, "a result of `sidbsim run`", "Simulate the design again."):
        record = checked(record)
        if "configurations" not in record and not {"pins", "axes", "rows", "layout"}.isdisjoint(record):
            raise InputError("is a report, and holds no list of states. Open it with `sidbsim show`.")
        return result_of(record)


def checked(record: Any) -> Record:
    """Gives a stored record of any command with its numbers as numbers, if this release can read it."""
    if "error" in record:
        flags = [each["flags"] for each in record.get("candidates", ())]
        readings = f" Its readings: {'; or '.join(flags)}." if flags else ""
        raise InputError(f"holds no result, only an error: {record['error']}{readings}")
    own: Record = json_input.with_numbers(record) if isinstance(record["schema"], str) else record
    if own["schema"] != SCHEMA:
        raise InputError(f"has schema {own['schema']!r}, but this sidbsim reads {SCHEMA}. Upgrade sidbsim.")
    return own


def from_fields(kind: Any, fields: Record) -> Any:
    """Makes a dataclass, and passes over the keys that it does not know."""
    return kind(**{key: value for key, value in fields.items() if key in kind.__dataclass_fields__})


def _energies(states: list[Record], key: str) -> Floats:
    return np.array([validation.finite(key, state[key]) for state in states])


def _insight(record: Record) -> StoredInsight:
    temperature_k, share = record.get("temperature_k"), record.get("share_left_out")
    with_potentials = (index for index, state in enumerate(record["configurations"]) if "margins_ev" in state)
    return StoredInsight(
        None if temperature_k is None else validation.positive("temperature_k", temperature_k),
        None if share is None else validation.finite("share_left_out", share),
        next(with_potentials, None),
    )


def result_of(record: Record) -> Result:
    dots, states = record["dots"], record["configurations"]
    sites = [(dot["n"], dot["m"], dot["l"]) for dot in dots]
    parameters = from_fields(Parameters, record["parameters"])
    layout = Layout(
        sites,
        *([from_fields(Lattice, record["lattice"])] if "lattice" in record else []),
        defects=[from_fields(Defect, defect) for defect in record.get("defects", ())],
        local_potentials=[dot["external_potential_v"] for dot in dots]
        if dots and "external_potential_v" in dots[0]
        else None,
        parameters=parameters,
        file=record["file"] and str(record["file"]),
    )
    if list(layout.dots) != sites:
        raise InputError("its dots are not sorted by (m, l, n), so its states cannot be matched to them.")
    return Result(
        layout=layout,
        parameters=parameters,
        charges=parse_charges([state["charges"] for state in states], len(layout)),
        energies=_energies(states, "energy_ev"),
        _free_energies=_energies(states, "free_energy_ev") if record.get("ranked_by") else None,
        _pattern=_pattern(record, layout) if "pattern" in record else None,
        _stored_insight=_insight(record),
        engine=str(record["engine"]),
        exact=record["exact"] is True,
        complete=record["complete"] is True,
        truncated=bool(record.get("truncated")),
        scope=str(record.get("scope", "all")),
        count=None if record["count"] is None else validation.whole("count", record["count"], 0),
        **{
            key: validation.finite(key, record[key])  # type: ignore[arg-type]
            for key in ("lower_bound_ev", "within_ev")
            if record.get(key) is not None
        },
        warnings=tuple(map(str, record.get("warnings", ()))),
        statistics=dict(record.get("statistics", {})),
        timing_s={stage: float(seconds) for stage, seconds in record.get("timing_s", {}).items()},
    )
