import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SAMPLES, kernel, read_lines, save_layout, states

import sidbsim
from sidbsim import InputError, Layout, Parameters, check_gate, native
from sidbsim.engines.branch import dot_search
from sidbsim.gates import check, pattern_states, spec, windows
from sidbsim.gates.temperature import critical_temperature_k, temperature_bounds_k

WIRE = sidbsim.load(SAMPLES / "wire.sqd")
AND = sidbsim.load(SAMPLES / "and.sqd")


@pytest.mark.parametrize(
    ("name", "table"), [("and", "0001"), ("or", "0111"), ("xor", "0110"), ("wire", "01")]
)
def test_the_samples_work_with_and_without_tags(name, table, cli):
    record = cli("check", SAMPLES / f"{name}.sqd", "--expect", name, "--format", "json").json
    assert (record["operational"], record["outputs"], record["function"], record["parameters"]["base"]) == (
        True,
        [table],
        name,
        2,
    )
    outcome = cli("check", save_layout("plain.sqd", Layout(sidbsim.load(SAMPLES / f"{name}.sqd").dots)))
    assert outcome.status == 0 and f"Computes {name} ({table})" in outcome.out and "inferred" in outcome.out


@pytest.mark.parametrize(
    "turn",
    [lambda n, m, l: (-n, m, l), lambda n, m, l: (n, -m, 1 - l)],
    ids=["mirrored", "upside down"],
)
@pytest.mark.parametrize("gate", [WIRE, AND], ids=["wire", "and"])
def test_a_gate_that_runs_another_way_is_the_same_gate(turn, gate):
    turned = check_gate(
        Layout(
            [turn(*site) for site in gate.dots], tags={turn(*site): tag for site, tag in gate.tags.items()}
        )
    )
    original = check_gate(gate)
    assert (turned.outputs, turned.critical_temperature_k) == (
        original.outputs,
        original.critical_temperature_k,
    )


def test_named_pins_and_single_perturbers(cli):
    save_layout("gate.sqd", Layout(WIRE.dots[1:]))
    record = cli(
        "check", "gate.sqd", "--input-pin", "2,0,0", "--output-pin", "18,0,0:20,0,0", "--format", "json"
    ).json
    assert record["outputs"] == list(check_gate(WIRE, encoding="absence").outputs)
    assert cli("check", "gate.sqd", "--input-pin", "3,0,0").is_one_line_error(1, "no dot", "(2, 0, 0)")
    assert cli("check", "gate.sqd", "--input-pin", "3,0").is_one_line_error(2, "n,m,l")


def test_unclear_pins_are_not_guessed(cli):
    assert cli("check", SAMPLES / "crowded.sqd").is_one_line_error(1, "crowded.sqd", "--input-pin")


def test_a_lone_input_pair_draws_a_warning():
    moved = {(0, 0, 0): (-3, 0, 0), (2, 0, 0): (-1, 0, 0)}
    gate = Layout(
        [moved.get(site, site) for site in WIRE.dots],
        tags={moved.get(site, site): tag for site, tag in WIRE.tags.items()},
    )
    assert "joins no wire" in check_gate(gate).warnings[0] and not check_gate(WIRE).warnings


def failures(report):
    return {pattern.inputs: pattern.failure for pattern in report.patterns if pattern.failure}


def test_a_wrong_output(cli):
    outcome = cli("check", SAMPLES / "and.sqd", "--expect", "or")
    assert (
        outcome.status == 1
        and "Not operational: pattern 01: the ground state shows a wrong output (0, not 1)" in outcome.out
    )
    assert check_gate(AND, "or").critical_temperature_k == 0


def test_degenerate_ground_states():
    pins = {"input_pins": [[(-400, 0, 0)]], "output_pins": [[(0, 0, 0), (2, 0, 0)]]}
    report = check_gate(
        Layout([(-400, 0, 0), (0, 0, 0), (2, 0, 0)]), "wire", Parameters(mu=-0.2, base=2), **pins
    )
    assert (failures(report), report.outputs, report.critical_temperature_k) == (
        {"0": "degenerate", "1": "degenerate"},
        ("??",),
        0.01,
    )


def test_a_possible_positive_charge_fails_only_in_base_2():
    crowded = Layout([*WIRE.dots, (12, 60, 0), (13, 60, 0), (14, 60, 0)], tags=WIRE.tags)
    assert set(failures(check_gate(crowded, "wire")).values()) == {"positive_charge"}
    report = check_gate(crowded, "wire", Parameters(base=3))
    assert (report.operational, report.critical_temperature_k) == (True, 0)


