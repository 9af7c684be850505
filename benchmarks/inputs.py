"""Where the benchmark finds its layouts: in the samples, and in the corpus if SIDBSIM_CORPUS names it."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "samples"


class NoCorpusError(Exception):
    """Ends a section at its first row that needs the corpus. So the other rows come first."""


def has_corpus() -> bool:
    return bool(os.environ.get("SIDBSIM_CORPUS"))


def corpus() -> Path:
    if not has_corpus():
        raise NoCorpusError
    return Path(os.environ["SIDBSIM_CORPUS"])


def with_corpus(target: float) -> float | None:
    """The targets are set for the corpus's AND gate. The sample is smaller, and has none."""
    return target if has_corpus() else None


def and_gate() -> tuple[Path, str]:
    """Gives the file and the name of a tagged AND gate."""
    if has_corpus():
        return corpus() / "gates/bestagon_and.sqd", "Bestagon AND"
    return SAMPLES / "and.sqd", "sample AND"


def netlists() -> dict[str, Path]:
    """Gives the field's 23 benchmark netlists by their names, in alphabetical order."""
    paths = {path.stem.partition("_")[2]: path for path in (corpus() / "benchmarks").glob("*.v")}
    return {name: paths[name] for name in sorted(paths, key=str.lower)}
