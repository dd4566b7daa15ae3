"""A project that gets another season, and the look back at what it had promised."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core import Upload
from qpmsi_core.example import example_files
from qpmsi_core.explain import look_back_headline
from qpmsi_core.project import carried_over
from qpmsi_core.selection import with_look_back

MARKERS = example_files()[1]
FIRST, SECOND = (MARKERS.with_name(f"simulated_{name}.csv") for name in ("trials", "next_season"))
GOAL = ["--maximize", "Yield_t_ha", "--minimize", "Rust_pct", "--size", 30, "--k", 0.2, "--time-limit", 0]


@pytest.fixture
def first(run_json):
    files = ["--blues", FIRST, "--markers", MARKERS, "--environment-column", "Site"]
    return run_json("crosses", *files, *GOAL, "--check-lines", "SIM-001", "--save-project", "first.qpmsi")


def test_a_season_is_added_and_the_earlier_work_stays_as_it_was(first, run_json):
    added = ["--project", "first.qpmsi", "--blues", SECOND, "--markers", MARKERS, "--time-limit", 0]
    second = run_json("select", *added, "--save-project", "second.qpmsi", "--report", "report.html")
    files = ["--blues", FIRST, "--blues", SECOND, "--markers", MARKERS, "--environment-column", "Site+File"]
    plain = run_json("select", *files, *GOAL, "--check-lines", "SIM-001")
    assert (second["lines"], second["objective"]) == (plain["lines"], plain["objective"])
    assert first["selection"]["look_back"] is plain["look_back"] is None
    assert [row["trait"] for row in second["look_back"]] == ["Yield_t_ha", "Rust_pct"]
    assert "of the lines selected before" in Path("report.html").read_text(encoding="utf-8")

    again = run_json("select", "--project", "second.qpmsi", "--time-limit", 0)
    assert (again["lines"], again["look_back"]) == (second["lines"], second["look_back"])
    before = run_json("crosses", "--project", "second.qpmsi", "--data-set", "Before simulated_next_season")
    assert before["selection"]["lines"] == first["selection"]["lines"] != second["lines"]
    assert before["crosses"] == first["crosses"]


def test_the_look_back_agrees_with_a_plain_least_squares_fit(first):
    project = qpmsi.read_project("first.qpmsi")
    earlier = qpmsi.candidate_table(project.work().selection(), every_line=True).set_index("Line")
    found = project.with_season(SECOND).work().selection().look_back.set_index("trait").loc["Rust_pct"]
    plots = pd.read_csv(SECOND)
    design = pd.concat(
        [pd.get_dummies(plots["Line"]), pd.get_dummies(plots["Site"], drop_first=True)], axis=1
    )
    means = pd.Series(np.linalg.lstsq(design.to_numpy(float), plots["Rust_pct"])[0], design.columns)
    both = earlier.dropna(subset="Rust_pct").join(means.rename("now"), how="inner")
    ours, others = both[both["selected"]], both[~both["selected"]]
    assert (found["lines"], found["others"]) == (len(ours), len(others))
    assert found["expected"] == pytest.approx(ours["Rust_pct"].mean() - others["Rust_pct"].mean())
    assert found["observed"] == pytest.approx(ours["now"].mean() - others["now"].mean())
    squares = sum(each["now"].var(ddof=0) * len(each) for each in (ours, others))
    assert found["se"] == pytest.approx(
        np.sqrt(squares / (len(both) - 2) * (1 / len(ours) + 1 / len(others)))
    )


def test_the_look_back_follows_old_rows_into_the_units_of_a_larger_season():
    old = pd.read_csv(FIRST)
    old = old[old["Site"].isin(old["Site"].unique()[:2])].groupby("Site").head(100)
    new = pd.read_csv(FIRST).assign(Site=lambda plots: plots["Site"] + " again")
    new["Yield_t_ha"] += np.random.default_rng(0).normal(0, 0.2, len(new))
    population = qpmsi.load(Upload("1.csv", qpmsi.csv_bytes(old)), environment_column="Site")
    selection = qpmsi.select(population, maximize="Yield_t_ha", size=20, k=0)
    project = qpmsi.read_project(qpmsi.dump_project(selection))

    def look_back(factor):
        season = Upload("2.csv", qpmsi.csv_bytes(new.assign(Yield_t_ha=factor * new["Yield_t_ha"])))
        return project.with_season(season, other_scales="rescale").work().selection().look_back.iloc[0]

    tonnes, kilograms = look_back(1), look_back(1000)
    assert kilograms["observed"] == pytest.approx(1000 * tonnes["observed"])
    assert kilograms["expected"] == pytest.approx(1000 * tonnes["expected"], rel=0.2)


def test_a_choice_among_the_latest_lines_moves_on_with_the_seasons():
    random, merit = np.random.default_rng(0), np.arange(30) / 10
    files = [
        season(random, merit, np.arange(5 * year, 20 + 5 * year), f"{2020 + year}.csv") for year in range(3)
    ]
    selection = qpmsi.select(
        qpmsi.load(files[:2], environment_column="Site+File"), maximize="Yield", k=0, tested_in=2021
    )
    grown = qpmsi.read_project(qpmsi.dump_project(selection)).with_season(files[2]).work().selection()
    assert grown.problem.lines == tuple(f"L{line:03}" for line in range(10, 30))


def test_a_project_opens_whose_goal_names_a_trait_twice():
    """A project lists its traits beside their directions, and the reading looks at the goal's columns."""
    plots = pd.read_csv(FIRST).assign(Sown=lambda rows: np.where(rows.index % 2, "early", "late"))
    population = qpmsi.load(Upload("t.csv", plots.to_csv(index=False).encode()), environment_column="Site")
    selection = qpmsi.select(population, maximize="Yield_t_ha", minimize="Rust_pct", k=0)
    assert qpmsi.read_project(qpmsi.dump_project(selection)).work().selection().lines == selection.lines