def test_no_valid_state(monkeypatch):
    """Some state is always valid unless base 2 forbids it, which is reported first. So one is taken away."""
    nothing = sidbsim.simulate(WIRE.without(WIRE.dots[:1]), Parameters(base=2, global_potential=-2))
    monkeypatch.setattr(
        pattern_states,
        "find_states",
        lambda *_, **__: type(nothing)(**vars(nothing) | {"may_be_positive": False}),
    )
    assert set(failures(check_gate(WIRE, "wire")).values()) == {"no_valid_state"}


def test_a_kink_fails_only_when_rejected():
    assert check_gate(AND, "and").operational
    assert set(failures(check_gate(AND, "and", reject_kinks=True)).values()) == {"kink"}


def test_an_expectation_must_fit(cli):
    with pytest.raises(InputError, match="2 input"):
        check_gate(AND, "half-adder")
    assert cli("check", SAMPLES / "and.sqd", "--expect", "nad").is_one_line_error(2, "nand")


def test_reference_temperature_without_a_gate():
    result = sidbsim.simulate(
        Layout([(n, 0, 0) for n in range(0, 13, 3)] + [(n, 1, 1) for n in range(3, 13, 3)]),
        Parameters(base=2),
    )
    assert critical_temperature_k(result.energies, ~result.ground) == pytest.approx(11.17, abs=0.011)


def test_reference_temperature_of_a_gate(corpus):
    gate = sidbsim.load(corpus / "gates/bestagon_and.sqd")
    tolerant, strict = (check_gate(gate, "and", reject_kinks=reject) for reject in (False, True))
    assert (tolerant.critical_temperature_k, tolerant.gap_ev) == (57.24, pytest.approx(0.02602, abs=1e-5))
    assert strict.gap_ev == pytest.approx(0.005115, abs=1e-6)
    assert strict.critical_temperature_k == pytest.approx(
        strict.gap_ev / (8.61733e-5 * math.log(99)), abs=0.02
    )


@settings(max_examples=40)
@given(
    st.sampled_from(native.kernels()), st.lists(st.tuples(st.floats(1e-5, 0.2), st.booleans()), max_size=12)
)
def test_the_temperature_is_that_of_a_plain_scan(name, levels):
    energies = np.array([0.0, *(energy for energy, _ in levels)])
    bad = np.array([False, *(is_bad for _, is_bad in levels)])
    scan_k = np.arange(1, 40_001) / 100
    weights = np.exp(-energies / (1.38064852e-23 / 1.6021766e-19 * scan_k[:, None]))
    past = scan_k[weights[:, bad].sum(axis=1) > 0.01 * weights.sum(axis=1)]
    wanted_k = past[0] if len(past) else 400
    with kernel(name):
        assert critical_temperature_k(energies, bad) == wanted_k
        assert temperature_bounds_k(energies, bad, lambda _: 0) == (wanted_k, wanted_k)


@pytest.mark.parametrize("output", ["all.jsonl", "all.csv", "out/"])
def test_many_gates_with_resume(output, cli):
    arguments = ["check", SAMPLES / "and.sqd", SAMPLES / "or.sqd", "--expect", "and", "-o", output]
    assert cli(*arguments).status == 1
    outcome = cli(*arguments, "--resume")
    assert outcome.status == 1 and "1 operational" in outcome.out and "2 kept" in outcome.out
    if output == "all.jsonl":
        assert [record["operational"] for record in read_lines(Path(output))] == [True, False]


def test_a_time_limit_gives_no_verdict(cli, step_clock):
    outcome = cli(
        "check", SAMPLES / "and.sqd", "--engine", "exgs", "--base", 3, "--timeout", 0.5, "--format", "json"
    )
    assert (outcome.status, outcome.json["operational"], outcome.json["critical_temperature_k"]) == (
        3,
        None,
        None,
    )


def test_an_idle_input_draws_a_warning():
    gate = Layout([*WIRE.dots, (0, 90, 0)])
    report = check_gate(gate, input_pins=[WIRE.dots[:2], [(0, 90, 0)]], output_pins=[WIRE.dots[-3:-1]])
    assert (report.operational, report.warnings) == (True, ("Input 2 changes no output.",))
    hints = check_gate(
        gate, "0101", input_pins=[WIRE.dots[:2], [(0, 90, 0)]], output_pins=[WIRE.dots[-3:-1]]
    ).hints
    assert hints[0].endswith("another order: --input-pin 0,90,0 --input-pin 0,0,0:2,0,0")


def test_a_failure_points_to_the_next_step(cli):
    assert "inverted" in cli("check", SAMPLES / "and.sqd", "--expect", "nand").out
    crowded = Layout([*WIRE.dots, (12, 60, 0), (13, 60, 0), (14, 60, 0)], tags=WIRE.tags)
    assert "--base 3" in check_gate(crowded).hints[0]
    for name in (save_layout("gate.sqd", crowded), "."):
        assert "0 K, as a positive charge is possible" in cli("check", name, "--base", 3).out


