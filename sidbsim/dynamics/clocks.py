"""A clock adds a potential to each dot that repeats in time."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from sidbsim.errors import InputError
from sidbsim.model.annotations import Stored, one_of
from sidbsim.model.lattice import Site, pin_text
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Floats
from sidbsim.model.rectangles import Rectangle

POTS, ZONES, SINE = FORMS = ("pots", "zones", "sine")
DEFAULT_FREQUENCY_HZ = 0.1
# A sine is followed in steps, each of which changes a potential by at most this many kT.
STEP_KT, LEAST_STEPS = 0.5, 64


class Sine(NamedTuple):
    """The potential is offset + amplitude sin(2 pi (x / wavelength - f t)). It travels along x."""

    wavelength_nm: float = 200.0
    amplitude_v: float = 1.0
    offset_v: float = 0.0


class Zone(NamedTuple):
    """The potential within the box is high - swing (1 + cos(2 pi f t - phase)) / 2."""

    box: tuple[Site, Site]
    phase_deg: float
    swing_v: float
    high_v: float = 0.0


@dataclass(frozen=True)
class Clock:
    """Only the field that belongs to its form is set."""

    form: Annotated[str, one_of(FORMS)]
    file: str | None = None
    sine: Annotated[Sine | None, Stored.IF_SET] = None
    zones: Annotated[tuple[Zone, ...], Stored.IF_SET] = ()
    # Each step has a potential for each dot, in the order in which the design lists them.
    _steps_v: Annotated[tuple[tuple[float, ...], ...], Stored.NEVER] = ()


class Drive(NamedTuple):
    """What a clock does to the dots of one layout."""

    mean_v: Floats
    # A table has a row for each step of the period.
    # A sine has the amplitudes of cos(2 pi f t) and sin(2 pi f t).
    rows_v: Floats
    is_sine: bool
    step_count: int
    frequency_hz: float
    warnings: tuple[str, ...] = ()

    @property
    def step_s(self) -> float:
        return 1 / (self.frequency_hz * self.step_count)

    @property
    def amplitudes_v(self) -> Floats:
        return np.asarray(np.hypot(*self.rows_v) if self.is_sine else np.abs(self.rows_v).max(axis=0))

    @property
    def lowest_v(self) -> Floats:
        return np.asarray(self.mean_v - self.amplitudes_v if self.is_sine else self.rows_v.min(axis=0))

    def potentials_before(self, time_s: float) -> Floats:
        """Gives the potentials in the step that leads up to this time."""
        step = (math.ceil(round(time_s / self.step_s, 6)) - 1) % self.step_count
        if not self.is_sine:
            return np.asarray(self.mean_v + self.rows_v[step])
        phase = 2 * math.pi * (step + 0.5) / self.step_count
        return np.asarray(self.mean_v + math.cos(phase) * self.rows_v[0] + math.sin(phase) * self.rows_v[1])

    def last_peak_s(self, columns: list[int], duration_s: float) -> float:
        """Gives the last time at which the mean potential of these dots is highest, or else the duration."""
        means_v = self.rows_v[:, columns].mean(axis=1)
        if not (means_v.any() if self.is_sine else np.ptp(means_v)):
            return duration_s
        if self.is_sine:
            peak = math.atan2(means_v[1], means_v[0]) / (2 * math.pi) % 1
        else:  # The charges have had the most time at the end of the highest steps.
            is_highest = means_v == means_v.max()
            peak = (np.flatnonzero(is_highest & ~np.roll(is_highest, -1))[-1] + 1) / self.step_count
        periods = math.floor(round(duration_s * self.frequency_hz - peak, 9)) + peak
        return min(float(periods / self.frequency_hz), duration_s) if periods > 0 else duration_s


def drive_of(clock: Clock, frequency_hz: float, drawn: Layout, layout: Layout, kt_ev: float) -> Drive:
    """`layout` has the dots of the design `drawn`, and perhaps added perturbers."""
    if clock.form == POTS:
        rows_v = _table_for(clock, drawn, layout)
        return Drive(np.zeros(len(layout)), rows_v, False, len(rows_v), frequency_hz)
    warnings: list[str] = []
    if clock.sine:
        phases = 2 * np.pi * layout.positions_nm[:, 0] / clock.sine.wavelength_nm
        mean_v = np.full(len(layout), clock.sine.offset_v)
        rows_v = clock.sine.amplitude_v * np.array([np.sin(phases), -np.cos(phases)])
    else:
        mean_v, rows_v, warnings = _zones_on(clock, layout)
    turn_ev = 2 * math.pi * np.hypot(*rows_v).max(initial=0)
    step_count = max(LEAST_STEPS, math.ceil(turn_ev / (STEP_KT * kt_ev)))
    return Drive(mean_v, rows_v, True, step_count, frequency_hz, tuple(warnings))


def _table_for(clock: Clock, drawn: Layout, layout: Layout) -> Floats:
    """An added perturber takes the potential of its nearest dot."""
    try:
        rows_v = [drawn.with_potentials(volts).local_potentials for volts in clock._steps_v]
    except InputError as error:
        raise InputError(f"{clock.file or 'The clock'}, for {drawn.file or 'the layout'}: {error}") from None
    columns = {site: column for column, site in enumerate(drawn.dots)}
    for site, place_am in zip(layout.dots, layout.positions_am, strict=True):
        if site not in columns:
            columns[site] = int(((drawn.positions_am - place_am) ** 2).sum(axis=1).argmin())
    return np.array(rows_v)[:, [columns[site] for site in layout.dots]]


def _zones_on(clock: Clock, layout: Layout) -> tuple[Floats, Floats, list[str]]:
    name, lattice = clock.file or "The clock", layout.lattice
    sites = np.array(layout.dots, np.int64).reshape(-1, 3)
    mean_v, rows_v, owners = np.zeros(len(layout)), np.zeros((2, len(layout))), np.zeros(len(layout), int)
    warnings = []
    for number, zone in enumerate(clock.zones, 1):
        try:
            is_inside = Rectangle.around(lattice.sites(zone.box), lattice).holds_each(sites, lattice)
        except InputError as error:
            raise InputError(f"{name}, zone {number}: {error}") from None
        if shared := np.flatnonzero(is_inside & (owners > 0)).tolist():
            raise InputError(
                f"{name}: zones {owners[shared[0]]} and {number} both hold the dot at "
                f"{pin_text([layout.dots[shared[0]]])}. A box includes its corners. Make one of them smaller."
            )
        if not is_inside.any():
            warnings.append(f"Zone {number} of the clock, {pin_text(zone.box)}, holds no dot.")
        phase = math.radians(zone.phase_deg)
        owners[is_inside], mean_v[is_inside] = number, zone.high_v - zone.swing_v / 2
        rows_v[:, is_inside] = -zone.swing_v / 2 * np.array([[math.cos(phase)], [math.sin(phase)]])
    return mean_v, rows_v, warnings
