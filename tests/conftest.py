import json
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings
from support import CORPUS

from sidbsim import native
from sidbsim.cli.app import execute

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")

# A shell's background job starts with Ctrl-C ignored, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def records(self):
        return [json.loads(line) for line in self.out.splitlines()]

    def is_one_line_error(self, status, *words):
        assert (self.status, self.err.count("\n"), self.err[:7]) == (status, 1, "Error: "), self
        assert all(word in self.err for word in words), self.err
        return True


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    for variable in ("COLUMNS", "FORCE_COLOR"):
        monkeypatch.delenv(variable, raising=False)

    def run(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def corpus():
    if not CORPUS.is_dir():
        pytest.skip("the reference corpus is not in ../shared/corpus")
    return CORPUS


def pytest_runtest_setup(item):
    if item.get_closest_marker("compiled") and not native.available():
        pytest.skip("needs the C core")
