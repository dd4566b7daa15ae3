"""What is done when the user says nothing: true gains, a fitting k, and no line lost for a gap."""

import io

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files
from qpmsi_core.explain import sections
from tests.read.support import g_of, plain_g, warned
from tests.read.trial import CALLS, IDS, SHUFFLE, SIZE, TRIAL, loaded, plots

GOAL = {"maximize": "all", "size": 6}
BEST = TRIAL["Line"][TRIAL["Yield"].idxmax()]


def test_plots_give_blups_and_a_table_of_blues_is_used_as_it_is():
    by_default, blup, means = (
        loaded(plots(), environment_column="Site", line_means=method).values["Yield"]
        for method in (None, "blup", "least-squares")
    )
    pd.testing.assert_series_equal(by_default, blup)
    assert blup.std() < 0.95 * means.std()
    assert loaded().values["Yield"][IDS].tolist() == TRIAL["Yield"].tolist()


@pytest.mark.parametrize(
    ("data", "choices", "expected"),
    [
        ("blues", {}, {"k": 1}),
        ("blues", {"measure": "relatedness"}, {"k": 1}),
        ("least squares", {}, {"k": 1}),
        ("plots", {}, {"measure": "diversity", "k": "suggested"}),
        ("plots", {"measure": "relatedness"}, {"k": "suggested"}),
        ("plots and G", {}, {"k": "suggested"}),
        ("blues", {"predict": True}, {"predict": True, "measure": "diversity", "k": "suggested"}),
        ("plots", {"k": 1}, {"measure": "relatedness", "k": 1}),
        ("plots", {"max_gain_loss": 5}, {"measure": "relatedness", "max_gain_loss": 5}),
    ],
)
def test_the_default_trade_off_suits_the_kind_of_values(data, choices, expected):
    blues, markers = example_files()
    trials, sites = blues.with_name("simulated_trials.csv"), {"environment_column": "Site"}
    calls = pd.read_csv(markers, index_col=0)
    population = {
        "blues": qpmsi.example_population,
        "plots": lambda: qpmsi.load(trials, markers=markers, **sites),
        "least squares": lambda: qpmsi.load(trials, markers=markers, line_means="least-squares", **sites),
        "plots and G": lambda: qpmsi.load(
            trials, relationship=pd.DataFrame(plain_g(calls), calls.index, calls.index), **sites
        ),
    }[data]()
    found, wanted = (qpmsi.select(population, **GOAL, time_limit=0, **each) for each in (choices, expected))
    assert (found.settings, found.lines) == (wanted.settings, wanted.lines)


def with_gaps():
    """The best line in yield has no protein, and the first line has no value at all."""
    table = TRIAL.assign(Protein=TRIAL["Protein"].mask(TRIAL["Line"] == BEST))
    table.loc[0, ["Yield", "Protein"]] = np.nan
    return table


def test_a_line_with_a_gap_is_a_candidate_at_the_trait_s_mean():
    values = with_gaps().set_index("Line")
    index = ((values - values.mean()) / values.std()).dropna(how="all").sum(axis=1)
    selection = qpmsi.select(loaded(with_gaps()), **GOAL, k=0)
    assert selection.lines == list(index.nlargest(6).index)
    assert selection.objective == pytest.approx(index.nlargest(6).sum())
    assert (selection.gaps, len(selection.problem.lines)) == ({BEST: "no Protein"}, SIZE - 1)
    complete = qpmsi.select(loaded(with_gaps()), **GOAL, k=0, complete_only=True)
    assert (BEST in complete.lines, len(complete.problem.lines)) == (False, SIZE - 2)


def test_the_gap_is_marked_beside_the_name_in_every_download():
    selection = qpmsi.select(loaded(with_gaps()), **GOAL, k=0.1, include=[BEST])
    plan = qpmsi.crosses(selection)
    book = pd.read_excel(io.BytesIO(qpmsi.workbook_bytes(selection, plan=plan)), None, engine="openpyxl")
    tables = [qpmsi.selected_table(selection), qpmsi.candidate_table(selection, every_line=True)]
    tables += [sections.selected(selection).shown, book["Selected lines"], book["Uses of the parents"]]
    for table in tables:
        assert table.iloc[:, :3].set_index(table.columns[0])["marks"][BEST] == "no Protein, kept by hand"
    marks = plan.table().filter(like="_marks")
    assert (marks == "no Protein, kept by hand").sum(axis=None).sum() == plan.uses[BEST] > 0
    assert ">no Protein, kept by hand</td>" in qpmsi.report_html(selection)


def test_a_line_with_no_value_does_not_pass_a_culling_level():
    population, choices = loaded(with_gaps()), {"maximize": "Yield", "k": 0, "cull_below": {"Protein": 1}}
    selection = qpmsi.select(population, **choices, size=3, my_list=[BEST])
    assert qpmsi.candidate_table(selection).set_index("Line")["reason"][BEST].endswith("Protein is not known")
    assert selection.my_list.broken == ["Lines with no Protein: 1, but it must be at most 0"]
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(population, **choices, size=SIZE - 1)
    assert refusal.value.remedies[0].changes == {"pass_gaps": True}
    assert BEST in qpmsi.select(population, **choices, size=3, pass_gaps=True).lines


