"""Builds a circuit that computes a function as one ground state. docs/circuit.md gives the method."""

import contextlib
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sidbsim import native
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.edits import edited_gate
from sidbsim.building.logic.names import Names
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.sources import LogicSource, refuse_too_many_pins
from sidbsim.building.search import StartResults, run_starts
from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.start import Miss
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.attempts import Attempt, effective_material, skeleton_for
from sidbsim.building.tiles.planning import Blueprint, make_blueprint
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, Bodies, bodies_for
from sidbsim.building.tiles.wires import holds_a_bit
from sidbsim.building.verifier import Repair, check_least_temperature
from sidbsim.errors import InputError, TimeIsUpError
from sidbsim.gates.gate import tagged_layout
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.truth_tables import idle_inputs
from sidbsim.model import validation
from sidbsim.model.parameters import Parameters, likely_slips
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.ranges import call_in_time, runs_to_its_end
from sidbsim.running.resources import Resources

MOST_ATTEMPTS, STARTS_PER_ATTEMPT = 3, 4  # With a time limit, the attempts go on until it ends.
# To improve a circuit, the search raises its target temperature by the share FIRST_RISE. Each failure halves
# that share, down to LEAST_RISE.
FIRST_RISE, LEAST_RISE, STARTS_PER_RISE = 0.6, 0.03, 2


@dataclass(frozen=True)
class CircuitOptions:
    """`design_circuit` describes these options."""

    min_temperature: float = 4.0
    improve: float = 0.0
    skeleton_only: bool = False
    seed: int = 0
    timeout: float | None = None

    def __post_init__(self) -> None:
        check_least_temperature(self.min_temperature)
        if validation.finite("improve", self.improve) < 0:
            raise InputError(f"improve is a number of seconds, 0 or more, not {self.improve}.")
        if self.improve and self.skeleton_only:
            raise InputError("A skeleton cannot be improved. Leave out --improve or --skeleton-only.")
        object.__setattr__(self, "seed", validation.whole("seed", self.seed, 0))
        if self.timeout is not None:
            validation.positive("timeout", self.timeout)


def _no_results(most_starts: int = STARTS_PER_ATTEMPT) -> StartResults:
    return StartResults(most_edits=math.inf, more_starts=0, most_starts=most_starts)


@dataclass
class CircuitFindings:
    """Everything that a stopped search needs to resume. The edits belong to the current attempt."""

    attempt: int = 0
    bodies: Bodies | None = None
    results: StartResults = field(default_factory=_no_results)
    best: Repair | None = None


def find_circuit(
    read: Callable[[Resources], LogicSource],
    parameters: Parameters,
    options: CircuitOptions,
    resources: Resources,
    checkpoint: Checkpoint[CircuitFindings] | None = None,
) -> CircuitReport:
    """`read` gives the function, within the same time limit."""
    started_s = time.perf_counter()
    native.require("circuit")
    if not holds_a_bit(effective_material(parameters)):
        slips = "".join(f" {slip}" for slip in likely_slips(parameters))
        raise InputError(f"No wire holds a bit at {parameters}. Try values nearer the defaults.{slips}")
    resources = resources.for_step(resources.deadline_s(options.timeout))
    try:
        source = read(resources)
    except TimeIsUpError:
        raise InputError("The time ran out while the file was read. Give a longer --timeout.") from None
    refuse_too_many_pins(len(source.network.inputs), len(source.network.outputs))
    resources = resources.extended(source.setup_s)
    builder = _Builder(source, parameters, options, resources, checkpoint)
    complete = builder.run()
    return builder.report(complete, time.perf_counter() - started_s)


