"""The outcome of a simulation."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sidbsim.model import physics, validation
from sidbsim.model.applied_pattern import AppliedPattern
from sidbsim.model.layout import Layout
from sidbsim.model.parameters import Parameters
from sidbsim.model.physics import Charges, Flags, Floats
from sidbsim.model.tail import Tail

FREE_ENERGY_NOTE = "Ranked by the free energy F, not by the energy E."
_SYMBOL_OF_BYTE = bytes.maketrans(b"\xff\x00\x01", b"-0+")


def charge_bytes(charges: Charges) -> NDArray[np.bytes_]:
    """Gives each row as a string of -, 0 and +."""
    if not charges.shape[1]:
        return np.zeros(len(charges), "S1")
    return np.frombuffer(charges.tobytes().translate(_SYMBOL_OF_BYTE), f"S{charges.shape[1]}")


def caveat_words(exact: bool, complete: bool, truncated: bool) -> list[str]:
    """Gives each of `Result.caveats` as one word, for places with little room."""
    flaws = {"heuristic": not exact, "incomplete": not complete, "truncated": truncated}
    return [word for word, present in flaws.items() if present]


class StoredInsight(NamedTuple):
    """The probabilities and potentials that a stored result holds, so that they can be shown again."""

    temperature_k: float | None
    share_left_out: float | None  # It is for that temperature.
    state_with_potentials: int | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """Valid configurations, sorted by energy, ties by their string.

    If `free_energy` is set, the free energy F takes the place of the energy E in the order, the ground
    states, the window, the bound and the probabilities. `energies` stays E.

    Attributes:
        charges: int8, configurations x dots, in the order of `layout.dots`.
        energies: float64 in eV.
        engine: the engine that ran; never "auto".
        exact: False for a heuristic. Its states are valid, but lower ones may exist.
        complete: False if a time limit or Ctrl-C cut the search short.
        truncated: True if only the lowest `max_states` of the wanted states were kept.
        scope: what was wanted: "all", "ground", "top" or "within".
        within_ev: the width of the window, if the scope is "within".
        lower_bound_ev: no valid state lies lower. None where nothing is proved.
        count: the number of all valid configurations, or None where they were not all counted.
        may_be_positive: whether some dot could turn positive if all others were negative; None if unknown.
        statistics: the engine's counters. The keys differ by engine.
        timing_s: seconds by stage.
    """

    layout: Layout
    parameters: Parameters
    charges: Charges
    energies: Floats
    engine: str
    exact: bool = True
    complete: bool = True
    truncated: bool = False
    scope: str = "all"
    count: int | None = None
    may_be_positive: bool | None = None
    within_ev: float | None = None
    lower_bound_ev: float | None = None
    _tail: Tail | None = None
    _free_energies: Floats | None = None
    _pattern: AppliedPattern | None = None
    _stored_insight: StoredInsight | None = None
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Any] = field(default_factory=dict)
    timing_s: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        caveats = "".join(f" {caveat}" for caveat in (*notes_on(self), *self.caveats))
        size = f"{len(self.energies)} configurations of {len(self.layout)} dots"
        return f"<Result of {self.engine}: {size}.{caveats}>"

    @property
    def configurations(self) -> list[str]:
        """Gives each configuration as a string of -, 0 and +."""
        size, text = len(self.layout), self.charges.tobytes().translate(_SYMBOL_OF_BYTE).decode()
        return [text[index * size : (index + 1) * size] for index in range(len(self.energies))]

    @property
    def free_energy(self) -> bool:
        """Tells whether the configurations are ranked by their free energy."""
        return self._free_energies is not None

    @property
    def free_energies(self) -> Floats:
        """Gives each configuration's F = E + mu N(-) - mu+ N(+) in eV, however they are ranked."""
        if self._free_energies is not None:
            return self._free_energies
        return self.energies + physics.free_energy_costs(self.parameters.mu).total_ev(self.charges)

    @property
    def ground(self) -> Flags:
        """Tells for each configuration whether it lies within 1e-6 eV of the lowest one here.

        No configuration does if an exact search was stopped: its lowest states are not known to be ground
        states.
        """
        return lowest_states(self) & may_name_ground(self)

    @property
    def caveats(self) -> list[str]:
        """Gives one sentence for each way in which the result falls short of a complete, proved answer."""
        caveats = []
        if not self.exact:
            caveats.append("Heuristic result, not proved: lower states may exist.")
        if not self.complete:
            caveats.append("Incomplete: the search was stopped, so lower states may exist.")
            if self.lower_bound_ev is not None and len(self.energies):
                gap_mev = math.ceil((ranked_energies(self)[0] - self.lower_bound_ev) * 1e6) / 1000
                caveats[-1] += (
                    f" The lowest found is at most {gap_mev:,.3f} meV above the true minimum"
                    f" (lower bound {self.lower_bound_ev:.6f} eV)."
                )
        if self.truncated:
            caveats.append(
                f"Truncated: only the lowest {len(self.energies):,} states were kept (--max-states)."
            )
        return caveats

    def local_potentials(self, index: int = 0) -> Floats:
        """Gives each dot's local potential in V, in one configuration."""
        return physics.potentials_in(self.layout, self.parameters, self.charges[index])

    def margins(self, index: int = 0) -> Floats:
        """Gives each dot's distance in eV from its nearest charge transition, in one configuration."""
        return physics.transition_margins(
            self.parameters.mu, self.charges[index], self.local_potentials(index)
        )

    def probabilities(self, temperature_k: float) -> Floats:
        """Gives each configuration's Boltzmann probability, among those listed here."""
        thermal_ev = physics.BOLTZMANN_EV_PER_K * validation.positive("temperature_k", temperature_k)
        energies = ranked_energies(self)
        with np.errstate(over="ignore"):
            weights = np.exp((energies[:1] - energies) / max(thermal_ev, 1e-300))
        probabilities: Floats = weights / weights.sum()
        return probabilities

    def weight_left_out(self, temperature_k: float) -> float | None:
        """Bounds the Boltzmann weight of the valid states not listed here, in units of the lowest one's.

        None where that is not known, as for a heuristic, a stopped search or a stored result.
        """
        validation.positive("temperature_k", temperature_k)
        if self.count == len(self.energies):
            return 0.0
        return self._tail.weight(ranked_energies(self)[0], temperature_k) if self._tail else None

    def share_left_out(self, temperature_k: float) -> float | None:
        """Bounds the Boltzmann weight of the unlisted valid states as a share of all, from 0 to 1."""
        weight, stored = self.weight_left_out(temperature_k), self._stored_insight
        if weight is None and stored and stored.temperature_k == temperature_k:
            return stored.share_left_out
        return weight and float(weight / (weight + 1 / self.probabilities(temperature_k)[0]))


