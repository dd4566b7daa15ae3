import io
import json
import threading

import numpy as np
import openpyxl
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.crossing import plan_headline, plan_proof, read_pairs
from qpmsi_core.example import EXAMPLE_SETTINGS, example_files
from tests.awkward import AWKWARD_IDS

UNEQUAL = {"min_uses": 0, "max_uses": 4}


@pytest.fixture(scope="module")
def selection():
    return qpmsi.select(qpmsi.example_population(), EXAMPLE_SETTINGS, size=12)


def unordered(crosses):
    return set(map(frozenset, crosses))


def test_wheat_reaches_the_least_relatedness_and_keeps_the_selections_figures(public_population):
    selection = qpmsi.select(public_population("wheat"), maximize="all", size=60, k=1)
    plan = qpmsi.crosses(selection, crosses=30)
    assert (plan.status, set(plan.uses.values())) == ("optimal", {1})
    assert plan.metrics["cross_relatedness"] == pytest.approx(-0.1853, abs=5e-5)
    own = selection.metrics.M, selection.metrics.V, selection.diversity.kept
    assert [plan.metrics[name] for name in "MVD"] == pytest.approx(own)


def test_near_identical_lines_are_crossed_only_on_demand(public_population):
    selection = qpmsi.select(public_population("indica"), maximize="all", size=33, k=1)
    table = qpmsi.selected_table(selection).query("near_identical != ''")
    sets = [list(lines) for _, lines in table.iloc[:, 0].groupby(table["near_identical"])]
    dense = qpmsi.crosses(selection, crosses=231).crosses
    assert not any({*pair} <= {*lines} for pair in dense for lines in sets)
    assert tuple(sets[0][:2]) in qpmsi.crosses(selection, must_cross=[sets[0][:2]]).crosses


def test_the_figures_come_from_the_files(selection):
    plan = qpmsi.crosses(selection, crosses=9, **UNEQUAL)
    blues, markers = (pd.read_csv(path, index_col=0) for path in example_files())
    markers = markers.loc[blues.index].loc[:, lambda table: table.nunique() > 1]
    for row in plan.table().itertuples():
        parents = markers.loc[[row.female, row.male]].dropna(axis="columns")
        assert row.markers_differing == pytest.approx((parents.nunique() > 1).mean())
        assert row.Rust_pct == pytest.approx(blues.loc[[row.female, row.male], "Rust_pct"].mean())
    filled = markers.fillna(markers.mean()) / 2
    ours, theirs = filled.loc[np.ravel(plan.crosses)].mean(), filled.mean()
    assert len(set(plan.uses.values())) > 1
    assert plan.metrics["D"] == pytest.approx((ours @ (1 - ours)) / (theirs @ (1 - theirs)))
    assert plan.metrics["M"] == pytest.approx(plan.table()["mean_index"].mean() / 4)


@pytest.mark.parametrize("target", [{"max_gain_loss": 5}, {"max_relatedness": 0}, {"min_diversity": 90}])
@pytest.mark.slow
def test_a_target_takes_the_k_of_the_nearest_frontier_point(selection, target):
    population = selection.problem.population
    aimed = qpmsi.select(population, selection.settings, time_limit=0, **target)
    measure = "diversity" if "min_diversity" in target else "relatedness"
    points = qpmsi.frontier(population, selection.settings, measure=measure).points
    by_gain = sorted(points, key=lambda point: abs(point.metrics.M - aimed.metrics.M))
    assert qpmsi.crosses(aimed, **UNEQUAL).k in [point.k for point in by_gain[:2]]
    assert qpmsi.crosses(aimed).k is None


@pytest.mark.parametrize(
    ("target", "words"),
    [({"max_relatedness": -0.03}, "above the selection's"), ({"min_diversity": 92}, "below the selection's")],
)
def test_a_plan_that_misses_the_target_says_so(selection, target, words):
    settings = selection.settings.replace(min_gain=dict.fromkeys(selection.problem.traits), **target)
    aimed = qpmsi.select(selection.problem.population, settings, time_limit=0)
    assert not qpmsi.crosses(aimed).warnings
    related = np.triu(aimed.relationships(), 1)
    closest = [aimed.lines[at] for at in np.unravel_index(related.argmax(), related.shape)]
    assert words in qpmsi.crosses(aimed, crosses=1, must_cross=[closest], time_limit=0).warnings[0]


def test_a_forced_line_with_no_cross_is_named(selection):
    problem = selection.problem
    worst = problem.lines[problem.index.argmin()]
    forced = qpmsi.select(problem.population, selection.settings, include=[worst], time_limit=0)
    assert not qpmsi.crosses(forced).warnings
    assert f"in no cross: '{worst}'" in qpmsi.crosses(forced, crosses=3).warnings[0]


def test_random_mates_are_no_measure_where_the_rules_bar_them(selection):
    plan = qpmsi.crosses(selection)
    assert plan.metrics["random_relatedness"] == pytest.approx(selection.metrics.MR)
    assert f"against {selection.metrics.MR:.3g} if paired at random" in plan_headline(plan)
    within = qpmsi.crosses(selection, cross_within="Family", crosses=3)
    assert plan_headline(within).endswith("the lowest that the rules and these uses allow.")


