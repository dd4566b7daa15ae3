"""The paper's comparison of LPMSI with QPMSI at several k, for each data set and across them."""

import re
from functools import partial

import pandas as pd
import streamlit as st

from pages.background import outcomes, proofs
from pages.panels.no_data import has_relationships
from pages.state import jobs, workspace
from pages.state.dataset import Dataset
from pages.state.jobs import Job
from pages.widgets.controls import linked
from pages.widgets.downloads import csv_button, file_button
from pages.widgets.links import link_to_select
from pages.widgets.text import show_error
from pages.widgets.views import chart, results_table, table
from qpmsi_core import charts, exports
from qpmsi_core.errors import InputError
from qpmsi_core.explain import DIVERSITY_KEY, figure, sections
from qpmsi_core.notes import quoted
from qpmsi_core.selection import METRIC_NAMES, USUAL_KS, Comparison, compare
from qpmsi_core.settings import checked_number

_MOST_KS = 8


def compare_methods(dataset: Dataset) -> None:
    if not has_relationships(dataset.population, "A comparison of methods"):
        return
    tab = workspace.current()
    names = [name for name in _comparable() if name not in tab.not_compared] or [dataset.name]
    ks = tab.compared_ks or USUAL_KS[tab.datasets[names[0]].settings.measure_in_use]
    _controls(names, ks)
    st.caption(
        "LPMSI selects for gain alone; QPMSI also weighs relatedness or gene diversity, by k. Each data set "
        "keeps the settings that it has on the Select page. To compare several, load them on "
        "the Data page."
    )
    if not outcomes.solver_is_ready():
        outcomes.show_waiting(outcomes.COMPILING)
        return
    compared = _comparison([tab.datasets[name] for name in names], ks)
    if compared.error:
        show_error(compared.error)
        link_to_select("Change the settings on the Select page")
    elif compared.result is None:
        outcomes.show_waiting("Selecting with each method…")
    else:
        selections, proving = proofs.proven(compared.result.selections, keep_lines=False)
        _show(Comparison(selections), several=len(names) > 1, proving=proving)


def _comparable() -> list[str]:
    datasets = workspace.current().datasets.items()
    return [name for name, each in datasets if each.population.has_relationships and not each.questions]


def _controls(names: list[str], ks: tuple[float, ...]) -> None:
    tab, offered = workspace.current(), _comparable()
    typed = ", ".join(f"{k:g}" for k in ks)

    def keep(kept: list[str]) -> None:
        tab.not_compared = frozenset(offered) - set(kept)

    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.text_input(
            "Values of k",
            typed,
            width=220,
            help="Numbers with commas between, and a point for decimals.",
            **linked("ks", typed, lambda text: setattr(tab, "compared_ks", parse_ks(text))),
        )
        if len(offered) > 1:
            st.multiselect("Data sets", offered, names, **linked("compared", names, keep))


def parse_ks(text: str) -> tuple[float, ...]:
    advice = f"Type up to {_MOST_KS} values of k above 0, like 0.5, 1, 1.5."
    if doubtful := re.search(r"(?<![\d.])0,\d+|(?<![^;\s])\d+,\d+(?![.\d]|,\d)", text):
        raise InputError(f"{doubtful[0]} could be one number or two. Use a point for decimals. {advice}")
    try:
        numbers = [float(word) for word in re.split(r"[,;\s]+", text) if word]
    except ValueError:
        raise InputError(f"{quoted(text)} is not a list of numbers. {advice}") from None
    ks = sorted({checked_number("k", number, least=0) for number in numbers} - {0})
    if not 0 < len(ks) <= _MOST_KS:
        raise InputError(advice)
    return tuple(ks)


def _comparison(datasets: list[Dataset], ks: tuple[float, ...]) -> outcomes.Outcome[Comparison]:
    populations = {dataset.name: dataset.population for dataset in datasets}
    settings = {dataset.name: dataset.settings.at_k(0) for dataset in datasets}

    def work(job: Job[Comparison]) -> Comparison:
        comparison = compare(populations, settings, ks=ks, stop=job.stop)
        comparison.table()  # fits the predictions, so that drawing the page need not
        return comparison

    return outcomes.background(
        "compare", (ks, *populations.items(), *settings.values()), work, jobs.CHARTS, patience=1.5
    )


def _efficiency_grid(comparison: Comparison) -> pd.DataFrame:
    """Lay out the relative efficiencies as the paper does: methods in rows, and metrics in columns."""
    rows = comparison.efficiency()
    rows["text"] = [
        "best" if row["difference"] == 0 else _behind(row["relative_efficiency"], row["difference"])
        for row in rows.to_dict("records")
    ]
    grid = rows.pivot_table("text", ["data", "method"], "metric", aggfunc="first", sort=False)
    return grid.reindex(columns=list(METRIC_NAMES)).reset_index()


def _behind(percent: float, difference: float) -> str:
    return f"difference {figure(difference, digits=3)}" if pd.isna(percent) else f"{percent:.1f}%"


def _show(comparison: Comparison, *, several: bool, proving: bool) -> None:
    metrics = comparison.table()
    with st.container(horizontal=True):
        csv_button("Metrics (CSV)", comparison.table, "comparison")
        csv_button("Relative efficiency (CSV)", comparison.efficiency, "relative_efficiency")
        file_button(
            "Excel workbook", partial(exports.comparison_workbook_bytes, comparison), "comparison.xlsx"
        )
        report = partial(exports.comparison_report_html, comparison)
        file_button("Report (HTML)", report, "comparison_report.html")

    chart(charts.comparison_chart(metrics, comparison.gain_name), "methods", "M, V, MV and MR of each method")
    st.subheader("Diversity", anchor=False)
    st.caption(f"{DIVERSITY_KEY} A figure that is missing needs markers.")
    chart(charts.diversity_chart(metrics), "method-diversity", "The diversity that each method keeps")
    st.subheader("Relative efficiency", anchor=False)
    st.caption(
        "How much better the best method is than this one, in percent. Where a value is "
        "zero or negative a percentage means nothing, and the difference is given."
    )
    table(_efficiency_grid(comparison), "efficiency", most_rows=20)
    st.subheader("Metrics", anchor=False)
    results_table(metrics, "metrics", proving=proving)
    if several:
        st.subheader("Means across the data sets", anchor=False)
        means = comparison.means()
        chart(charts.comparison_chart(means, comparison.gain_name), "means", "Means across the data sets")
        table(sections.results("Means", means).shown, "mean-metrics")
        csv_button("Means (CSV)", comparison.means, "comparison_means")
