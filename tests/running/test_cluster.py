"""A real scheduler and worker processes, on loopback."""

import json
import operator
import os
import platform
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from formulas import needs_fiction
from scans import random_codes, save_codes
from support import COMMAND, SAMPLES, lone_pairs, process, read_lines, save_layout, timeless, wait_until

import sidbsim
from sidbsim.model.random_layouts import random_layout
from sidbsim.running import cluster as sidbsim_cluster

distributed = pytest.importorskip("distributed")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        address_file = folder / "scheduler.json"
        self._start(
            "scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", address_file
        )
        wait_until(lambda: address_file.exists() and address_file.read_text().endswith("}"))
        self.address = json.loads(address_file.read_text())["address"]
        self.client = distributed.Client(self.address, set_as_default=False)

    def _start(self, role, *arguments):
        """In another folder, so that a worker could not read the inputs by their names."""
        command = [
            sys.executable,
            "-P",
            "-m",
            f"distributed.cli.dask_{role}",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL))

    def grow_to(self, workers):
        for _ in range(workers - len(self.client.nthreads())):
            self._start(
                "worker", self.address, "--nthreads", "1", "--no-nanny", "--dashboard-address", "127.0.0.1:0"
            )
        wait_until(lambda: len(self.client.nthreads()) == workers)


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    started = Cluster(tmp_path_factory.mktemp("cluster"))
    yield started
    started.client.close()
    for child in started.processes:
        child.kill()
        child.wait()


@pytest.fixture
def cluster(running_cluster):
    running_cluster.grow_to(2)
    return running_cluster


@pytest.mark.compiled
@needs_fiction
def test_a_circuit_is_the_same_on_a_cluster(cluster):
    parameters = sidbsim.Parameters(mu=-0.315, base=2)
    near, far = (
        sidbsim.design_circuit("a | b", parameters, min_temperature=30, scheduler=each)
        for each in (None, cluster.address)
    )
    assert near.built and near.layout.dots == far.layout.dots


@pytest.mark.compiled
@needs_fiction
def test_a_circuit_on_a_surface_is_the_same_on_a_cluster(cluster, tmp_path):
    scan = sidbsim.load(save_codes(tmp_path / "scan.txt", random_codes(0, 120, 130)))
    near, far = (
        sidbsim.design_circuit("a | b", surface=scan, scheduler=each) for each in (None, cluster.address)
    )
    assert near.built and near.layout.dots == far.layout.dots


def test_a_killed_worker_changes_nothing(cluster, cli):
    cli("generate", "--dots", 16, "--count", 200, "-o", "lib")
    arguments = ["run", "lib", "--engine", "exgs", "--base", "2"]
    child = subprocess.Popen(
        [*COMMAND, *arguments, "--scheduler", cluster.address, "-o", "far.jsonl"], stdout=subprocess.DEVNULL
    )
    wait_until(lambda: os.path.exists("far.jsonl") and os.path.getsize("far.jsonl"))
    cluster.processes[-1].kill()
    assert Path("far.jsonl").read_text().count("\n") < 200
    assert child.wait(timeout=120) == process(*arguments, "-o", "near.jsonl").returncode == 0
    assert timeless(read_lines("far.jsonl")) == timeless(read_lines("near.jsonl"))


@pytest.mark.compiled
@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "many.sqd", "--max-states", 50],
        ["run", "hard.sqd", "--top", 5],
        ["domain", SAMPLES / "or.sqd"],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", "2:4", "--expect", "xor", "--top", 20],
        ["design", SAMPLES / "skeletons/two_inputs.sqd", "--dots", 2, "--rank", "arsenic"],
        ["repair", SAMPLES / "skeletons/one_input.sqd", "--expect", "10"],
        ["robustness", SAMPLES / "xor.sqd"],
        ["fit", SAMPLES / "or.sqd", "--charges=--00--00--??-0-0-"],
        ["evolve", SAMPLES / "or.sqd", "--expect", "or", "--temperature", 40, "--runs", 8],
        ["robustness", SAMPLES / "or.sqd", SAMPLES / "and.sqd", "--format", "jsonl"],
        ["check", SAMPLES / "or.sqd", SAMPLES / "and.sqd", "--format", "jsonl"],
    ],
)
def test_one_hard_layout_and_gates_give_the_local_result(arguments, cluster, cli):
    save_layout("many.sqd", lone_pairs(17))
    save_layout("hard.sqd", random_layout(36, (22, 11), "0"))
    arguments, before = [arguments[0], "--format", "json", *arguments[1:]], tasks_done(cluster)
    far = process(*arguments, "--scheduler", cluster.address)
    assert (far.returncode, tasks_done(cluster) > before) == (0, True), far.stderr
    assert timeless(map(json.loads, far.stdout.splitlines())) == timeless(cli(*arguments).records)


def test_a_worker_of_another_version_is_refused(cluster):
    def pretend(version):
        import sidbsim.version

        sidbsim.version.VERSION, before = version, sidbsim.version.VERSION
        return before

    worker = list(cluster.client.nthreads())[:1]
    (real,) = cluster.client.run(pretend, "0.0.1", workers=worker).values()
    done = process("run", SAMPLES, "--scheduler", cluster.address, text=True)
    cluster.client.run(pretend, real, workers=worker)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "version 0.0.1" in done.stderr


