"""A result as JSON. output.schema.json describes it."""

import functools
import json
from typing import Any

import numpy as np

from sidbsim import checks
from sidbsim.errors import InputError
from sidbsim.lattice import Lattice, Site
from sidbsim.layout import Defect, Layout
from sidbsim.parameters import Parameters
from sidbsim.physics import Charges
from sidbsim.result import Result
from sidbsim.version import VERSION

SCHEMA = 1
Record = dict[str, Any]

_ENCODER = json.JSONEncoder(check_circular=False)
_BYTE_OF_SYMBOL = bytes.maketrans(b"-0+", b"\xff\x00\x01")


def to_text(result: Result, more: Record) -> str:
    """All but the configurations, and then `more`."""
    layout = result.layout
    potentials = [None] * len(layout) if layout.local_potentials is None else layout.local_potentials.tolist()
    dots = ", ".join(map(_dot_text, layout.dots, *layout.positions_nm.T.tolist(), potentials))
    # No string can match, since its quotes would be escaped.
    return _ENCODER.encode(_without_dots(result) | more).replace('"dots": []', f'"dots": [{dots}]', 1)


@functools.lru_cache(maxsize=1 << 14)
def _dot_text(site: Site, x_nm: float, y_nm: float, potential_v: float | None) -> str:
    """The layouts of a library share few sites, and encoding them took a tenth of its time."""
    potential = "" if potential_v is None else f', "external_potential_v": {potential_v}'
    return f'{{"n": {site[0]}, "m": {site[1]}, "l": {site[2]}, "x_nm": {x_nm}, "y_nm": {y_nm}{potential}}}'


def _without_dots(result: Result) -> Record:
    layout = result.layout
    return {
        "schema": SCHEMA,
        "file": layout.file,
        "engine": result.engine,
        "exact": result.exact,
        "complete": result.complete,
        "truncated": result.truncated,
        "scope": result.scope,
        "parameters": dict(vars(result.parameters)),
        "lattice": {name: getattr(layout.lattice, name) for name in Lattice.__dataclass_fields__},
        "dots": [],
        "defects": [dict(vars(defect)) for defect in layout.defects],
        "count": result.count,
        "warnings": list(result.warnings),
        "statistics": result.statistics,
        "timing_s": {stage: round(seconds, 6) for stage, seconds in result.timing_s.items()},
        "version": VERSION,
    }


def configurations(result: Result, temperature_k: float | None, potentials_of: int | None) -> Record:
    record: Record = {}
    columns = result.configurations, result.energies.tolist(), result.ground.tolist()
    record["configurations"] = states = [
        {"charges": charges, "energy_ev": energy, "ground": ground}
        for charges, energy, ground in zip(*columns, strict=True)
    ]
    if temperature_k is not None:
        record["temperature_k"] = temperature_k
        for state, probability in zip(states, result.probabilities(temperature_k).tolist(), strict=True):
            state["probability"] = probability
    if potentials_of is not None and potentials_of < len(states):
        margins = result.margins(potentials_of)
        states[potentials_of].update(
            local_potentials_v=result.local_potentials(potentials_of).tolist(),
            margins_ev=margins.tolist(),
            most_fragile_dot=int(margins.argmin()) if len(margins) else None,
        )
    return record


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
        if record["schema"] != SCHEMA:
            raise InputError(
                f"has schema {record['schema']!r}, but this sidbsim reads {SCHEMA}. Upgrade sidbsim."
            )
        return _result(record)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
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
        energies=np.array([checks.finite("energy_ev", state["energy_ev"]) for state in states]),
        engine=str(record["engine"]),
        exact=record["exact"] is True,
        complete=record["complete"] is True,
        truncated=bool(record.get("truncated")),
        scope=str(record.get("scope", "all")),
        count=None if record["count"] is None else checks.whole("count", record["count"], 0),
        warnings=tuple(map(str, record.get("warnings", ()))),
        statistics=dict(record.get("statistics", {})),
        timing_s={stage: float(seconds) for stage, seconds in record.get("timing_s", {}).items()},
    )
