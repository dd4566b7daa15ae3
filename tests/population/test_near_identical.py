import numpy as np
import pytest

from qpmsi_core.population import Genotypes, find_near_identical


@pytest.mark.parametrize("as_matrix", [False, True])
def test_sets_are_complete_however_many_copies_there_are(as_matrix):
    random = np.random.default_rng(0)
    origins = random.permutation(np.concatenate([np.repeat([0, 1, 2], [900, 700, 2]), np.arange(3, 1001)]))
    dosages = random.integers(0, 3, (1001, 600), np.int8)[origins]
    dosages[np.arange(len(origins)), random.integers(600, size=len(origins))] = 1  # no two need be the same
    centred = dosages - dosages.mean(axis=0)
    data = centred @ centred.T / 600 if as_matrix else Genotypes(dosages)
    closest, sets = find_near_identical(list(map(str, range(len(origins)))), data)
    assert len(set(sets)) == len(set(zip(sets, origins, strict=True))) == 1001
    assert len({*closest["line"], *closest["other"]}) == 1602


def test_a_chain_of_near_copies_is_one_set():
    dosages = np.random.default_rng(1).integers(0, 2, (40, 1000), np.int8) * 2
    for line in range(1, 6):
        dosages[line] = dosages[line - 1]
        dosages[line, 15 * line : 15 * (line + 1)] ^= 2
    _, sets = find_near_identical(list(map(str, range(40))), Genotypes(dosages))
    assert (len(set(sets[:6])), len(set(sets))) == (1, 35)
