"""Builds a circuit that computes a function as one ground state. docs/circuit.md gives the method."""

import contextlib
import functools
import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sidbsim import native
from sidbsim.building.circuit_options import CircuitOptions, refuse_unfit_surface
from sidbsim.building.circuit_report import CircuitReport
from sidbsim.building.edits import Edit, edited_gate, edited_layout
from sidbsim.building.legs import MOST_DOTS_ON_A_SURFACE
from sidbsim.building.logic.names import Names
from sidbsim.building.logic.networks import Network
from sidbsim.building.logic.sources import LogicSource, refuse_too_many_pins
from sidbsim.building.search import StartResults, run_starts
from sidbsim.building.search_setup import SearchSetup
from sidbsim.building.start import Miss
from sidbsim.building.surface.place_report import surface_report
from sidbsim.building.surface.siting import Siter, Siting
from sidbsim.building.tiles import kinds
from sidbsim.building.tiles.attempts import Attempt, Demands
from sidbsim.building.tiles.blueprints import Blueprint
from sidbsim.building.tiles.grades import WARM
from sidbsim.building.tiles.old_planning import old_blueprint
from sidbsim.building.tiles.planning import ON_A_CLEAN_SURFACE, WITH_SINGLE_INPUTS, make_blueprint
from sidbsim.building.tiles.polarities import kind_costs
from sidbsim.building.tiles.spacing import skeleton_for
from sidbsim.building.tiles.stock import DEFAULT_MATERIAL, Bodies, bodies_for
from sidbsim.building.tiles.wires import holds_a_bit
from sidbsim.building.verifier import Repair, reached_k
from sidbsim.errors import InputError, TimeIsUpError, TooLargeError
from sidbsim.gates.gate import tagged_layout
from sidbsim.gates.lab_figures import lab_figures_of
from sidbsim.gates.temperature import HIGHEST_K
from sidbsim.gates.truth_tables import idle_inputs
from sidbsim.model.lattice import SI_100
from sidbsim.model.parameters import Parameters, likely_slips
from sidbsim.model.rankings import BOTH, ENERGY
from sidbsim.model.rectangles import Rectangle
from sidbsim.model.surface import Surface
from sidbsim.model.tolerance import check_box_fits
from sidbsim.model.transforms import Motion, shift, shift_to_origin
from sidbsim.running.autosave import Autosave, Checkpoint
from sidbsim.running.ranges import call_in_time, runs_to_its_end
from sidbsim.running.resources import Resources

MOST_ATTEMPTS, STARTS_PER_ATTEMPT = 3, 4  # With a time limit, the attempts go on until it ends.
# To improve a circuit, the search raises its target temperature by the share FIRST_RISE. Each failure halves
# that share, down to LEAST_RISE.
FIRST_RISE, LEAST_RISE, STARTS_PER_RISE = 0.6, 0.03, 2
# If both rankings have given no circuit within this share of a time limit, one is built by the energy alone.
SHARE_BEFORE_FALLBACK = 0.3
# On a surface, a failure is mostly due to the place. So there are more attempts, each with fewer starts.
MOST_ATTEMPTS_ON_A_SURFACE, STARTS_PER_PLACE = 6, 2
ENERGY_ONLY_WARNING = (
    "This circuit works only by the energy E, and may fail at equilibrium: none was found that works by the "
    "free energy too. Try a longer --timeout or a lower --min-temperature. With --ranking both, such a "
    "circuit is not accepted."
)


def _no_results(most_starts: int = STARTS_PER_ATTEMPT) -> StartResults:
    return StartResults(most_edits=math.inf, more_starts=0, most_starts=most_starts)


@dataclass
class CircuitFindings:
    """Everything that a stopped search needs to resume. The edits belong to the current attempt."""

    ranking: str
    attempt: int = 0
    bodies: Bodies | None = None
    results: StartResults = field(default_factory=_no_results)
    best: Repair | None = None
    siting: Siting | None = None
    is_compacted: bool = True  # Otherwise the circuit is planned as in release 0.3.0.


