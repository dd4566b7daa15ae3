"""The goal is stated by the user and never guessed, and the result says what happens to every trait."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.example import example_files
from tests.read.trial import CALLS, ERRORS, IDS, SHUFFLE, TRIAL, loaded, plots

FILES = ("--blues", "t.csv", "--markers", "m.csv", "--size", 6)
# Height follows the yield, so that selecting for yield alone raises it.
TABLE = TRIAL.assign(Height=(90 + 8 * TRIAL["Yield"] + 60 * ERRORS).round(1), SE_Yield=ERRORS[SHUFFLE])


@pytest.fixture
def select(run_json):
    TABLE.to_csv("t.csv", index=False)
    CALLS.to_csv("m.csv")
    return lambda *flags, **options: run_json("select", *FILES, *flags, **options)


def goals(result):
    return {row["trait"]: row["goal"] for row in result["responses"]}


@pytest.mark.parametrize("command", ["select", "frontier", "compare", "crosses"])
@pytest.mark.parametrize("flags", ["", "--hold Height", "--weight Yield=2"])
def test_a_command_with_no_goal_lists_the_columns_and_proposes_nothing(select, run, command, flags):
    ended = run(command, *FILES, *flags.split(), "--json", status=2)
    asked = json.loads(ended.stdout)
    assert (asked["answers"], asked["flag"]) == ([], "--maximize")
    assert [(each["trait"], each["measured"]) for each in asked["columns"]] == [
        ("Yield", True),
        ("Protein", True),
        ("Height", True),
        ("SE_Yield", False),
    ]
    assert (asked["columns"][0]["lowest"], asked["columns"][0]["lines"]) == (TRIAL["Yield"].min(), 30)
    assert "--maximize all" in ended.stderr


@pytest.mark.parametrize("call", [qpmsi.select, qpmsi.frontier, qpmsi.compare, qpmsi.validate])
def test_python_asks_too(call):
    with pytest.raises(qpmsi.AmbiguousInputError, match="What are you selecting for") as asked:
        call(loaded(plots(), environment_column="Site"), minimize=["Protein"])
    assert list(asked.value.columns["trait"]) == ["Yield", "Protein"]
    assert asked.value.columns["repeatability"].between(0.5, 1).all()


def test_a_field_book_gets_both_questions_at_once(select):
    plots().to_csv("t.csv", index=False)
    asked = select(status=2)
    assert [each["trait"] for each in asked["columns"]] == ["Yield", "Protein"]
    assert select(*asked["answers"][0]["flags"], "--maximize", "Yield")["traits"] == ["Yield"]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--maximize all", ("higher", "higher", "higher")),
        ("--minimize Height", ("higher", "higher", "lower")),
        ("--maximize all --hold Height", ("higher", "higher", "hold")),
        ("--maximize Yield", ("higher", None, None)),
        ("--maximize Yield,Protein --minimize Height", ("higher", "higher", "lower")),
        ("--maximize Yield --hold Height=25,Protein", None),
        ("--maximize Yield --hold Height,Protein", ("higher", "hold", "hold")),
        ("--traits Yield,Height --minimize Height", ("higher", None, "lower")),
        ("--traits Yield --hold Height", ("higher", None, "hold")),
        ("--maximize Yield --minimize Yield", None),
        ("--maximize Yield --hold Height --min-gain Height=5", None),
        ("--traits Height --hold Height", None),
    ],
)
def test_the_flags_state_the_goal_or_are_refused(select, flags, expected):
    result = select(*flags.split(), status=0 if expected else 2)
    if expected:
        assert goals(result) == dict(zip(("Yield", "Protein", "Height"), expected, strict=True))
    else:
        assert "answers" not in result


def test_a_flag_replaces_a_trait_s_saved_role_and_floor(select):
    select(
        "--minimize", "Height", "--maximize", "Yield", "--min-gain", "Height=5", "--save-settings", "s.json"
    )
    again = ("--settings", "s.json")
    assert goals(select(*again, "--hold", "Height")) == {"Yield": "higher", "Height": "hold", "Protein": None}
    assert select(*again, "--traits", "Protein,Height")["goal"] == "Goal: higher Protein; lower Height."


def test_every_output_opens_with_the_goal(select, run):
    flags = ("--maximize", "Yield", "--minimize", "Protein", "--hold", "Height", "--report", "r.html")
    goal = "Goal: higher Yield; lower Protein; Height held."
    assert run("select", *FILES, *flags).stdout.startswith(goal)
    assert f'<p class="headline">{goal}' in Path("r.html").read_text("utf-8")
    assert select(*flags)["goal"] == goal


def test_a_trait_that_moves_is_named_with_the_flag_that_holds_it(select, run):
    result = select("--maximize", "Yield", "--k", 0, "--report", "r.html")
    heights = TABLE.set_index("Line")["Height"]
    (row,) = (each for each in result["responses"] if each["trait"] == "Height")
    assert (row["selected"], row["candidates"]) == pytest.approx(
        (heights[result["lines"]].mean(), heights.mean())
    )
    assert "'Height' is not in the goal, but rises" in result["warnings"][0]
    assert "Traits outside the goal" in Path("r.html").read_text("utf-8")
    assert "[--hold Height=10]" in run("select", *FILES, "--maximize", "Yield").stdout
    held = select("--maximize", "Yield", "--k", 0, "--hold", "Height=10")
    assert abs(heights[held["lines"]].mean() - heights.mean()) <= 0.1 * heights.std()
    assert not any("'Height' is not in the goal" in text for text in held["warnings"])


def test_a_trait_is_held_at_the_checks_and_the_crosses_keep_that():
    population, checks = qpmsi.example_population(), ["SIM-001", "SIM-002"]
    weights = population.values["Kernel_weight_mg"]
    centre, room = weights[checks].mean(), 0.05 * weights.drop(checks).std()
    assert abs(centre - weights.mean()) > 2 * room
    selection = qpmsi.select(
        population,
        maximize="Yield_t_ha",
        hold={"Kernel_weight_mg": "check:5"},
        check_lines=checks,
        size=12,
        k=0.2,
    )
    plan = qpmsi.crosses(selection, crosses=14, min_uses=0, max_uses=6)
    assert (selection.status, len(set(plan.uses.values())) > 2) == ("optimal", True)
    for lines in (selection.lines, np.ravel(plan.crosses)):
        assert abs(weights[lines].mean() - centre) <= room


def test_a_window_holds_for_a_trait_outside_the_goal():
    selection = qpmsi.select(loaded(TABLE), maximize="Yield", cull_above={"Height": 157}, size=6)
    assert TABLE.set_index("Line")["Height"][selection.lines].max() <= 157 < TABLE["Height"].quantile(0.7)


def test_shares_of_an_oil_are_all_measurements():
    shares = 100 * np.random.default_rng(0).dirichlet([9, 6, 3, 2], len(IDS))
    oil = dict(zip(("Oleic", "Linoleic", "Palmitic", "Stearic"), shares.T.round(1), strict=True))
    assert loaded(TRIAL.assign(**oil)).default_traits == ("Yield", "Protein", *oil)


def test_a_column_that_looks_like_a_label_of_plots_can_be_chosen():
    table = plots().assign(Rank=np.tile(SHUFFLE + 1, 3))
    population = loaded(table, environment_column="Site")
    best = qpmsi.select(population, traits="Rank", minimize="Rank", size=3, k=0)
    assert ("Rank" in population.default_traits, set(best.lines)) == (False, set(np.array(IDS)[SHUFFLE < 3]))


def test_sparse_traits_outside_the_goal_cost_no_line_and_raise_no_question(select):
    sparse = {f"Loaf {year}": (TABLE["Height"] + year).mask(year % 3 == SHUFFLE // 10) for year in (21, 22)}
    TABLE.assign(**sparse, Rare=TABLE["Protein"].mask(SHUFFLE > 2)).to_csv("t.csv", index=False)
    result = select("--maximize", "Yield", "--complete-only")
    assert (result["candidates"], len(result["responses"])) == (30, 6)


def test_yield_and_full_columns_come_first_in_the_list():
    table = pd.read_csv(example_files()[0]).iloc[:, ::-1]
    table["Rust_pct"] = table["Rust_pct"].mask(table.index > 99)
    listed = list(qpmsi.load(table.assign(Plot=table.index)).possible_traits["trait"])
    assert listed == ["Yield_t_ha", "Kernel_weight_mg", "Protein_pct", "Rust_pct", "Plot"]


def test_yield_with_height_held_on_steptoe_x_morex(shared_data):
    folder = shared_data / "barley_steptoe"
    population = qpmsi.load(
        folder / "by_environment.csv",
        markers=folder / "markers.csv",
        environment_column="env",
        line_means="least-squares",
    )
    selection = qpmsi.select(population, maximize="yield", hold="height", k=0)
    change = selection.responses.set_index("trait")
    means = population.observed["yield"]
    assert selection.lines == list(means.nlargest(15).index)  # they happen to have the mean height
    assert change.loc["yield", "selected"] / change.loc["yield", "candidates"] > 1.115
    assert (abs(change.loc["height", "change_sd"]) <= 0.1, selection.status) == (True, "optimal")