def test_an_unreachable_scheduler():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        done = process(
            "run", SAMPLES, "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}", text=True
        )
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "Cannot reach" in done.stderr


def test_a_worker_on_another_python_is_refused(cluster):
    def pretend(version):
        import platform

        platform._sys_version_cache[sys.version] = ("CPython", version, *platform._sys_version()[2:])

    worker = list(cluster.client.nthreads())[:1]
    cluster.client.run(pretend, "3.99.0", workers=worker)
    done = process("run", SAMPLES, "--scheduler", cluster.address, text=True)
    cluster.client.run(pretend, platform.python_version(), workers=worker)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "Python 3.99.0" in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_after_ctrl_c_the_workers_are_free(cluster, cli):
    for number in range(6):
        save_layout(f"lib/{number}.sqd", lone_pairs(20))
    before = cluster.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    child = subprocess.Popen(
        [*COMMAND, "run", "lib", "--engine", "exgs", "--force", "--scheduler", cluster.address]
    )
    wait_until(
        lambda: cluster.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) > before + 9
    )
    child.send_signal(signal.SIGINT)
    assert child.wait(60) == 130
    assert process("run", SAMPLES, "--scheduler", cluster.address).returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(
    ("trouble", "status", "words"),
    [(None, 3, "no workers"), ("SIGSTOP", 3, "stood still"), ("SIGKILL", 1, "cluster at")],
)
def test_a_cluster_that_stands_still_does_not_hold_the_run(trouble, status, words, tmp_path):
    own = Cluster(tmp_path)
    try:
        command = [*COMMAND, "run", SAMPLES, "--scheduler", own.address, "--timeout", "2"]
        child = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        said = child.stderr.readline()
        own.client.close()
        if trouble:
            own.processes[0].send_signal(getattr(signal, trouble))
        said += child.communicate(timeout=60)[1]
    finally:
        own.processes[0].kill()
        own.processes[0].wait()
    assert child.returncode == status and words in said and said.count("\n") <= 3, said


def tasks_done(cluster):
    return cluster.client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)


@pytest.mark.compiled
def test_a_lost_scheduler_keeps_what_was_found(tmp_path):
    own = Cluster(tmp_path)
    try:
        own.grow_to(1)
        search = [
            "design",
            SAMPLES / "skeletons/two_inputs.sqd",
            "--dots",
            "2:8",
            "--expect",
            "or",
            "--top",
            "3",
        ]
        command = [*COMMAND, *search, "--force", "-o", tmp_path / "or.json", "--scheduler", own.address]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: tasks_done(own) > 8)
        own.client.close()
        own.processes[0].kill()
        said = child.communicate(timeout=60)[1]
    finally:
        for each in own.processes:
            each.kill()
            each.wait()
    assert child.returncode == 1 and "the scheduler is gone" in said and "--resume" in said, said
    assert read_lines(tmp_path / "or.json")[0]["designs"] and (tmp_path / "or.json.resume").exists()


def test_time_spent_suspended_is_no_silence(cluster, monkeypatch):
    connection, clock = sidbsim_cluster.connect(cluster.address), time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: clock() + 3600)
    assert connection.workers == 2 and connection.stalled_s < 5


@pytest.fixture
def own_connection(cluster, monkeypatch):
    """Work stealing is off meanwhile, as it hides an idle worker on most runs but not on all."""

    def switch(name):
        async def on_scheduler(dask_scheduler):
            await getattr(dask_scheduler.extensions["stealing"], name)()

        cluster.client.run_on_scheduler(on_scheduler)

    monkeypatch.setattr(sidbsim_cluster, "_clusters", {})
    switch("stop")
    yield
    sidbsim_cluster.connect(cluster.address).client.close()
    switch("start")


@pytest.mark.compiled
def test_a_problem_travels_once_and_reaches_every_worker(cluster, own_connection, cli, monkeypatch):
    """The pieces are put on one worker. From five pieces on, Dask would send every task there too."""

    def executed():
        return cluster.client.run(lambda dask_worker: dask_worker.state.executed_count)

    sent, before = [], executed()
    submit = distributed.Client.submit

    def weighing_submit(client, function, *arguments, **options):
        sent.append(sum(len(each) for each in arguments if isinstance(each, bytes)))
        if function is not operator.call:
            options["workers"] = [min(before)]
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(distributed.Client, "submit", weighing_submit)
    monkeypatch.setattr(sidbsim_cluster, "PIECE_BYTES", 20_000)
    monkeypatch.setattr(sidbsim_cluster, "SLICE_RANGE_S", (0.05, 0.05))

    def enough(_):
        if len(sent) > 20:
            raise KeyboardInterrupt

    layout = lone_pairs(120)
    with pytest.raises(sidbsim.Interrupted):
        sidbsim.simulate(
            layout, engine="simanneal", effort=1e4, force=True, scheduler=cluster.address, progress=enough
        )
    problem_bytes = 8 * len(layout) ** 2
    assert problem_bytes < sum(sent) < 1.2 * problem_bytes
    wait_until(lambda: all(count > before[worker] for worker, count in executed().items()))