def test_only_the_rules_in_conflict_are_named(selection):
    first, second, *others = selection.lines
    rules = {"must_cross": [(first, second)], "female_only": [first, second], "avoid_cross": [others[:2]]}
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.crosses(selection, **rules)
    assert [("only as female" in text, "to make" in text) for text in refusal.value.conflicts] == [
        (True, False),
        (False, True),
    ]
    assert [remedy.changes for remedy in refusal.value.remedies] == [{"female_only": ()}, {"must_cross": ()}]


def test_a_demanded_cross_with_a_line_that_is_not_selected_is_refused(selection):
    outsider = next(line for line in selection.problem.lines if line not in selection.lines)
    with pytest.raises(qpmsi.InfeasibleError, match=f"{outsider}', not among the selected"):
        qpmsi.crosses(selection, must_cross=[(selection.lines[0], outsider)])


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"crosses": 0}, "1 or more"),
        ({"crosses": 10**6}, "up to 3,000"),
        ({"cross_between": "Famly"}, "Did you mean 'Family'"),
        ({"female_only": ["nobody"]}, "no line 'nobody'"),
        ({"female_only": ["SIM-001"], "male_only": ["sim-001"]}, "Both female only and male only"),
        ({"must_cross": [("SIM-001", "SIM-001")]}, "with itself"),
        ({"must_cross": ["AB"]}, "pairs of lines"),
        ({"max_use": 3}, "Did you mean 'max_uses'"),
    ],
)
def test_bad_rules_are_refused_by_name(selection, rules, words):
    with pytest.raises(qpmsi.InputError, match=words):
        qpmsi.crosses(selection, **rules)


def test_kept_crosses_come_back_with_their_own_status(selection):
    best = qpmsi.crosses(selection)
    worse = qpmsi.crosses(selection, avoid_cross=best.crosses[:3])
    kept = qpmsi.crosses(selection, keep=worse.crosses)
    assert (kept.crosses, kept.uses_status, kept.status) == (worse.crosses, "optimal", "feasible")
    assert "the pairs are the best found" in plan_proof(kept)
    assert qpmsi.crosses(selection, keep=best.crosses, **UNEQUAL).uses_status == "feasible"
    replaced = qpmsi.crosses(selection, keep=best.crosses, avoid_cross=best.crosses[:3])
    assert (replaced.crosses, len(replaced.warnings)) == (worse.crosses, 1)


def test_a_stopped_search_claims_nothing(selection):
    (stop := threading.Event()).set()
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.crosses(selection, stop=stop)
    assert not refusal.value.proven


def test_an_exported_plan_keeps_its_names_and_can_be_avoided_next_year(awkward):
    selection = awkward[0]
    plan = qpmsi.crosses(selection)
    sheet = openpyxl.load_workbook(io.BytesIO(qpmsi.workbook_bytes(*awkward, plan=plan)))["Crosses"]
    assert (
        list(
            pd.DataFrame(list(sheet.values)[1:], columns=next(sheet.values))[["female", "male"]].itertuples(
                index=False
            )
        )
        == plan.crosses
    )
    assert set(AWKWARD_IDS) <= set(np.ravel(plan.crosses))
    exported = qpmsi.csv_bytes(plan.table()).decode()
    assert read_pairs(exported, selection.lines, known_only=True) == plan.crosses
    with pytest.raises(qpmsi.InputError, match="other lines"):
        qpmsi.workbook_bytes(awkward[1], plan=plan)


@pytest.mark.slow
def test_the_command_saves_its_plan_and_gives_it_again(run, run_json, selection, tmp_path):
    first, second = selection.lines[:2]
    example = ["crosses", "--example", "--size", 12]
    flags = [
        "--crosses",
        8,
        "--cross-between",
        "Family",
        "--male-only",
        first,
        "--must-cross",
        f"{second},{first}",
    ]
    files = ["--out", "last.csv", "--save-settings", "plan.json", "--save-project", "plan.qpmsi"]
    result = run_json(*example, *flags, *files)
    crosses = [(each["parent1"], each["parent2"]) for each in result["crosses"]]
    assert (result["lines"], result["status"], sum(result["uses"].values())) == (
        selection.lines,
        "optimal",
        16,
    )
    assert (second, first) in crosses
    table = pd.read_csv("last.csv")
    assert list(zip(table["female"], table["male"], strict=True)) == crosses
    assert (table["female_Family"] != table["male_Family"]).all()
    assert run_json("crosses", "--project", "plan.qpmsi")["crosses"] == result["crosses"]

    run("select", "--example", "--settings", "plan.json", "--save-settings", "again.json")
    assert qpmsi.read_settings("again.json").crosses == tuple(crosses)
    later = run_json(*example, "--avoid-cross", "last.csv")["crosses"]
    assert not unordered(crosses) & unordered((each["parent1"], each["parent2"]) for each in later)
    assert "input files" in run(*example, "--avoid-cross", "last.csv", "--out", "last.csv", status=2).stderr
    assert "--avoid-cross" in run(*example, "--avoid-cross", "missing.csv", status=2).stderr
    assert run_json(*example, "--crosses", 20, "--max-uses", 2, status=3)["remedies"]

    saved = json.loads((tmp_path / "plan.json").read_text("utf-8"))
    worse = qpmsi.crosses(selection, qpmsi.read_settings("plan.json").crossing, avoid_cross=crosses[-1:])
    (tmp_path / "plan.json").write_text(json.dumps(saved | {"crosses": worse.crosses}))
    kept = run_json("crosses", "--example", "--settings", "plan.json")
    assert ([(each["parent1"], each["parent2"]) for each in kept["crosses"]], kept["status"]) == (
        worse.crosses,
        "feasible",
    )
