import os
from pathlib import Path

import sidbsim
from sidbsim import Parameters
from sidbsim.model import physics


def may_be_positive(path):
    return physics.may_be_positive(physics.build_problem(sidbsim.load(path), Parameters())).any()


def test_seeded_layouts_of_the_wanted_size_and_area(cli):
    for folder, seed in (("a", 1), ("b", 1), ("c", 2)):
        assert (
            cli(
                "generate", "--dots", "9:10", "--area", "20x10", "--count", 3, "--seed", seed, "-o", folder
            ).status
            == 0
        )
    a, b, c = ([sidbsim.load(path).dots for path in sorted(Path(folder).iterdir())] for folder in "abc")
    assert a == b and len({*a, *c}) == 12 and list(map(len, a)) == [9, 9, 9, 10, 10, 10]
    assert all(0 <= n < 20 and 0 <= m < 10 for dots in a for n, m, _ in dots)
    assert not any(map(may_be_positive, Path("a").iterdir()))


def test_an_impossible_request_is_refused(cli):
    assert cli("generate", "--dots", 9, "--area", "2x2", "--allow-positive").is_one_line_error(
        1, "only 8 sites"
    )
    assert cli("generate", "--dots", 20, "--area", "6x3", "-o", "lib").is_one_line_error(
        1, "--allow-positive"
    )
    assert os.listdir() == []
    cli("generate", "--dots", 20, "--area", "6x3", "--allow-positive", "-o", "a.sqd")
    assert may_be_positive("a.sqd")


def test_it_replaces_no_other_file_unasked(cli):
    Path("a.sqd").write_text("mine")
    assert cli("generate", "--dots", 3, "-o", "a.sqd").is_one_line_error(1, "--force")
    assert Path("a.sqd").read_text() == "mine"
