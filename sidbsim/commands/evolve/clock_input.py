"""Reads a clock: PoisSolver's potentials, a list of zones, or a travelling sine."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from sidbsim.dynamics.clocks import FORMS, POTS, SINE, ZONES, Clock, Sine, Zone
from sidbsim.errors import InputError
from sidbsim.formats import pins_file
from sidbsim.formats.io.files import PathLike
from sidbsim.formats.siqad import potentials
from sidbsim.model import validation
from sidbsim.model.lattice import Site

GivenClock: TypeAlias = PathLike | Mapping[str, Any]

_SINE_KEYS = ("wavelength", "amplitude", "offset")
_ZONE_KEYS, _NEEDED_ZONE_KEYS = ("box", "phase", "swing", "high"), ("box", "phase", "swing")
_SINE_EXAMPLE = "sine:wavelength=200,amplitude=0.3,offset=-0.1"
_ZONE_EXAMPLE = '{"box": "0,0,0:99,9,1", "phase": 90, "swing": 0.4}'
_WAY_OUT = f'Write {{"pots": [[v0, v1, ...], ...]}} in volts, or {{"zones": [{_ZONE_EXAMPLE}, ...]}}.'


def read_clock(given: GivenClock | None) -> Clock | None:
    """`given` is a file, what such a file holds, or the text `sine` with its settings."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        return _clock_from(given, None)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f'The clock must be a path, "sine" or a dict, not {type(given).__name__}.')
    path = os.fspath(given)
    if match := re.fullmatch(r"\s*sine\s*(?::(.*))?", path, re.IGNORECASE | re.DOTALL):
        return Clock(SINE, sine=_sine_from(_settings_in(match[1] or "")))
    return _clock_from(potentials.load_json(path, _WAY_OUT), path)


def _clock_from(content: Any, file: str | None) -> Clock:
    name = file or "The clock"
    if not isinstance(content, Mapping):
        content = {POTS: content}
    forms = [form for form in FORMS if form in content]
    if len(forms) != 1:
        raise InputError(f'{name}: must have exactly one of "pots", "zones" and "sine". {_WAY_OUT}')
    if forms == [POTS]:
        steps = content[POTS].tolist() if hasattr(content[POTS], "tolist") else content[POTS]
        return Clock(POTS, file, _steps_v=tuple(map(tuple, potentials.all_steps(steps, name))))
    try:
        if forms == [SINE]:
            return Clock(SINE, file, sine=_sine_from(content[SINE]))
        return Clock(ZONES, file, zones=_zones_from(content[ZONES]))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _settings_in(text: str) -> dict[str, str]:
    settings: dict[str, str] = {}
    for item in re.findall(r"[^,;\s]+", re.sub(r"\s*=\s*", "=", text)):
        name, has_value, number = item.lower().partition("=")
        if not has_value:
            raise InputError(f"{item[:60]!r} is not NAME=NUMBER. Use a decimal point, as in {_SINE_EXAMPLE}.")
        if name in settings:
            raise InputError(f"The sine gives {name[:40]} twice. Give it once.")
        settings[name] = number
    return settings


def _check_keys(given: Any, what: str, keys: Sequence[str], example: str) -> None:
    if not isinstance(given, Mapping):
        raise InputError(f"{what} is {given!r:.40}, but must have named values, as in {example}.")
    if unknown := [key for key in given if key not in keys]:
        raise InputError(f"{what} has no setting {unknown[0]!r:.40}. Its settings are {', '.join(keys)}.")


def _number(given: Mapping[str, Any], key: str, what: str, default: float = 0.0) -> float:
    value = given.get(key, default)
    if isinstance(value, str):
        value = value.replace("\N{MINUS SIGN}", "-")
    if not potentials.is_finite_number(value):
        raise InputError(f"{what} has the {key} {value!r:.40}, which is not a finite number.")
    return float(value)


def _sine_from(given: Any) -> Sine:
    _check_keys(given, "The sine", _SINE_KEYS, '{"wavelength": 200, "amplitude": 0.3}')
    defaults = zip(_SINE_KEYS, Sine(), strict=True)
    sine = Sine(*(_number(given, key, "The sine", default) for key, default in defaults))
    if abs(sine.wavelength_nm) < 0.001:
        raise InputError(f"The sine's wavelength is {sine.wavelength_nm:g} nm. Give a longer one.")
    return sine


def _zones_from(given: Any) -> tuple[Zone, ...]:
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f'"zones" must be a list of zones, such as [{_ZONE_EXAMPLE}].')
    return tuple(_zone_from(each, f"Zone {number}") for number, each in enumerate(given, 1))


def _zone_from(given: Any, what: str) -> Zone:
    _check_keys(given, what, _ZONE_KEYS, _ZONE_EXAMPLE)
    if missing := [key for key in _NEEDED_ZONE_KEYS if key not in given]:
        raise InputError(f"{what} lacks its {missing[0]}. Write a zone as {_ZONE_EXAMPLE}.")
    phase_deg, swing_v, high_v = (_number(given, key, what) for key in _ZONE_KEYS[1:])
    if swing_v < 0:
        raise InputError(
            f"{what} has the swing {swing_v:g} V. Give how far the potential falls, as 0 or more."
        )
    return Zone(_box_from(given["box"], what), phase_deg, swing_v, high_v)


def _box_from(given: Any, what: str) -> tuple[Site, Site]:
    """A box is written as the flags take it, or as a list of two sites."""
    try:
        if not isinstance(given, str):
            given = ":".join(
                ",".join(str(validation.whole("A coordinate", x)) for x in site) for site in given
            )
        first, second = pins_file.parse_sites(given, (2,))
    except (TypeError, InputError):
        raise InputError(f'{what} has the box {given!r:.60}. Give two corners, as "n,m,l:n,m,l".') from None
    return first, second
