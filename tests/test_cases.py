"""Small layouts on which other simulators have gone wrong."""

import pytest
from support import C_KERNELS, DATA, kernel, read_lines

from sidbsim import SI_100, SI_111, Defect, Layout, Parameters, simulate

CASES = read_lines(DATA / "cases.jsonl")
ENGINES = [
    *((engine, name) for engine in ("branch", "quickexact") for name in C_KERNELS),
    ("quickexact", "numpy"),
    ("exgs", "numpy"),
]
RUNS = [
    pytest.param(case, engine, name, id=f"{case['name']}-{engine}-{name}")
    for case in CASES
    for engine, name in ENGINES
    if name != "numpy" or (case["base"] if engine == "exgs" else 2.5) ** len(case["dots"]) < 2e7
]


@pytest.mark.parametrize(("case", "engine", "name"), RUNS)
def test_every_valid_state_and_its_energy(case, engine, name):
    lattice = SI_111 if "111" in case["lattice"] else SI_100
    defects = [
        Defect(
            *(value / 10 for value in lattice.position_angstrom(d["site"])),
            d["charge"],
            d["eps_r"],
            d["lambda_tf"],
        )
        for d in case.get("defects", ())
    ]
    layout = Layout(case["dots"], lattice, defects=defects, local_potentials=case.get("local_potentials"))
    parameters = Parameters(
        case["mu"], case["eps_r"], case["lambda_tf"], case["base"], case.get("global_potential", 0)
    )
    with kernel(name):
        result = simulate(layout, parameters, engine)
    assert dict(zip(result.configurations, result.energies, strict=True)) == pytest.approx(
        case["valid"], abs=1e-6
    )
    assert result.count == len(case["valid"])
