"""The page that plays an evolution's charges."""

import math

import numpy as np

from sidbsim.commands.evolve import wording
from sidbsim.dynamics.report import Evolution, Trace, all_traces, layout_of
from sidbsim.formats.wording import if_with_potentials
from sidbsim.formats.writers import Details
from sidbsim.model.lattice import pin_text
from sidbsim.model.parameters import describe_parameters
from sidbsim.plots import titles
from sidbsim.plots.page.document import Film, Group, Mark, Scene
from sidbsim.plots.page.scenes import MOST_PATTERNS, pin_marks

MOST_SHARES = 1_000_000  # The limit on the occupations of all traces together, which makes about 4 MB.
MOST_TRAPS = 30


def title_of(evolution: Evolution) -> list[str]:
    physics = describe_parameters(evolution.parameters, ["base"]) + if_with_potentials(evolution.layout)
    pins = evolution._pattern
    return [
        f"{titles.name_of(evolution.layout)}: {wording.describe_runs(evolution)}",
        f"{physics}; {wording.describe_model(evolution.hopping)}",
        *wording.describe_clock(evolution),
        *(["The pins were inferred."] if pins and pins.source == "inferred" else []),
        *wording.describe_outcome(evolution),
        *wording.caveats_of(evolution),
    ]


def scene(evolution: Evolution, _: Details) -> Scene:
    title, traces, times = title_of(evolution), all_traces(evolution), len(evolution.times_s)
    shares_each = times * max(1, len(evolution.layout))
    worst = wording.worst_first(evolution)[: min(MOST_PATTERNS, max(1, MOST_SHARES // shares_each))]
    if len(worst) < len(traces):
        title.append(f"Shown: the worst {len(worst)} of {len(traces):,} patterns and switches.")
    frames = np.arange(times)[:: -math.ceil(shares_each / MOST_SHARES)][::-1]
    if len(frames) < times:
        title.append(f"Shown: {len(frames):,} of {times:,} times.")
    groups = [
        _group(evolution, trace, frames.tolist(), trace is worst[0]) for trace in traces if trace in worst
    ]
    marks = []
    if pins := evolution._pattern:
        marks = pin_marks(pins.input_pins, pins.output_pins, pins.added_perturbers, pins.names)
        title += titles.describe_orders(pins.names, len(pins.input_pins), len(pins.output_pins))
    zones = evolution.clock.zones if evolution.clock else ()
    marks += [
        Mark("tile", f"zone {number}, {zone.phase_deg:g}\N{DEGREE SIGN}", zone.box)
        for number, zone in enumerate(zones, 1)
    ]
    return Scene(title, evolution.layout, groups, marks)


def _group(evolution: Evolution, trace: Trace, frames: list[int], is_worst: bool) -> Group:
    film = None
    if trace.finished_runs:
        captions = [f"{time_s:.4g} s of model time" for time_s in trace.times_s[frames]]
        if trace.right is not None:
            shares = zip(captions, trace.right[frames], strict=True)
            captions = [f"{caption}; outputs right in {share:.1%} of the runs" for caption, share in shares]
        first_run = [trace.first_run[frame] for frame in frames] if trace.first_run else []
        film = Film(captions, trace.occupation[frames], trace.finished_runs, first_run)
    return Group(
        name=wording.name_of(trace, evolution),
        layout=layout_of(evolution, trace),
        is_failing=is_worst,
        ground_marks=[
            Mark("fault", f"trapped {pin_text(trap.dots)} ({trap.share:.0%})", trap.dots)
            for trap in trace.traps[:MOST_TRAPS]
        ],
        inputs=trace.inputs or "",
        film=film,
    )