def season(random, merit, lines, name, sites=3):
    tables = [
        pd.DataFrame(
            {
                "Line": [f"L{line:03}" for line in lines],
                "Site": f"S{site}",
                "Yield": 50 + 3 * random.normal() + merit[lines] + 1.5 * random.normal(size=len(lines)),
            }
        )
        for site in range(sites)
    ]
    return Upload(name, pd.concat(tables).round(3).to_csv(index=False).encode())


def looked_back(seed, retested, checks=5, sites=3):
    """Select 15 of 150 lines, and grow the `retested` best of them again, beside the checks."""
    random = np.random.default_rng(seed)
    merit, names = random.normal(size=150), [f"L{line:03}" for line in range(checks)]
    old = season(random, merit, np.arange(150), "one.csv")
    selection = qpmsi.select(
        qpmsi.load(old, environment_column="Site"), maximize="Yield", k=0, size=15, check_lines=names
    )
    best = checks + np.argsort(-selection.problem.index)[:retested]
    new = season(random, merit, np.array([*range(checks), *best]), "two.csv", sites)
    return with_look_back(
        qpmsi.load([old, new], environment_column="Site+File"), selection.problem, selection.lines
    ).look_back


@pytest.mark.slow
@pytest.mark.parametrize("retested", [145, 40, 15], ids=["all", "staged", "only the selected"])
def test_expected_and_observed_agree_on_average(retested):
    runs = pd.concat([looked_back(seed, retested) for seed in range(40)])
    errors = runs["observed"] - runs["expected"]
    assert runs["expected"].mean() > 5 * errors.sem()  # so that a bias could be seen
    assert abs(errors.mean()) < 2.5 * errors.sem()
    assert 0.65 < (errors / runs["se"]).std() < 1.35


@pytest.mark.parametrize(("retested", "checks"), [(15, 0), (15, 1), (2, 5), (0, 5)])
def test_it_says_when_too_little_was_retested(retested, checks):
    found = looked_back(0, retested, checks)
    assert (found["lines"].item(), found["others"].item()) == (retested, checks)
    assert "too little to tell" in look_back_headline(found)


def test_wishes_that_name_what_has_gone_are_taken_out_and_named():
    blues, markers = (pd.read_csv(path) for path in example_files())
    before = qpmsi.load(blues, markers=markers)
    fewer = blues[blues["Family"] != "P1xP2"].drop(columns=["Protein_pct", "Maturity"])
    now = qpmsi.load(fewer, markers=markers[36:].drop(columns="chr04_07"))
    kept = {
        "maximize": ["Yield_t_ha"],
        "include": ["SIM-100"],
        "genes": {"B": "chr05_07:2"},
        "at_most": {"Family": {"P1xP3": 2}},
    }
    settings = qpmsi.Settings(
        maximize=["Yield_t_ha", "Protein_pct"],
        weights={"Protein_pct": 2},
        include=["SIM-001", "SIM-100"],
        genes={"A": "chr04_07:2", "B": "chr05_07:2"},
        at_least={"A": {"yes": 2}},
        at_most={"Family": {"P1xP2": 1, "P1xP3": 2}},
        group_by="Maturity",
        max_per_group=20,
    )
    carried, lost = carried_over(settings, before, now)
    assert carried == qpmsi.Settings(**kept)
    assert all(f"'{name}'" in " ".join(lost) for name in ("Protein_pct", "SIM-001", "A", "P1xP2", "Maturity"))
    rules = qpmsi.CrossingRules(
        must_cross=[("SIM-001", "SIM-100"), ("SIM-100", "SIM-200")], cross_within="Maturity"
    )
    assert carried_over(rules, before, now)[0] == qpmsi.CrossingRules(must_cross=[("SIM-100", "SIM-200")])
