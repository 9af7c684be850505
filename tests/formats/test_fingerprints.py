"""A fingerprint is stored in users' checkpoints, so its value must not depend on names in the code."""

import dataclasses
from typing import NamedTuple

from sidbsim.formats.checkpoints.fingerprints import digest


def test_renaming_a_class_changes_no_fingerprint():
    old, new = (dataclasses.make_dataclass(name, ["mu"]) for name in ("Old", "New"))
    old_pair, new_pair = (NamedTuple(name, [("zero", int), ("one", int)]) for name in ("OldPair", "NewPair"))
    assert digest(job=[old(-0.3), old_pair(1, 2)]) == digest(job=[new(-0.3), new_pair(1, 2)])
    assert digest(job=old(-0.3)) != digest(job=old(-0.31))