_DEFAULTS = {each.name: each.default for each in fields(Result)}


def quick_result(**values: Any) -> Result:
    """Does what `Result(**values)` does, but sets all fields at once. It calls no default factory."""
    result = object.__new__(Result)
    object.__setattr__(result, "__dict__", _DEFAULTS | values)
    return result


def ranked_energies(result: Result) -> Floats:
    """Gives the energies by which the result is ranked: E or F, in ascending order."""
    return result.energies if result._free_energies is None else result._free_energies


def energy_symbol(result: Result) -> str:
    return "F" if result.free_energy else "E"


def notes_on(result: Result) -> list[str]:
    """Gives one sentence for each way in which the result differs from a plain simulation, such as its
    ranking.
    """
    notes = [result._pattern.describe()] if result._pattern else []
    return [*notes, FREE_ENERGY_NOTE] if result.free_energy else notes


def lowest_states(result: Result) -> Flags:
    """Marks the states that tie with the first, whether or not it is proved to be a ground state."""
    energies = ranked_energies(result)
    return energies <= energies[:1] + physics.TOLERANCE_EV


def may_name_ground(result: Result) -> bool:
    """Tells whether the lowest states are marked `ground`.

    A heuristic's are, as in release 0.1.0, beside `exact` = false.
    """
    return result.complete or not result.exact
