"""The number of BLAS threads changes the last digits of a fit. No line and no advice may follow them."""

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files
from tests.conftest import about


def untested_sibs():
    """Simulated families of 11, of which 5 are untested, and so are predicted alike."""
    random = np.random.default_rng(0)
    parents = np.repeat([random.choice(25, 2, replace=False) for _ in range(61)], 11, axis=0)
    pedigree = pd.DataFrame(parents, columns=["Mother", "Father"]).map("P{}".format)
    pedigree.insert(0, "Line", [f"L{at:03}" for at in pedigree.index])
    values = random.normal(size=25)[parents].sum(axis=1) + random.normal(size=len(parents))
    traits = pedigree[["Line"]].assign(Yield=values)[pedigree.index % 11 > 4]
    return qpmsi.load(traits, pedigree=pedigree, inbred="no")


def example():
    blues, markers = example_files()
    return qpmsi.load(blues, markers=markers)


@pytest.mark.parametrize(
    ("population", "choices"),
    [
        (example, {"k": "suggested"}),
        (example, {"predict": True}),
        (untested_sibs, {"predict": True, "candidates": "untested", "k": 0}),
        (untested_sibs, {"predict": True, "candidates": "untested"}),
    ],
)
def test_one_thread_and_two_give_the_same_result(population, choices):
    results = []
    for threads in (1, 2):
        with threadpool_limits(threads):
            results.append(
                qpmsi.select(population(), maximize="all", size=12, time_limit=0, **choices).as_dict()
            )
    assert results[0] == about(results[1])


def test_untested_sibs_tie_exactly():
    problem = qpmsi.select(untested_sibs(), maximize="all", predict=True, candidates="untested", k=0).problem
    assert np.ptp(problem.index.reshape(-1, 5), axis=1).max() == 0
