"""A result as JSON. output.schema.json describes it."""

import functools
import json
from typing import Any

import numpy as np

from sidbsim import validation
from sidbsim.defects import Defect
from sidbsim.errors import InputError
from sidbsim.formats.records import json_input
from sidbsim.lattice import AM_PER_NM, Lattice, Site
from sidbsim.layout import Layout
from sidbsim.parameters import Parameters
from sidbsim.physics import TOLERANCE_EV, Charges
from sidbsim.result import Result, may_name_ground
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
        "defects": [vars(defect) for defect in layout.defects],
        "count": result.count,
        "lower_bound_ev": result.lower_bound_ev,
        **({} if result.within_ev is None else {"within_ev": result.within_ev}),
        "warnings": result.warnings,
        "statistics": result.statistics,
        "timing_s": {stage: round(seconds, 6) for stage, seconds in result.timing_s.items()},
        "version": VERSION,
    }
    head = _head_text(kind, result.parameters, layout.lattice, layout.lattice.name)
    tail = text(rest | more)[1:-1] + (f', "configurations": [{states}]' if states is not None else "")
    return f'{{"schema": {SCHEMA}, "file": {text(layout.file)}, {head}, "dots": [{", ".join(dots)}], {tail}}}'


@functools.lru_cache(maxsize=64)
def _head_text(kind: tuple[object, ...], parameters: Parameters, lattice: Lattice, name: str) -> str:
    head = dict(zip(("engine", "exact", "complete", "truncated", "scope"), kind, strict=True))
    vectors = {"a1": lattice.a1, "a2": lattice.a2, "basis": lattice.basis, "name": name}
    return _ENCODER.encode(head | {"parameters": vars(parameters), "lattice": vectors})[1:-1]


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
    ground_ev = energies[0] + TOLERANCE_EV if energies and may_name_ground(result) else -np.inf
    states = [
        f'"charges": "{charges}", "energy_ev": {energy}, "ground": {_BOOLEANS[energy <= ground_ev]}'
        for charges, energy in zip(result.configurations, energies, strict=True)
    ]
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
    try:
        if "error" in record:
            raise InputError(f"holds no result, only an error: {record['error']}")
        if isinstance(record["schema"], str):
            record = json_input.with_numbers(record)
        if record["schema"] != SCHEMA:
            raise InputError(
                f"has schema {record['schema']!r}, but this sidbsim reads {SCHEMA}. Upgrade sidbsim."
            )
        if "pins" in record:
            raise InputError(
                "is a report on a gate, and holds no list of states. Read it as JSON, or use CSV."
            )
        return _result(record)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{name}: not a result of `sidbsim run` ({cause}). Simulate the design again."
        ) from None


def _known(kind: Any, fields: Record) -> Any:
    return kind(**{key: value for key, value in fields.items() if key in kind.__dataclass_fields__})


def _result(record: Record) -> Result:
    dots, states = record["dots"], record["configurations"]
    sites = [(dot["n"], dot["m"], dot["l"]) for dot in dots]
    parameters = _known(Parameters, record["parameters"])
    layout = Layout(
        sites,
        *([_known(Lattice, record["lattice"])] if "lattice" in record else []),
        defects=[_known(Defect, defect) for defect in record.get("defects", ())],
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
        energies=np.array([validation.finite("energy_ev", state["energy_ev"]) for state in states]),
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
