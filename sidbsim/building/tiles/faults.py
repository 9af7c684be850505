"""Predicts a new circuit's wanted states and their likeliest rivals, for the layout search.

In such a rival one tile gives the wrong value, and every tile downstream computes correctly from that value.
The search would otherwise learn them one `check` at a time, since no chain of cheap hops leads through a
gate.
"""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sidbsim.building.legs import (
    FREE_CHARGE,
    NO_COUNTEREXAMPLES,
    Counterexamples,
    Draft,
    LayoutProblem,
    joined,
)
from sidbsim.building.signals import Signal
from sidbsim.building.sites import NO_SITE
from sidbsim.building.tiles.assembly import BodySlot
from sidbsim.building.tiles.kinds import placed_rows
from sidbsim.building.tiles.stock import Bodies
from sidbsim.gates.spec import present_dots
from sidbsim.model import physics
from sidbsim.model.lattice import SI_100
from sidbsim.model.layout import Layout
from sidbsim.model.physics import Charges, Floats

# Only this many of a body's dots, those nearest to its centre, may change their charges.
MOST_SETTLED_DOTS = 12
KINKS_PER_WIRE, LOW_EV = 3, 0.04


def likely_counterexamples(
    layout: Layout,
    slots: Sequence[BodySlot],
    bodies: Bodies,
    problem: LayoutProblem,
    draft: Draft,
    patterns: Sequence[int],
) -> Counterexamples:
    """Corrects the draft's wanted states, which the core found by a simple descent.

    Gives the states with one faulty tile. `patterns` has the pattern of each of the draft's rows.
    """
    states = _States(
        layout, [slot for slot in slots if slot.inputs and slot.outputs], problem, draft, patterns
    )
    states.correct_wanted(bodies)
    faults, rows = _faults(slots), range(len(draft.wanted))
    rivals = [states.with_fault(row, wires) for row in rows for wires in faults]
    # A spare dot has its wanted charge, so that the states still hold once it is placed.
    numbers = np.repeat(rows, len(faults)).astype(np.int32)
    return Counterexamples(np.where(draft.sites == NO_SITE, draft.wanted[numbers], rivals), numbers)


def _faults(slots: Sequence[BodySlot]) -> list[Sequence[Signal]]:
    """Gives the wires that each fault flips. The single wires come first."""
    faults: list[Sequence[Signal]] = [[wire] for slot in slots for wire in slot.outputs]
    return faults + [slot.outputs for slot in slots if len(slot.outputs) > 1]


def with_weakest_kinks(
    layout: Layout, slots: Sequence[BodySlot], problem: LayoutProblem, draft: Draft, likely: Counterexamples
) -> Counterexamples:
    """Adds the states in which a wire goes wrong at a kink, and not at its tile, and keeps the low ones.

    A regular wire resists a kink far better than a tile does a wrong value. One that bends between charges
    has weak places, and they change as the search goes on.
    """
    is_placed, places_am = draft.sites != NO_SITE, problem.places_am[draft.sites]
    distances_nm = physics.distances_nm(places_am, places_am)
    couplings_ev = physics.screened_potential(
        np.where(distances_nm > 0, distances_nm, np.inf), *problem.material[:2]
    )
    levels_v = problem.external[draft.sites] - problem.material[2]
    takes_part = present_dots(problem.gate, slice(None)) & is_placed
    columns, faults = {site: column for column, site in enumerate(layout.dots)}, _faults(slots)

    def energies_and_potentials(charges: Charges) -> tuple[Floats, Floats]:
        present = (charges * takes_part).astype(np.float64)
        potentials_v = levels_v + present @ couplings_ev
        return (present * (potentials_v + levels_v)).sum(axis=1) / 2, potentials_v

    wanted_ev = energies_and_potentials(draft.wanted)[0]
    patterns = np.arange(len(draft.wanted), dtype=np.int32)
    found = NO_COUNTEREXAMPLES
    for number, wires in enumerate(faults):
        charges = likely.charges[number :: len(faults)]
        own_ev, potentials_v = energies_and_potentials(charges)
        states, heights_ev = [charges], [own_ev - wanted_ev]
        if len(wires) == 1:
            dots = np.array([columns[site] for pair in wires[0].pairs for site in pair])
            changes = (-1.0 - 2 * charges[:, dots]) * is_placed[dots]
            steps_ev = changes * (potentials_v[:, dots] + changes @ np.triu(couplings_ev[np.ix_(dots, dots)]))
            kinks_ev = heights_ev[0][:, None] + steps_ev.cumsum(axis=1)[:, 1:-1:2]
            for last_right in np.argsort(kinks_ev, axis=1)[:, :KINKS_PER_WIRE].T:
                states.append(charges.copy())
                is_right = np.arange(len(dots)) < 2 * (last_right[:, None] + 1)
                states[-1][:, dots] = np.where(is_right, -1 - charges[:, dots], charges[:, dots])
                heights_ev.append(kinks_ev[patterns, last_right])
        is_low = np.concatenate(heights_ev) < LOW_EV
        found = joined(
            found, Counterexamples(np.concatenate(states)[is_low], np.tile(patterns, len(states))[is_low])
        )
    return found