def test_the_other_encoding_is_suggested(corpus):
    report = check_gate(sidbsim.load(corpus / "gates/siqad_or.sqd"), "or", Parameters(-0.28, base=2))
    assert (report.function, report.hints) == ("and", ("It works with --encoding absence.",))


def test_where_the_signal_fails(cli):
    broken = Layout(WIRE.dots, tags=WIRE.tags, defects=[sidbsim.Defect(6.2, 1.5, -1)])
    outcome = cli("check", save_layout("gate.sqd", broken), "--expect", "wire", "--plot", "a.svg")
    failed = check_gate(broken, "wire").patterns[0]
    assert (
        failed.lost_at[0][:2] == ("output 1", ((18, 0, 0), (20, 0, 0)))
        and "output 1        18,0,0:20,0,0" in outcome.out
    )
    assert "signal lost" in Path("a.svg").read_text()


def long_wire(pairs):
    return Layout([*((6 * k + n, 0, 0) for k in range(pairs) for n in (0, 2)), (6 * pairs + 1, 0, 0)])


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("gate", "kinks"), [(AND, False), (WIRE, True), (long_wire(9), False), (long_wire(14), True)]
)
def test_windows_give_what_the_whole_list_gives(gate, kinks, monkeypatch):
    whole = check_gate(gate, reject_kinks=kinks)
    monkeypatch.setattr(check, "MAX_GATE_DOTS", 0)
    monkeypatch.setattr(dot_search, "MAX_GATE_DOTS", 0)
    windowed = check_gate(gate, whole.outputs, reject_kinks=kinks)
    assert (windowed.critical_temperature_k, windowed.gap_ev) == (whole.critical_temperature_k, whole.gap_ev)
    monkeypatch.setattr(windows, "WINDOWS_S", 1e-9)
    low_k, high_k = check_gate(gate, whole.outputs, reject_kinks=kinks).critical_temperature_bounds_k
    assert low_k <= whole.critical_temperature_k <= high_k


@pytest.mark.compiled
def test_a_circuit_is_not_listed_and_a_wrong_one_is_0_k_at_once():
    report = check_gate(long_wire(40), "not")
    assert (report.operational, report.critical_temperature_k) == (False, 0)
    assert {pattern.result.scope for pattern in report.patterns} == {"ground"}


@pytest.mark.compiled
def test_a_circuit_with_a_constant_output_gets_no_search_for_its_temperature(cli):
    wire = long_wire(40)
    pins = check_gate(wire, temperature=False).pins.reading()
    # An electron behind the output's last dot holds it at 0.
    stuck = wire.with_dots([(max(wire.dots)[0] - 2, 0, 0)])
    report = check_gate(stuck, input_pins=pins.inputs, output_pins=pins.outputs)
    assert (report.reason, report.complete) == ("the output never changes", True)
    assert {pattern.result.scope for pattern in report.patterns} == {"ground"}
    low_k, high_k = report.critical_temperature_bounds_k
    expecting = check_gate(stuck, report.outputs, input_pins=pins.inputs, output_pins=pins.outputs)
    assert low_k <= expecting.critical_temperature_k <= high_k


def parallel_wires(count, rows_apart):
    rows = range(0, count * rows_apart, rows_apart)
    tags = {(n, m + row, l): tag for row in rows for (n, m, l), tag in WIRE.tags.items()}
    return Layout([(n, m + row, l) for row in rows for n, m, l in WIRE.dots], tags=tags)


@pytest.mark.compiled
@pytest.mark.parametrize(("rows_apart", "most_rounds"), [(30, 500), (9, 500), (9, 2), (9, 1)])
def test_patterns_that_are_tried_together_get_the_engines_states(rows_apart, most_rounds, monkeypatch):
    """With few rounds, the spanning search gives up on some or all of them."""
    monkeypatch.setattr(spec, "MOST_ROUNDS", most_rounds)
    layout = parallel_wires(5, rows_apart)
    together, apart = (check_gate(layout, temperature=False, engine=name) for name in ("auto", "branch"))
    assert (together.outputs, together.reason, together.complete) == (apart.outputs, apart.reason, True)
    for ours, theirs in zip(together.patterns, apart.patterns, strict=True):
        assert (states(ours.result), ours.lost_at) == (states(theirs.result), theirs.lost_at)


@pytest.mark.compiled
def test_of_many_patterns_the_table_shows_the_failing_ones(cli):
    path = save_layout("a.sqd", parallel_wires(9, 30))
    table = list(check_gate(sidbsim.load(path), temperature=False).outputs)
    table[0] = table[0][:-1] + "0"
    outcome = cli("check", path, "--no-temperature", "--expect", ",".join(table))
    rows = [line for line in outcome.out.splitlines() if line.endswith(("  ok", "  wrong output"))]
    assert (len(rows), rows[-1].split()[0], "448 more" in outcome.out) == (64, "1" * 9, True)
