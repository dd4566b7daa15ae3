"""The check that leaves out each environment in turn."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files

TRIALS, MARKERS = example_files()[0].with_name("simulated_trials.csv"), example_files()[1]
TRAITS = ["Yield_t_ha", "Protein_pct", "Kernel_weight_mg", "Rust_pct"]
FLAGS = ["validate", "--blues", TRIALS, "--markers", MARKERS, "--environment-column", "Site"]
FLAGS += ["--maximize", "all"]
SETTINGS = {
    "plain": {"minimize": ["Rust_pct"], "weights": {"Yield_t_ha": 2}, "at_most": {"Family": 3}},
    "predicted": {"predict": True, "family_column": "Family", "k": "suggested", "size": 15},
    "checked": {"checks": {"Yield_t_ha": "SIM-003"}, "cull_above": {"Rust_pct": 35}, "max_gain_loss": 5},
}


@pytest.fixture(scope="module")
def plots():
    """Every other line, for speed."""
    table = pd.read_csv(TRIALS)
    return table[table["Line"].str[-1].isin(list("13579"))]


def loaded(plots, **options):
    return qpmsi.load(plots, markers=MARKERS, **{"environment_column": "Site"} | options)


def rows_for(checked, site):
    return checked.environments.query("environment == @site").set_index("method")


@pytest.mark.slow
def test_it_is_what_reading_the_other_environments_gives(plots):
    choices, there = SETTINGS["plain"], plots.query("Site == 'Hills'").set_index("Line")[TRAITS]
    found = rows_for(qpmsi.validate(loaded(plots), maximize="all", **choices), "Hills")
    others = loaded(plots.query("Site != 'Hills'"))
    for method, aim in {"lpmsi": {"k": 0}, "selection": {}, "recommended": {"measure": "diversity"}}.items():
        selection = qpmsi.select(others, maximize="all", time_limit=0, **choices, **aim)
        gains = there.reindex(selection.lines).mean() - there.reindex(others.lines).mean()
        realised = (gains / others.values[TRAITS].std() * [2, 1, 1, -1]).sum() / 5
        assert found.loc[method, "lines"] == selection.lines
        assert found.loc[method, ["shown", "realised", "diversity"]].tolist() == pytest.approx(
            [selection.metrics.M, realised, selection.diversity.kept]
        )


@pytest.mark.parametrize("name", SETTINGS)
@pytest.mark.slow
def test_nothing_from_the_environment_left_out_reaches_the_selection(name, plots):
    altered, is_there = plots.copy(), plots["Site"] == "Hills"
    altered.loc[is_there, TRAITS] *= np.random.default_rng(0).uniform(0.9, 1.1, (is_there.sum(), 4))
    before, after = (
        qpmsi.validate(loaded(each), maximize="all", **SETTINGS[name]) for each in (plots, altered)
    )
    chosen = ["k", "lines", "shown", "predicted", "diversity"]
    pd.testing.assert_frame_equal(rows_for(before, "Hills")[chosen], rows_for(after, "Hills")[chosen])
    assert (rows_for(before, "Hills")["realised"] != rows_for(after, "Hills")["realised"]).all()
    assert (rows_for(before, "Coast")["shown"] != rows_for(after, "Coast")["shown"]).all()


def test_environments_with_too_few_lines_are_named(plots):
    small, partial = (
        plots[:8].assign(Site="Garden"),
        plots.query("Site == 'Coast'").assign(Site="Shed", Rust_pct=np.nan),
    )
    checked = qpmsi.validate(loaded(pd.concat([plots, small, partial])), maximize="all")
    assert list(checked.skipped) == ["Garden", "Shed"]
    assert "'Rust_pct'" in checked.skipped["Shed"]
    assert checked.environments["environment"].nunique() == 4


@pytest.mark.parametrize(
    ("sites", "column"), [(["Hills", "Coast"], "Site"), (["Hills", "Coast", "Plain"], "none")]
)
def test_it_needs_three_environments(sites, column, plots):
    with pytest.raises(qpmsi.InputError, match="3 or more environments") as refusal:
        qpmsi.validate(loaded(plots[plots["Site"].isin(sites)], environment_column=column), maximize="all")
    assert refusal.value.option == "environment_column"


@pytest.mark.slow
def test_the_command(run, run_json):
    result = run_json(
        *FLAGS, "--size", 12, "--workbook", "w.xlsx", "--report", "r.html", "--out", "means.csv"
    )
    assert list(result["methods"]) == ["lpmsi", "selection", "recommended"]
    for figures in result["methods"].values():
        assert figures["realised"] == pytest.approx(
            np.mean([each["realised"] for each in figures["environments"]])
        )
        assert 0 < figures["realised"] < figures["shown"]
    assert pd.read_csv("means.csv")["shown"][0] == pytest.approx(result["methods"]["lpmsi"]["shown"])
    assert "Check on the trials" in openpyxl.load_workbook("w.xlsx").sheetnames
    assert "No selection" in run(*FLAGS, "--min-gain", "Yield_t_ha=900", status=3).stderr
    assert "3 or more environments" in run("validate", "--example", status=2).stderr


def test_groundnut_gives_the_known_figures(shared_data):
    folder = shared_data / "groundnut"
    population = qpmsi.load(
        folder / "by_environment.csv", markers=folder / "markers.csv.gz", environment_column="Env"
    )
    found = qpmsi.validate(population, maximize="all").table()[["shown", "realised"]].to_numpy()
    assert found == pytest.approx(np.array([[1.82, 1.11], [1.57, 0.85], [1.74, 1.04]]), abs=0.02)
