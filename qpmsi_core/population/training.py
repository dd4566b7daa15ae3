"""What the predictions learn from: a `Model` of each trait, and the columns that may be families."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from qpmsi_core.arrays import Floats, Ints
from qpmsi_core.errors import InputError
from qpmsi_core.notes import counted, quoted
from qpmsi_core.population.g_matrix import DenseRelationship, Relationship, centred
from qpmsi_core.population.hybrids import HybridTrial
from qpmsi_core.population.lines import Population
from qpmsi_core.population.mixed_model import Model
from qpmsi_core.population.records import Records, incidence
from qpmsi_core.population.trait_variation import lack_of_variation
from qpmsi_core.population.trials import Trials

_FEWEST_TESTED = 5
_MOST_GROUPS_TRIED, _MOST_COLUMNS_TRIED = 200, 8


def model_of(
    observed: pd.Series,
    identical_sets: Ints,
    relationship: Relationship,
    trials: Trials | None = None,
    hybrids: HybridTrial | None = None,
) -> Model:
    """Return the model of one trait, without families. `observed` has a value or NaN for each line of G.

    Its records are those of the `trials`, if enough lines repeat there. Otherwise they are the values.
    """
    trait, lines, values = str(observed.name), observed.index, observed.to_numpy(np.float64)
    every, originals = np.arange(len(lines)), first_entered(values, identical_sets)
    tested = np.flatnonzero(~np.isnan(values) & (originals == every))
    if len(tested) < _FEWEST_TESTED or lack_of_variation(values[tested]):
        raise InputError(
            f"{quoted(trait)} has values for {counted(len(tested), 'line')} with known relationships; "
            f"predictions need at least {_FEWEST_TESTED}, and not all the same. Leave the trait out.",
            option="traits",
        )
    if hybrids:
        return hybrids.with_markers(trait, lines, relationship)
    z, no_effect = incidence(every), incidence(every)[:, :0]
    if trials is None or not trials.can_tell_variances([trait]):
        records = Records.of(tested, np.zeros_like(tested), values[tested])
        return Model(records, tested, z, relationship, no_effect, no_effect)
    cells = trials.cells[trait].dropna().drop(lines[originals != every], level=0, errors="ignore")
    names, environments = (cells.index.get_level_values(level) for level in (0, 1))
    entries = lines.append(names.difference(lines)).get_indexer(names)  # lines without markers come last
    records = Records.of(entries, environments.to_numpy(), cells.to_numpy())
    return Model(records, tested, z, relationship, incidence(originals), no_effect)


def first_entered(values: Floats, identical_sets: Ints) -> Ints:
    """Return each line's own position, or that of an earlier line with the same markers and value.

    Such a line was entered twice. Fitted twice, it would seem to prove that the trait has no error.
    """
    first = np.arange(len(values))
    rows = np.flatnonzero((identical_sets >= 0) & ~np.isnan(values))
    first[rows] = pd.Series(rows).groupby([identical_sets[rows], values[rows]]).transform("first")
    return first


def as_covariance(supplied: Relationship) -> DenseRelationship:
    """Return a supplied G centred on its lines, and with any negative eigenvalues set to 0.

    A constant in G belongs to the mean, and would count as known genetic value in the reliabilities.
    """
    matrix = centred(supplied.block(np.arange(supplied.size)))
    if not supplied.is_indefinite:
        return DenseRelationship(matrix)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    roots = vectors * np.sqrt(np.maximum(eigenvalues, 0))
    return DenseRelationship(roots @ roots.T, semidefinite=True)


def group_codes(cells: pd.Series) -> Ints:
    return pd.factorize(cells.str.strip().replace("", None))[0]


def possible_families(
    pool: Population,
    lines: Collection[str],
    excluded: Collection[str],
    most: int | None = _MOST_COLUMNS_TRIED,
) -> dict[str, Ints]:
    """Return each line's group, for the columns that are not measured and have large enough groups."""
    # Fractions name no groups. They may be another estimate of the trait, which would explain all of it.
    fractions = [name for name, values in pool.values.items() if (values % 1 > 0).any()]
    columns = pool.columns.loc[list(lines)].drop(
        columns=[*pool.measured, *fractions, *excluded], errors="ignore"
    )
    coded = {str(name): group_codes(cells) for name, cells in columns.items()}
    possible = [
        name
        for name, codes in coded.items()
        if 0 < codes.max() < min(_MOST_GROUPS_TRIED, np.sum(codes >= 0) / 3)
    ]
    return {name: coded[name] for name in possible[:most]}