class _States:
    """The slots must come row by row."""

    def __init__(
        self,
        layout: Layout,
        slots: Sequence[BodySlot],
        problem: LayoutProblem,
        draft: Draft,
        patterns: Sequence[int],
    ) -> None:
        self._patterns = patterns
        self._slots, self._problem, self._draft = slots, problem, draft
        self._columns = {site: column for column, site in enumerate(layout.dots)}
        is_placed = draft.sites != NO_SITE
        self._takes_part = present_dots(problem.gate, slice(None)) & is_placed
        self._places_am = problem.places_am[draft.sites]
        free = np.flatnonzero(is_placed & (problem.signals[0] == FREE_CHARGE) & problem.is_open[draft.sites])
        distances_nm = physics.distances_nm(
            SI_100.positions_am([each.centre for each in slots]), self._places_am[free]
        )
        self._bodies = [
            free[
                [dot for dot in np.argsort(row)[:MOST_SETTLED_DOTS] if row[dot] == distances_nm[:, dot].min()]
            ]
            for row in distances_nm
        ]
        # The charges of a body, by its slot and the row of its truth table.
        self._settled: dict[tuple[int, str], Charges] = {}

    def correct_wanted(self, bodies: Bodies) -> None:
        """A body that is still as it was designed gets the number of electrons that it was designed for."""
        draft = self._draft
        for number, slot in enumerate(self._slots):
            dots = np.array([self._columns[site] for site in slot.dots(bodies)], np.intp)
            if not (body := slot.body(bodies)) or (draft.sites[dots] != self._problem.homes[dots]).any():
                continue
            self._bodies[number] = dots
            for pattern, wanted in enumerate(draft.wanted):
                row = "".join(wire.values[self._patterns[pattern]] for wire in slot.inputs + slot.outputs)
                charges = wanted * self._takes_part[pattern]
                wanted[dots] = self._body_charges(number, row, charges, body.electron_count)

    def with_fault(self, pattern: int, wrong_wires: Sequence[Signal]) -> Charges:
        charges: Charges = self._draft.wanted[pattern] * self._takes_part[pattern]
        flipped = set()

        def values(wires: Sequence[Signal]) -> str:
            return "".join(
                str(int(wire.values[self._patterns[pattern]]) ^ (wire.pairs[0] in flipped)) for wire in wires
            )

        def flip(wire: Signal) -> None:
            flipped.add(wire.pairs[0])
            dots = [self._columns[site] for pair in wire.pairs for site in pair]
            charges[dots] = -1 - charges[dots]

        for wire in wrong_wires:
            flip(wire)
        for number, (slot, body) in enumerate(zip(self._slots, self._bodies, strict=True)):
            if any(wire.pairs[0] in flipped for wire in slot.inputs):
                row = next(row for row in placed_rows(slot.oriented) if row.startswith(values(slot.inputs)))
                for wire, value in zip(slot.outputs, row[len(slot.inputs) :], strict=True):
                    if value != values([wire]):
                        flip(wire)
            if any(wire.pairs[0] in flipped for wire in slot.inputs + slot.outputs):
                row = values(slot.inputs + slot.outputs)
                charges[body] = self._body_charges(number, row, charges, -int(charges[body].sum()))
        return charges

    def _body_charges(self, number: int, row: str, charges: Charges, electron_count: int) -> Charges:
        if (number, row) not in self._settled:
            self._settled[number, row] = self._lowest_charges(self._bodies[number], charges, electron_count)
        return self._settled[number, row]

    def _lowest_charges(self, body: NDArray[np.intp], charges: Charges, electron_count: int) -> Charges:
        distances_nm = physics.distances_nm(self._places_am[body], self._places_am)
        couplings_ev = physics.screened_potential(
            np.where(distances_nm > 0, distances_nm, np.inf), *self._problem.material[:2]
        )
        own_ev = couplings_ev[:, body]
        fixed_v = (
            self._problem.external[self._draft.sites[body]] + couplings_ev @ charges - own_ev @ charges[body]
        )
        chosen = list(itertools.combinations(range(len(body)), electron_count))
        states = np.zeros((len(chosen), len(body)), np.int8)
        np.put_along_axis(states, np.array(chosen, np.intp), -1, axis=1)
        return np.asarray(states[(states * (fixed_v + states @ own_ev / 2)).sum(axis=1).argmin()])