def find_circuit(
    read: Callable[[Resources], LogicSource],
    parameters: Parameters,
    options: CircuitOptions,
    resources: Resources,
    checkpoint: Checkpoint[CircuitFindings] | None = None,
    surface: Surface | None = None,
) -> CircuitReport:
    """`read` gives the function, within the same time limit."""
    started_s = time.perf_counter()
    native.require("circuit")
    if options.tolerance:
        check_box_fits(options.tolerance, parameters)
    if surface:
        refuse_unfit_surface(surface)
    may_fall_back = options.ranking is None and not options.tolerance
    findings = CircuitFindings(options.ranking or BOTH)
    autosave = Autosave(checkpoint, findings)
    least_ranking = ENERGY if may_fall_back else findings.ranking
    if not holds_a_bit(
        Demands(parameters, least_ranking, options.tolerance, options.min_temperature).tile_set
    ):
        slips = "".join(f" {slip}" for slip in likely_slips(parameters))
        raise InputError(f"No wire holds a bit at {parameters}. Try values nearer the defaults.{slips}")
    resources = resources.for_step(resources.deadline_s(options.timeout))
    try:
        source = read(resources)
    except TimeIsUpError:
        raise InputError("The time ran out while the file was read. Give a longer --timeout.") from None
    refuse_too_many_pins(len(source.network.inputs), len(source.network.outputs))
    resources = resources.extended(source.setup_s)
    builder = _Builder(source, parameters, options, findings, autosave.if_due, surface)
    fallback = _Builder(source, parameters, options, CircuitFindings(ENERGY), lambda: None, surface)
    work = functools.partial(builder.build, resources)
    if may_fall_back and findings.ranking == BOTH:
        work = functools.partial(_build_with_fallback, builder, fallback, resources)
    if not (complete := runs_to_its_end(work, resources)):
        autosave.now()
    spent_s = time.perf_counter() - started_s
    if builder.has_layout or not fallback.has_layout:
        return builder.report(complete, spent_s)
    report = fallback.report(complete, spent_s)
    if options.skeleton_only:
        return report
    return replace(report, energy_only=True, warnings=(ENERGY_ONLY_WARNING, *report.warnings))


def _build_with_fallback(builder: "_Builder", fallback: "_Builder", resources: Resources) -> None:
    """Under a time limit, the search for both rankings pauses early, to leave time for the fallback."""
    blueprint = builder.plan(resources)
    now_s, deadline_s = time.perf_counter(), resources.deadline_s()
    is_paused = False
    try:
        if builder.has_wires:
            builder.find(resources.for_step(now_s + SHARE_BEFORE_FALLBACK * (deadline_s - now_s)))
    except TooLargeError:
        pass  # A circuit for the energy alone is smaller.
    except TimeIsUpError:
        is_paused = True
    if not builder.has_layout:
        if resources.has_passed(deadline_s):
            raise TimeIsUpError
        fallback.plan(resources, like=blueprint)
        fallback.build(resources)
    if is_paused or builder.has_layout:
        builder.build(resources)