PEDIGREE = pd.DataFrame(
    {"Line": IDS, "Mother": [f"M{at % 5}" for at in SHUFFLE], "Father": [f"F{at**2 % 7}" for at in SHUFFLE]}
)


@pytest.mark.parametrize("inbred", ["yes", "no"])
def test_a_line_with_no_pedigree_row_is_related_by_the_average(inbred):
    recorded = PEDIGREE[PEDIGREE["Line"] != BEST]
    population = qpmsi.load(TRIAL, pedigree=recorded, inbred=inbred)
    at = population.lines.index(BEST)
    additive = population.relatedness.data.among(np.arange(SIZE))
    others = np.delete(np.delete(additive, at, 0), at, 1)
    np.testing.assert_allclose(np.delete(additive[at], at), others.mean(axis=0))
    assert additive[at, at] == pytest.approx(others.diagonal().mean())
    assert np.linalg.eigvalsh(g_of(population)).min() > -1e-12
    for choices in ({}, {"measure": "diversity"}, {"predict": True}):
        selection = qpmsi.select(population, maximize="Yield", size=6, include=[BEST], **choices)
        assert (selection.gaps, selection.status) == ({BEST: "no pedigree"}, "optimal")
    without = qpmsi.load(TRIAL[TRIAL["Line"] != BEST], pedigree=recorded, inbred=inbred)
    for choices in ({}, {"predict": True, "k": 1}):
        complete = qpmsi.select(population, **GOAL, complete_only=True, **choices)
        assert complete.objective == pytest.approx(qpmsi.select(without, **GOAL, **choices).objective)


def test_lines_without_markers_stay_out_and_are_counted_in_the_question():
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        loaded(plots(), CALLS.iloc[4:])
    assert "30 lines in 90 rows" in asked.value.answers[0].description
    assert "4 lines without markers" in asked.value.answers[0].description


def test_no_cassava_clone_is_lost_for_a_gap(shared_data):
    folder = shared_data / "formats" / "breedbase_cassava"
    traits = ["fresh root yield|CO_334:0000013", "dry matter content percentage|CO_334:0000092"]
    population = qpmsi.load(
        folder / "phenotype.csv",
        pedigree=folder / "pedigree.txt",
        inbred="no",
        environment_column="studyName",
    )
    counts = pd.read_csv(folder / "phenotype.csv", skiprows=3).groupby("germplasmName")[traits].count()
    selection, complete = (
        qpmsi.select(population, traits=traits, size=21, k=0, complete_only=each) for each in (False, True)
    )
    assert set(selection.problem.lines) == set(counts.index[counts.any(axis=1)])
    assert len(complete.problem.lines) == 212
    assert "no pedigree" in selection.gaps.values()


def test_replicates_with_no_column_for_them_are_shrunk_by_their_number():
    random = np.random.default_rng(0)
    rows = TRIAL[["Line", "Yield"]].iloc[np.repeat(np.arange(SIZE), 1 + SHUFFLE % 3)]
    rows = rows.assign(Yield=(rows["Yield"] + random.normal(0, 0.6, len(rows))).round(2))
    with pytest.raises(qpmsi.AmbiguousInputError) as asked:
        loaded(rows)
    population = loaded(rows, **asked.value.answers[0].changes)
    fit, by_line = population.trial_model.fits["Yield"], rows.groupby("Line")["Yield"]
    kept = fit.line_variance / (fit.line_variance + fit.residual_variance / by_line.count())
    mean = np.average(by_line.mean(), weights=kept)
    assert kept.between(0.3, 0.95).all()
    assert not warned(population)
    np.testing.assert_allclose(population.values["Yield"], mean + kept * (by_line.mean() - mean), atol=1e-5)
    for choices in ({}, {"predict": True}):
        assert qpmsi.select(population, maximize="Yield", size=6, **choices).settings.measure == "diversity"


@pytest.mark.parametrize(("heading", "taken"), [("Cross", "Cross"), ("Site", None)])
def test_a_family_effect_is_taken_but_never_that_of_a_site(heading, taken):
    table = TRIAL.assign(
        Yield=TRIAL["Yield"] + 5 * (SHUFFLE % 3), **{heading: [f"X{at % 3}" for at in SHUFFLE]}
    )
    selection = qpmsi.select(loaded(table), maximize="Yield", predict=True, k=0)
    assert selection.prediction["Yield"]["family_column"] == taken


def test_what_is_the_same_throughout_a_trial_describes_no_line():
    kinds = np.where(SHUFFLE % 2, "alpha", "augmented")
    rows = plots().assign(Kind=np.tile(kinds, 3), Cross=np.tile([f"X{at % 3}" for at in SHUFFLE], 3))
    population = loaded(rows.assign(Site=rows["Site"] + rows["Kind"]), environment_column="Site")
    assert population.trial_columns == ("Kind",)
