"""A simulated trial of 30 lines, large enough for patterns to mean something."""

import io

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from qpmsi_core.errors import AmbiguousInputError
from tests.read.support import assert_g, plain_g, read

_random = np.random.default_rng(11)
SIZE = 30
IDS = [f"KV{number}" for number in range(101, 101 + SIZE)]
TRIAL = pd.DataFrame(
    {
        "Line": IDS,
        "Yield": _random.normal(6, 0.7, SIZE).round(2),
        "Protein": _random.normal(12, 0.8, SIZE).round(1),
    }
)
CALLS = pd.DataFrame(
    _random.choice([0, 0, 1, 2, 2], (SIZE, 60)),
    pd.Index(IDS, name="Line"),
    [f"mk{at + 1}" for at in range(60)],
)
ERRORS = _random.uniform(0.2, 0.4, SIZE).round(3)
SHUFFLE = _random.permutation(SIZE)


def text(frame, **options):
    return (
        frame.to_csv(index=frame.index.name is not None, **options)
        if isinstance(frame, pd.DataFrame)
        else frame
    )


def loaded(traits=TRIAL, markers=CALLS, **options):
    return read(text(traits), text(markers), **options)


def assert_trial(population, traits=("Yield", "Protein")):
    assert population.default_traits == traits
    np.testing.assert_allclose(
        population.observed.loc[IDS, list(traits)], TRIAL.iloc[:, 1 : 1 + len(traits)], atol=1e-9
    )
    assert population.candidates().marker_counts["read"] == CALLS.shape[1]
    assert_g(population, plain_g(CALLS))


def question(*arguments, **options):
    with pytest.raises(AmbiguousInputError) as caught:
        loaded(*arguments, **options)
    return caught.value


def first_answer(*arguments, **options):
    return loaded(*arguments, **options | question(*arguments, **options).answers[0].changes)


def plots(column="Site", levels=("North", "South", "East")):
    """Balanced, with site effects and errors that cancel, so that each line's mean is its value in TRIAL."""
    errors = np.random.default_rng(2).normal(0, 0.4, (len(levels), SIZE, 2))
    errors += np.arange(len(levels))[:, None, None] * 0.3
    errors -= errors.mean(axis=0)
    return pd.concat(
        TRIAL.assign(
            Yield=TRIAL["Yield"] + error[:, 0], Protein=TRIAL["Protein"] + error[:, 1], **{column: level}
        )
        for level, error in zip(levels, errors, strict=True)
    )


def book(sheets, finish=lambda *_: None):
    """`finish` gets the worksheets, to hide or merge their cells."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        for name, frame in sheets.items():
            sheet, table = workbook.add_worksheet(name), frame.reset_index() if frame.index.name else frame
            for number, row in enumerate([list(table), *table.to_numpy(object).tolist()]):
                sheet.write_row(number, 0, row)
        finish(*workbook.worksheets())
    return stream.getvalue()
