"""The sentences that the table, the picture and the page of an evolution share."""

from sidbsim.dynamics.clocks import POTS
from sidbsim.dynamics.hopping import MARCUS, Hopping
from sidbsim.dynamics.report import CAPTURE, HOP, SETTLED_SHARE, Evolution, Trace, Trap, all_traces
from sidbsim.formats.io.text import counted
from sidbsim.model.lattice import pin_text

TIME_NOTE = "Times rest on the model's prefactors: rely on their order, not on their size."
MOST_NAMED_DOTS = 4


def seconds_text(time_s: float) -> str:
    """Gives three digits, with an exponent only for very long and very short times."""
    return f"{float(f'{time_s:.3g}'):g}"


def describe_runs(evolution: Evolution) -> str:
    start = "the given start" if evolution.start else "an empty surface"
    runs = f"{counted(evolution.runs, 'run')} of {evolution.duration_s:g} s"
    each = " for each pattern" if len(evolution.patterns) > 1 else ""
    return f"{runs}{each} at {evolution.temperature_k:g} K, from {start}, seed {evolution.seed}"


def describe_model(hopping: Hopping) -> str:
    """Of the constants, it names those that differ from the defaults."""
    usual = vars(Hopping(hopping.model))
    changed = [f"{name} {value:g}" for name, value in vars(hopping).items() if value != usual[name]]
    return ", ".join([f"{'Marcus' if hopping.model == MARCUS else 'Metropolis'} hopping", *changed])


def describe_clock(evolution: Evolution) -> list[str]:
    if not (clock := evolution.clock):
        return []
    if clock.sine:
        wavelength_nm, amplitude_v, offset_v = clock.sine
        what = f"a sine of {wavelength_nm:g} nm and {amplitude_v:g} V around {offset_v:g} V"
    else:
        what = "potentials in steps" if clock.form == POTS else counted(len(clock.zones), "zone")
    return [f"Clock: {what}, at {evolution.frequency_hz:g} Hz"]


def name_of(trace: Trace, evolution: Evolution) -> str:
    if not trace.inputs:
        return ""
    return trace.inputs if trace in evolution.patterns else f"{trace.inputs} after a switch"


def worst_first(evolution: Evolution) -> list[Trace]:
    return sorted(
        all_traces(evolution), key=lambda trace: (not trace.finished_runs, trace.right_when_read or 0)
    )


def worst_patterns(evolution: Evolution, most: int) -> list[Trace]:
    """Gives the traces from the start of the worst patterns, in the order of their inputs."""
    worst = list(dict.fromkeys(trace.inputs for trace in worst_first(evolution)))[:most]
    return [trace for trace in evolution._traces if trace.inputs in worst]


def describe_outcome(evolution: Evolution) -> list[str]:
    """Tells whether a gate's outputs come right, if they were compared with anything."""
    if (least := evolution.right_when_read) is None:
        return []
    worst = name_of(worst_first(evolution)[0], evolution)
    share = "in all runs" if least == 1 else f"in {least:.1%} of the runs of the worst pattern, {worst}"
    if evolution.clock:
        return [f"Read at {evolution.read_time_s:.4g} s, the outputs are right {share}."]
    if (time_s := evolution.settling_time_s) is None:
        return [f"Not settled within {evolution.duration_s:g} s: the outputs end right {share}."]
    share = f"in {SETTLED_SHARE:.0%} of the runs or more"
    return [f"Settled: after {seconds_text(time_s)} s, the outputs stay right {share}."]


def describe_step(trap: Trap) -> str:
    return {HOP: "hop", CAPTURE: "take from bulk"}.get(trap.step, "give to bulk")


def caveats_of(evolution: Evolution) -> list[str]:
    """Gives what every output must say."""
    lines, traces = [TIME_NOTE], all_traces(evolution)
    if slowed := evolution.slowed_dots:
        named = " ".join(pin_text([site]) for site in slowed[:MOST_NAMED_DOTS])
        more = f" and {len(slowed) - MOST_NAMED_DOTS:,} more" if len(slowed) > MOST_NAMED_DOTS else ""
        lines.append(f"Approximate: the flicker of {named}{more} was slowed, and its averages kept.")
    grounds = [each for trace in traces for each in (trace.ground_by_energy, trace.ground_by_free_energy)]
    if any(ground and not ground.proved for ground in grounds):
        lines.append("Not proved: a ground state shown is only the lowest state found in time.")
    if not evolution.complete:
        finished = sum(trace.finished_runs for trace in traces)
        lines.append(f"Incomplete: {finished:,} of {evolution.runs * len(traces):,} runs were finished.")
    return lines
