"""Fitting a surface's parameters to measured charges."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

import sidbsim
from benchmarks import peer
from benchmarks.inputs import and_gate, with_corpus
from benchmarks.measuring import Row, best_times, ratio_row, require


def fits() -> Iterator[Row]:
    path, gate_name = and_gate()
    gate, parameters = sidbsim.load(path), sidbsim.Parameters(base=2)
    last_pattern = sidbsim.check_gate(gate).patterns[-1].result.layout
    for name, layout in ((f"with all {len(gate)} dots", gate), ("in pattern 11", last_pattern)):
        charges = sidbsim.simulate(layout, parameters).configurations[0]
        [(ours_s, fit)] = best_times(partial(sidbsim.fit_parameters, [(layout, charges)], parameters))
        call, started_s = peer.valid_parameters(layout, charges), time.perf_counter()
        domain = call()
        peer_s = time.perf_counter() - started_s
        theirs = np.array(
            [
                [peer.rank_at(domain, eps_r, each) for each in fit.axes["lambda_tf"]]
                for eps_r in fit.axes["eps_r"]
            ]
        )
        is_equal = np.array_equal(fit.rank, theirs, equal_nan=True) and (fit.valid == ~np.isnan(theirs)).all()
        require(is_equal, f"The fits of the AND {name} differ.")
        work = f"`fit_parameters`, {gate_name} {name}: {fit.valid.sum():,} of {fit.valid.size:,} points"
        yield ratio_row(work, ours_s, "`physically_valid_parameters`", peer_s, with_corpus(50))
