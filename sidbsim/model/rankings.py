"""The rankings under which a layout can be asked to work. docs/physics.md says what each means."""

ENERGY, FREE_ENERGY, BOTH = RANKINGS = "energy", "free-energy", "both"
_WORDS = {
    ENERGY: "the energy E",
    FREE_ENERGY: "the free energy F",
    BOTH: "both the energy E and the free energy F",
}


def uses_energy(ranking: str) -> bool:
    return ranking != FREE_ENERGY


def uses_free_energy(ranking: str) -> bool:
    return ranking != ENERGY


def describe_ranking(ranking: str) -> str:
    """
    >>> describe_ranking("free-energy")
    'by the free energy F'
    """
    return f"by {_WORDS[ranking]}"


def deciding(ranking: str, by_energy: float, at_equilibrium: float) -> float:
    """Gives the gap or the temperature that counts under this ranking."""
    if ranking == BOTH:
        return min(by_energy, at_equilibrium)
    return by_energy if ranking == ENERGY else at_equilibrium