class _Builder:
    def __init__(
        self,
        source: LogicSource,
        parameters: Parameters,
        options: CircuitOptions,
        resources: Resources,
        checkpoint: Checkpoint[CircuitFindings] | None,
    ) -> None:
        self._source, self._parameters, self._options = source, parameters, options
        self._resources = resources
        self._material = effective_material(parameters)
        self._network, self._warnings = source.network, list(source.warnings)
        self._findings = CircuitFindings()
        self._attempt: Attempt | None = None
        self._nearest: tuple[Miss, Attempt] | None = None
        self._autosave = Autosave(checkpoint, self._findings)
        # If set, `best` came from a checkpoint and is not yet checked.
        self._is_best_stored = self._findings.best is not None

    def run(self) -> bool:
        """Returns False if it was stopped."""
        complete = runs_to_its_end(self._work, self._resources)
        if not complete:
            self._autosave.now()
        return complete

    def _work(self) -> None:
        blueprint, self._warnings = make_blueprint(self._source, self._resources)
        self._network = blueprint.network
        findings, options = self._findings, self._options
        while True:
            self._attempt = attempt = self._lay(blueprint)
            if options.skeleton_only:
                return
            if self._is_best_stored:
                self._check_again(attempt)
            if not findings.best:
                self._search(attempt, options.min_temperature, 0, findings.results, self._resources)
            if findings.best:
                self._improve(attempt, findings.best)
                return
            if findings.attempt + 1 >= MOST_ATTEMPTS and not options.timeout:
                return
            findings.attempt, findings.bodies, findings.results = findings.attempt + 1, None, _no_results()

    def _lay(self, blueprint: Blueprint) -> Attempt:
        """Each attempt gives the tiles more room, and has new bodies unless they are from the stock."""
        findings = self._findings
        skeleton = skeleton_for(blueprint, self._material, findings.attempt % MOST_ATTEMPTS)
        wanted = [kinds.SOURCE, kinds.SINK] if self._options.skeleton_only else skeleton.kinds
        if findings.bodies is None or set(findings.bodies) != set(wanted):
            findings.bodies = bodies_for(
                wanted, self._material, [self._options.seed, findings.attempt], self._resources
            )
        return Attempt(blueprint, skeleton, findings.bodies, self._parameters)

    def _check_again(self, attempt: Attempt) -> None:
        """Checks a checkpoint's edits again, because another version of fiction may have placed the tiles
        differently.
        """
        findings = self._findings
        verifier = attempt.search_setup(self._options.min_temperature, seed=0).verifier
        edits = findings.best.edits if findings.best else ()
        findings.best = call_in_time(lambda: verifier.confirm(edits, Resources(1)), self._resources)
        findings.results, self._is_best_stored = _no_results(), False

    def _search(
        self, attempt: Attempt, least_k: float, rise: int, results: StartResults, resources: Resources
    ) -> None:
        """Keeps what it finds, even if it is stopped."""
        random = np.random.default_rng([self._options.seed, self._findings.attempt, rise])
        seed = int(random.integers(1 << 63))
        setup: SearchSetup = call_in_time(lambda: attempt.search_setup(least_k, seed), resources)
        try:
            if not run_starts(setup, results, lambda: self._tell_news(attempt), resources):
                raise TimeIsUpError
        finally:
            self._findings.best = next(iter(results.repairs()), self._findings.best)
            miss = results.nearest()
            if miss and not (self._nearest and self._nearest[0].gap_ev >= miss.gap_ev):
                self._nearest = miss, attempt

    def _improve(self, attempt: Attempt, best: Repair) -> None:
        until_s = self._resources.deadline_s(self._options.improve) if self._options.improve else -math.inf
        resources, share, rise = self._resources.for_step(until_s), FIRST_RISE, 0
        with contextlib.suppress(TimeIsUpError):
            while not resources.has_passed(until_s) and best.critical_temperature_bounds_k[0] < HIGHEST_K:
                rise += 1
                least_k = min(HIGHEST_K, max(1, (1 + share) * best.critical_temperature_bounds_k[0]))
                self._search(attempt, least_k, rise, _no_results(STARTS_PER_RISE), resources)
                if self._findings.best is best:
                    share = max(LEAST_RISE, share / 2)
                best = self._findings.best or best
        if self._options.improve and self._resources.has_passed(self._resources.deadline_s()):
            raise TimeIsUpError

    def _tell_news(self, attempt: Attempt) -> None:
        best, note = self._findings.best, self._resources.note
        if note and best:
            note(f"works up to {best.critical_temperature_bounds_k[0]:g} K")
        elif note:
            note(f"tuning {len(attempt.gate.layout)} dots, attempt {self._findings.attempt + 1}")
        self._autosave.if_due()

    def report(self, complete: bool, spent_s: float) -> CircuitReport:
        network, options, attempt = self._network, self._options, self._attempt
        best = None if self._is_best_stored else self._findings.best
        miss = None
        if self._nearest and not best:
            miss, attempt = self._nearest
        found = best or miss
        gate = edited_gate(attempt.gate, found.edits if found else ()) if attempt else None
        finished = gate if best or options.skeleton_only else None
        layout = tagged_layout(finished) if finished else None
        width_nm, height_nm = (
            np.ptp(layout.positions_nm, axis=0).round(3).tolist() if layout else (None, None)
        )
        return CircuitReport(
            built=best is not None,
            skeleton_only=options.skeleton_only,
            complete=complete,
            input_names=network.input_names,
            output_names=network.output_names,
            outputs=network.table,
            logic=Names(network).formulas(),
            layout=layout,
            pins=finished.pins if finished else None,
            parameters=self._parameters,
            width_nm=width_nm,
            height_nm=height_nm,
            critical_temperature_k=best.critical_temperature_k if best else None,
            critical_temperature_bounds_k=best.critical_temperature_bounds_k if best else None,
            gap_ev=best.gap_ev if best else None,
            tiles=attempt.tiles() if attempt else (),
            obstacle=attempt.obstacle(miss) if attempt and miss else None,
            stocked=self._material == DEFAULT_MATERIAL,
            min_temperature_k=options.min_temperature,
            seed=options.seed,
            file=self._source.file,
            warnings=(*self._warnings, *likely_slips(self._parameters), *_notes_on(network)),
            timing_s={"simulate": spent_s},
            _gate=gate,
            _wires=attempt.wires() if attempt else (),
        )


def _notes_on(network: Network) -> list[str]:
    idle = [network.input_names[number - 1] for number in idle_inputs(network.table)]
    outputs = zip(network.output_names, network.table, strict=True)
    return [
        *(f"The input {name} changes no output." for name in idle),
        *(f"The output {name} is always {bits[0]}." for name, bits in outputs if len(set(bits)) == 1),
    ]
