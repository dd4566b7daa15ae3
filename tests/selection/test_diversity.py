"""Gene diversity, its targets and several partitions at once, against enumeration and reference values."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import qpmsi_core as qpmsi
from qpmsi_core.notes import Rank
from qpmsi_core.population import g_from_markers
from qpmsi_core.solver.model.program import NOTHING_FOUND, improved
from qpmsi_core.solver.quick import tabu
from tests.enumeration import assert_quick_is_honest_and_proof_is_best, random_case
from tests.marker_cases import marker_case
from tests.reference import REFERENCE


def cautions_of(selection):
    return [note for note in selection.notes(slow=()) if note.rank != Rank.INPUT and note.option != "hold"]


def with_aim(case, table, aim):
    """Put the aim into the choices, and return the selections that meet it, with its objective."""
    if aim == "min_diversity":
        case.choices[aim] = 100 * float(table["D"].quantile(0.9, interpolation="lower"))
        return table[100 * table["D"] >= case.choices[aim] - 1e-11].assign(Z=lambda rows: rows["merit"])
    if aim == "max_gain_loss":
        case.choices[aim] = 30
        return table[table["merit"] >= 0.7 * table["merit"].max() - 1e-10].assign(Z=lambda rows: rows["D"])
    return table


@pytest.mark.parametrize("seed", range(120))
@pytest.mark.slow
def test_selection_and_figures_are_those_of_enumeration(seed, monkeypatch):
    if seed % 5 == 0:
        monkeypatch.setattr(g_from_markers, "MAX_DENSE_LINES", 5)
    case = marker_case(seed)
    population, table = (
        case.population(g_method="vanraden" if seed % 7 == 0 else "standardised"),
        case.every_selection(),
    )
    if table.empty:
        with pytest.raises(qpmsi.InfeasibleError) as refusal:
            qpmsi.select(population, **case.choices)
        assert refusal.value.proven
        return
    table = with_aim(case, table, ["k", "min_diversity", "max_gain_loss"][seed // 4 % 3])
    quick = assert_quick_is_honest_and_proof_is_best(case, table, population)
    row, found = case.row_of(table, quick.lines), quick.diversity
    assert (found.kept, found.alleles_lost, found.distinct_lines) == (
        pytest.approx(row["D"]),
        row["lost"],
        row["distinct"],
    )
    worst = np.flatnonzero(np.isin(quick.problem.lines, list(table.sort_values("Z")["lines"].iloc[0])))
    monkeypatch.setattr(tabu, "search", lambda *_: None)
    proven = qpmsi.prove(
        replace(quick, solution=improved(quick.program, NOTHING_FOUND, worst)), time_limit=60
    )
    assert (proven.status, proven.objective) == ("optimal", pytest.approx(table["Z"].max()))


@pytest.mark.parametrize("seed", range(200, 230))
@pytest.mark.slow
def test_conflicts_between_partitions_are_named_with_remedies_that_work(seed):
    case = marker_case(seed, size=6)
    case.choices |= {
        "max_identical": 1,
        "at_least": {"Gene": {"carrier": 4}},
        "at_most": {"Maturity": {"late": 1}, "Family": 2},
    }
    case.choices["at_least"]["Family"] = {"x": 2}
    if len(case.every_selection()):
        assert qpmsi.select(case.population(), **case.choices).status == "optimal"
        return
    with pytest.raises(qpmsi.InfeasibleError) as refusal:
        qpmsi.select(case.population(), **case.choices)
    assert refusal.value.conflicts
    assert refusal.value.remedies
    for remedy in refusal.value.remedies:
        assert qpmsi.select(case.population(), **case.choices | remedy.changes).status == "optimal"


def test_a_limit_on_one_group_is_eased_as_little_as_will_do():
    case = marker_case(1, count=12, size=6, limits=False)
    free = {"size": 6, "min_gain": dict.fromkeys("AB")}
    with pytest.raises(qpmsi.InfeasibleError, match="minimum of 5 lines for Gene 'carrier'") as refusal:
        qpmsi.select(case.population(), maximize="all", at_least={"Gene": {"carrier": 5}}, **free)
    assert refusal.value.remedies[0].changes == {"at_least": {"Gene": {"carrier": 4}}}
    with pytest.raises(qpmsi.InfeasibleError, match="each set of near-identical lines") as refusal:
        qpmsi.select(case.population(), maximize="all", **free | {"size": 12, "max_identical": 1})
    eased = [remedy.changes for remedy in refusal.value.remedies]
    assert eased == [{"max_identical": np.bincount(case.origins).max()}, {"size": len(set(case.origins))}]


@pytest.mark.parametrize("seed", range(8))
def test_more_diversity_than_exists_is_refused_with_what_is_reachable(seed):
    case = marker_case(seed, limits=False)
    highest = 100 * case.every_selection()["D"].max()
    with pytest.raises(qpmsi.InfeasibleError, match="No selection has gene diversity") as refusal:
        qpmsi.select(case.population(), min_diversity=highest + 0.01, **case.choices)
    assert highest - 0.1 < refusal.value.remedies[0].changes["min_diversity"] <= highest


@pytest.mark.parametrize("seed", range(8))
def test_the_frontier_reserves_and_constraints_follow_the_measure(seed):
    case = marker_case(seed, limits=False)
    case.choices["max_identical"] = 1
    population, table = case.population(), case.every_selection()
    frontier = qpmsi.frontier(population, **case.choices)
    assert frontier.table()["D"].is_monotonic_increasing
    assert frontier[-1].diversity.kept == pytest.approx(table["D"].max())
    selection = qpmsi.select(population, **case.choices)
    neighbours = table[[len(lines - set(selection.lines)) == 1 for lines in table["lines"]]]
    assert qpmsi.reserves(selection)["cost"][0] == pytest.approx(selection.objective - neighbours["Z"].max())
    binds = qpmsi.constraint_table(selection).set_index("constraint")["binds"]
    unlimited = case.every_selection(max_identical=None)["Z"].max()
    assert binds["Lines of one near-identical set"] == (unlimited > selection.objective + 1e-7)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_alone_finds_the_best_under_several_partitions(seed):
    case = marker_case(seed, count=150, size=16, limits=False)
    limits = {"at_least": {"Gene": {"carrier": 9}}, "at_most": {"Maturity": {"late": 4}, "Family": 4}}
    quick = qpmsi.select(case.population(), time_limit=0, max_identical=1, **limits, **case.choices)
    proven = qpmsi.prove(quick, time_limit=120)
    assert (proven.status, proven.objective) == ("optimal", pytest.approx(quick.objective))


def test_a_supplied_g_shows_what_can_be_known_and_refuses_the_rest():
    population = random_case(4, count=12, rules=False).population()  # six pairs of identical lines
    selection = qpmsi.select(population, maximize="all", size=8, min_gain=dict.fromkeys("ABC"))
    known = selection.as_dict()["diversity"]
    assert known.pop("distinct_lines") == len({int(line[1:]) % 6 for line in selection.lines})
    assert known == {"kept": None, "gene_diversity": None, "alleles_lost": None}
    assert cautions_of(selection)[0].remedy is None  # eight lines need two of some pair
    assert qpmsi.select(population, selection.settings, size=6, max_identical=1).diversity.distinct_lines == 6
    for choices in ({"measure": "diversity"}, {"min_diversity": 90}):
        with pytest.raises(qpmsi.InputError, match="needs markers"):
            qpmsi.select(population, maximize="all", **choices)


@pytest.mark.parametrize("row", range(7))
def test_the_reference_values_are_reached(row, public_population):
    case = pd.read_csv(REFERENCE / "diversity_cases.csv").iloc[row]
    choices = {"size": case["size"], "k": case["k"], "measure": "diversity"}
    selection = qpmsi.select(
        public_population(case["data"]), maximize="all", time_limit=120 * case["proven"], **choices
    )
    assert selection.objective >= case["best_known"] - 1e-4
    assert (selection.metrics.M, selection.diversity.kept) == pytest.approx((case["M"], case["D"]), abs=1e-4)
    assert selection.status == "optimal" or not case["proven"]


@pytest.mark.parametrize("name", ["indica", "japonica", "wheat"])
def test_the_suggested_point_beats_the_papers_default_on_gain_and_on_diversity(name, public_population):
    paper = qpmsi.select(public_population(name), maximize="all", time_limit=0)
    switched = qpmsi.select(public_population(name), maximize="all", measure="diversity", time_limit=0)
    assert switched.metrics.M > paper.metrics.M
    assert switched.diversity.kept > paper.diversity.kept


def test_indica_is_warned_of_and_its_remedies_lead_to_diverse_lines(public_population):
    selection = qpmsi.select(public_population("indica"), maximize="all", time_limit=0)
    assert "15% less gene diversity" in selection.warnings[-1]
    assert (selection.diversity.distinct_lines, selection.lpmsi_diversity.distinct_lines) == (19, 24)
    marked = qpmsi.selected_table(selection)["near_identical"]
    assert list(marked[marked != ""].value_counts()) == [14, 2]
    copies, outliers, lower = cautions_of(selection)
    assert "Check 'Line_234'" in outliers.text
    changes = lower.remedy.changes | copies.remedy.changes
    diverse = qpmsi.select(public_population("indica"), selection.settings, **changes)
    assert ([caution.remedy for caution in cautions_of(diverse)], diverse.status) == ([None], "optimal")
    assert diverse.diversity.kept > 1.3
