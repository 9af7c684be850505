"""The search for repairs that are too large to list."""

import math
import signal
import threading

import numpy as np
import pytest
from chained_gates import chain
from support import C_KERNELS, SAMPLES, kernel

import sidbsim
from sidbsim import Layout
from sidbsim.building import junction_design, legs, listed_edits, repair
from sidbsim.building.search import StartResults, StartStatus
from sidbsim.building.settings import JUNCTION_EFFORT
from sidbsim.building.signals import infer_signals
from sidbsim.building.sites import NO_SITE, site_table
from sidbsim.building.targets import Targets
from sidbsim.building.verifier import Repair
from sidbsim.gates.gate import GateOptions, prepare_gate
from sidbsim.gates.spec import WORKS
from sidbsim.running.resources import Resources

pytestmark = pytest.mark.compiled
SKELETON = SAMPLES / "skeletons/two_inputs.sqd"


@pytest.fixture
def only_searching(monkeypatch, search_settings):
    monkeypatch.setattr(repair._Repairer, "_try_listed", lambda *_: None)
    monkeypatch.setattr(repair, "MORE_STARTS", (1, 1))
    search_settings(junction_tries=1)


def workpiece(first, second):
    dots, pins, table = chain(first, second)
    gate = prepare_gate(Layout(dots), None, GateOptions(table, **pins))
    found, sites = infer_signals(gate, Resources(1)), site_table(gate, ())
    return gate, sites, found, legs.make_problem(gate, sites, found.wires, 10), pins


def run_until_it_works(problem, sites):
    draft, targets = legs.new_draft(problem, sites), Targets(99, 0.01, 2, 4, 0.0025)
    for seed in range(30):
        if (outcome := legs.run_leg(problem, draft, targets, seed)).status == WORKS:
            return draft.sites, outcome
    pytest.fail("the search found nothing")


def test_the_core_gives_checks_verdict_and_the_same_on_each_kernel():
    gate, table, _, problem, pins = workpiece("and", "or")
    found = set()
    for name in C_KERNELS:
        with kernel(name):
            sites, outcome = run_until_it_works(problem, problem.homes)
        found.add((tuple(table.sites_of(sites[sites != NO_SITE])), outcome.temperature_k))
    ((dots, temperature_k),) = found
    assert (
        sidbsim.check_gate(Layout(dots), gate.expected, **pins).critical_temperature_k == temperature_k >= 4
    )


def test_the_core_designs_a_junction_for_another_function():
    gate, table, found, problem, pins = workpiece("xor", "or")
    designers = junction_design.junction_designers(gate, problem, found.junctions)
    bodies = [(each, each.design(JUNCTION_EFFORT._replace(move_count=5000), seed=1)) for each in designers]
    as_given = [each.design(JUNCTION_EFFORT._replace(move_count=0), 0) for each in designers]
    assert bodies and all(
        new.rating_ev < old.rating_ev for (_, new), old in zip(bodies, as_given, strict=True)
    )
    sites, _ = run_until_it_works(problem, junction_design.sites_with(problem, bodies))
    dots = table.sites_of(sites[sites != NO_SITE])
    assert sidbsim.check_gate(Layout(dots), gate.expected, **pins).operational


def test_the_core_refuses_more_ports_than_python_gives():
    gate, _, found, problem, _ = workpiece("and", "or")
    designer = junction_design.junction_designers(gate, problem, found.junctions)[0]

    def with_ports(count):
        job = designer.job._replace(
            pull_weights=np.ones(count),
            is_right=np.ones(1 << count, np.bool_),
            port_charges=np.zeros((1 << count, 2 * junction_design.PORT_PAIRS * count), np.int8),
        )
        return designer._replace(job=job).design(JUNCTION_EFFORT._replace(move_count=0), 0)

    assert with_ports(junction_design.MOST_PORTS).rating_ev > 0
    with pytest.raises(ValueError):
        with_ports(junction_design.MOST_PORTS + 1)


@pytest.mark.parametrize("gates", [("or", "and"), ("xor", "or")])
def test_a_circuit_is_mended_and_keeps_no_needless_edit(gates, only_searching):
    dots, pins, table = chain(*gates)
    report = sidbsim.repair_gate(Layout(dots), table, **pins)

    def temperature_k(edits):
        kept = set(dots) - {edit.old for edit in edits} | {edit.new for edit in edits if edit.new}
        checked = sidbsim.check_gate(Layout(kept), table, **pins)
        return checked.critical_temperature_k if checked.operational else 0

    assert temperature_k(report.edits) == report.critical_temperature_k >= 4
    assert all(temperature_k(set(report.edits) - {edit}) < 4 for edit in report.edits)
    assert report.fewest == (len(report.edits) == 1)


def test_the_seed_decides_and_not_the_threads(only_searching):
    def found(seed, threads):
        report = sidbsim.repair_gate(sidbsim.load(SKELETON), "nor", seed=seed, threads=threads)
        return report.edits, report.alternatives

    assert found(1, threads=1) == found(1, threads=3) != found(2, threads=2)


def test_a_repair_with_too_many_edits_is_only_an_alternative(only_searching, monkeypatch):
    monkeypatch.setattr(repair, "MOST_STARTS", (2, 2))
    report = sidbsim.repair_gate(sidbsim.load(SKELETON), "nor", max_edits=2)
    assert (report.repaired, report.edits, report.complete) == (False, (), True)
    assert len(report.alternatives[0].edits) > 2


def test_ctrl_c_carries_the_best_repair_so_far(only_searching, monkeypatch):
    monkeypatch.setattr(repair, "MORE_STARTS", (10**6, 10**6))
    has_find, once, add = threading.Event(), threading.Lock(), StartResults.add

    def add_and_tell(results, status):
        add(results, status)
        if status.best:
            has_find.set()

    def interrupt(_):
        if has_find.is_set() and once.acquire(blocking=False):
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(StartResults, "add", add_and_tell)
    with pytest.raises(sidbsim.Interrupted) as stop:
        sidbsim.repair_gate(sidbsim.load(SKELETON), "nor", progress=interrupt)
    report = stop.value.result
    assert report.repaired and not report.complete and sidbsim.check_gate(report.layout, "nor").operational


def test_lists_that_are_slow_leave_time_for_the_search(monkeypatch):
    try_all, limits_s = listed_edits.try_all, []

    def never_in_time(verifier, numbered, most, resources):
        limits_s.append(resources.seconds)
        return try_all(verifier, numbered[:0], most, resources)._replace(is_whole=False)

    monkeypatch.setattr(listed_edits, "try_all", never_in_time)
    monkeypatch.setattr(repair, "MORE_STARTS", (0, 0))
    report = sidbsim.repair_gate(sidbsim.load(SKELETON), "nor", timeout=1000)
    assert (report.repaired, report.fewest, report.complete) == (True, False, False)
    assert limits_s[0] <= 500 < limits_s[1]


def test_only_starts_up_to_some_after_the_first_success_count():
    def status(number, edit_count):
        best = Repair(((None, (number, 0, 0)),) * edit_count, 9.0, (9.0, 9.0), 0.01) if edit_count else None
        return StartStatus(number, best, None, True)

    results = StartResults(most_edits=5, more_starts=1, most_starts=math.inf)
    for number, edit_count in ((4, 1), (0, 0), (3, 4), (1, 6)):
        results.add(status(number, edit_count))
    assert results.share_done < 1 and len(results.repairs()[0].edits) == 1
    results.add(status(2, 5))
    assert results.share_done == 1 and [len(each.edits) for each in results.repairs()] == [4, 5, 6]