class _Builder:
    """Builds for one ranking. Each method may raise TimeIsUpError, and keeps what it has found."""

    def __init__(
        self,
        source: LogicSource,
        parameters: Parameters,
        options: CircuitOptions,
        findings: CircuitFindings,
        on_news: Callable[[], None],
        surface: Surface | None,
    ) -> None:
        self._surface = surface
        self._siter: Siter | None = None
        self._needed: Rectangle | None = None  # It is set if the circuit is larger than the surface.
        self._source, self._parameters, self._options = source, parameters, options
        self._findings, self._on_news = findings, on_news
        self._demands = Demands(parameters, findings.ranking, options.tolerance, options.min_temperature)
        self._tile_set = self._demands.tile_set
        self._warnings = list(source.warnings)
        self._blueprint: Blueprint | None = None
        self._attempt: Attempt | None = None
        self._nearest: tuple[Miss, Attempt] | None = None
        # If set, `best` came from a checkpoint and is not yet checked.
        self._is_best_stored = findings.best is not None

    @property
    def has_wires(self) -> bool:
        return holds_a_bit(self._tile_set)

    @property
    def has_layout(self) -> bool:
        if self._options.skeleton_only:
            return self._attempt is not None and not self._attempt.closed_dots
        return self._findings.best is not None and not self._is_best_stored

    def plan(self, resources: Resources, like: Blueprint | None = None) -> Blueprint:
        """A blueprint to be `like` spares placing the tiles again."""
        if not self._blueprint:
            source = self._source._replace(network=like.network, plan=like.plan) if like else self._source
            costs = kind_costs(self._tile_set.grade)
            if not (self._findings.is_compacted or source.plan):
                self._blueprint = old_blueprint(source.network, costs, resources)
            if not self._blueprint:
                needs_single_inputs = self._surface or self._tile_set.grade == WARM
                floor_costs = WITH_SINGLE_INPUTS if needs_single_inputs else ON_A_CLEAN_SURFACE
                self._blueprint, self._warnings = make_blueprint(source, costs, floor_costs, resources)
        return self._blueprint

    def build(self, resources: Resources) -> None:
        self.find(resources)
        if self._attempt and self._findings.best:
            self._improve(self._attempt, self._findings.best, resources)

    def find(self, resources: Resources) -> None:
        blueprint, findings, options = self.plan(resources), self._findings, self._options
        most_attempts = MOST_ATTEMPTS_ON_A_SURFACE if self._surface else MOST_ATTEMPTS
        while not self.has_layout:
            if not (attempt := self._lay(blueprint, resources)):
                return
            if not attempt.closed_dots:
                self._attempt = attempt
                self._make_it_work(attempt, resources)
            elif not self._attempt or len(attempt.closed_dots) < len(self._attempt.closed_dots):
                self._attempt = attempt
            if self.has_layout or (findings.attempt + 1 >= most_attempts and not options.timeout):
                return
            findings.attempt, findings.results = findings.attempt + 1, _no_results()
            findings.bodies = findings.siting = findings.best = None
            self._is_best_stored = False

    def _make_it_work(self, attempt: Attempt, resources: Resources) -> None:
        if self._is_best_stored:
            self._check_again(attempt, resources)
        if self._surface:
            self._findings.results.most_starts = STARTS_PER_PLACE
        if not self.has_layout:
            self._search(attempt, self._options.min_temperature, 0, self._findings.results, resources)

    def _lay(self, blueprint: Blueprint, resources: Resources) -> Attempt | None:
        """Each attempt gives the tiles more room or another place, and has new bodies unless they are from
        the stock. Gives None if the circuit is larger than the surface.
        """
        findings = self._findings
        skeleton = skeleton_for(blueprint, self._tile_set, findings.attempt % MOST_ATTEMPTS)
        wanted = [*kinds.SOURCES, kinds.SINK] if self._options.skeleton_only else skeleton.kinds
        if findings.bodies is None or set(findings.bodies) != set(wanted):
            findings.bodies = bodies_for(
                wanted, self._tile_set, [self._options.seed, findings.attempt], resources
            )
        if self._options.skeleton_only:
            skeleton = skeleton._replace(slots=tuple(slot._replace(own_body=None) for slot in skeleton.slots))
        if not self._surface:
            return Attempt(blueprint, skeleton, findings.bodies, self._demands)
        return self._lay_on(self._surface, blueprint, findings.bodies, resources)

    def _lay_on(
        self, surface: Surface, blueprint: Blueprint, bodies: Bodies, resources: Resources
    ) -> Attempt | None:
        findings = self._findings
        self._siter = siter = self._siter or Siter(blueprint, self._tile_set, surface, resources)
        skeleton = siter.skeleton(findings.siting, bodies) if findings.siting else None
        if not skeleton:
            findings.siting = siter.find(bodies, self._options.seed, findings.attempt, resources)
            skeleton = siter.skeleton(findings.siting, bodies) if findings.siting else None
            self._on_news()
        if not skeleton:
            self._needed = siter.smallest_frame(bodies).box
            return None
        count = len(skeleton.dots) + len(skeleton.body_dots(bodies)) + len(surface.layout)
        if count > MOST_DOTS_ON_A_SURFACE:
            raise TooLargeError(
                f"With the surface's own, the circuit would have {count:,} dots; the limit is "
                f"{MOST_DOTS_ON_A_SURFACE:,}. Build it in parts."
            )
        return Attempt(blueprint, skeleton, bodies, self._demands, surface)

    def _check_again(self, attempt: Attempt, resources: Resources) -> None:
        """Checks a checkpoint's edits again, because another version of fiction may have placed the tiles
        differently.
        """
        findings = self._findings
        verifier = attempt.search_setup(self._options.min_temperature, seed=0).verifier
        edits = findings.best.edits if findings.best else ()
        findings.best = call_in_time(lambda: verifier.confirm(edits, Resources(1)), resources)
        findings.results, self._is_best_stored = _no_results(), False

    def _search(
        self, attempt: Attempt, least_k: float, rise: int, results: StartResults, resources: Resources
    ) -> None:
        """Keeps what it finds, even if it is stopped."""
        random = np.random.default_rng([self._options.seed, self._findings.attempt, rise])
        seed = int(random.integers(1 << 63))
        setup: SearchSetup = call_in_time(lambda: attempt.search_setup(least_k, seed), resources)
        try:
            if not run_starts(setup, results, lambda: self._tell_news(attempt, resources), resources):
                raise TimeIsUpError
        finally:
            self._findings.best = next(iter(results.repairs()), self._findings.best)
            miss = results.nearest()
            if miss and not (self._nearest and self._nearest[0].gap_ev >= miss.gap_ev):
                self._nearest = miss, attempt

    def _improve(self, attempt: Attempt, best: Repair, whole: Resources) -> None:
        until_s = whole.deadline_s(self._options.improve) if self._options.improve else -math.inf
        resources, share, rise = whole.for_step(until_s), FIRST_RISE, 0
        with contextlib.suppress(TimeIsUpError):
            while not resources.has_passed(until_s) and reached_k(best) < HIGHEST_K:
                rise += 1
                least_k = min(HIGHEST_K, max(1, (1 + share) * reached_k(best)))
                self._search(attempt, least_k, rise, _no_results(STARTS_PER_RISE), resources)
                if self._findings.best is best:
                    share = max(LEAST_RISE, share / 2)
                best = self._findings.best or best
        if self._options.improve and whole.has_passed(whole.deadline_s()):
            raise TimeIsUpError

    def _tell_news(self, attempt: Attempt, resources: Resources) -> None:
        best, note = self._findings.best, resources.note
        if note and best:
            note(f"works up to {reached_k(best):g} K")
        elif note:
            note(f"tuning {len(attempt.gate.layout)} dots, attempt {self._findings.attempt + 1}")
        self._on_news()

    def report(self, complete: bool, spent_s: float) -> CircuitReport:
        options, attempt, surface = self._options, self._attempt, self._surface
        network = self._blueprint.network if self._blueprint else self._source.network
        best = None if self._is_best_stored else self._findings.best
        miss = None
        if self._nearest and not best:
            miss, attempt = self._nearest
        found = best or miss
        edits = found.edits if found else ()
        motion = _shift_for_fiction(attempt, edits) if attempt and not surface else shift(SI_100, 0, 0)
        gate = edited_gate(attempt.gate, edits, motion) if attempt else None
        if gate and options.skeleton_only:
            gate = replace(gate, ranking=ENERGY, tolerance=None)  # A skeleton was not checked under any.
        finished = gate if self.has_layout else None
        layout = tagged_layout(finished) if finished else None
        width_nm = height_nm = None
        if layout:
            own = layout.without(surface.layout.dots if surface else ())
            width_nm, height_nm = np.ptp(own.positions_nm, axis=0).round(3).tolist()
        closed_dots = attempt.closed_dots if attempt else ()
        draft, failing_site = gate.layout if gate else None, miss.site if miss else None
        place = surface_report(surface, draft, closed_dots, failing_site, self._needed) if surface else None
        signals, wires = (attempt.signal_names(edits), attempt.wires()) if attempt else ({}, ())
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
            tiles=tuple(tile.moved(motion) for tile in attempt.tiles()) if attempt else (),
            obstacle=attempt.obstacle(miss).moved(motion) if attempt and miss else None,
            **lab_figures_of(best),
            ranking=self._findings.ranking,
            tolerance=options.tolerance,
            stocked=self._tile_set.material == DEFAULT_MATERIAL,
            min_temperature_k=options.min_temperature,
            seed=options.seed,
            file=self._source.file,
            warnings=(
                *self._warnings,
                *(surface.warnings if surface else ()),
                *likely_slips(self._parameters),
                *_notes_on(network),
            ),
            timing_s={"simulate": spent_s},
            surface=place,
            _signals={motion.site(site): name for site, name in signals.items()},
            _scan=surface.layout if surface else None,
            _gate=gate,
            _wires=tuple(wire._replace(middle=motion.site(wire.middle)) for wire in wires),
        )


def _shift_for_fiction(attempt: Attempt, edits: Sequence[Edit]) -> Motion:
    """fiction reads no negative coordinates. The canvases count too, since a skeleton gets dots there."""
    corners = [corner for tile in attempt.tiles() for corner in tile.canvas]
    return shift_to_origin(SI_100, [(0, 0, 0), *edited_layout(attempt.gate.layout, edits).dots, *corners])


def _notes_on(network: Network) -> list[str]:
    idle = [network.input_names[number - 1] for number in idle_inputs(network.table)]
    outputs = zip(network.output_names, network.table, strict=True)
    return [
        *(f"The input {name} changes no output." for name in idle),
        *(f"The output {name} is always {bits[0]}." for name, bits in outputs if len(set(bits)) == 1),
    ]
