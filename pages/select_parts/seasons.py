"""What a new season or a correction changed, the choice of lines still in trial, and the look back."""

import pandas as pd
import streamlit as st

from pages.state.dataset import Dataset
from pages.widgets import controls
from pages.widgets.text import escaped
from pages.widgets.views import chart, row, section
from qpmsi_core import charts, explain
from qpmsi_core.notes import listing
from qpmsi_core.selection import Selection, came_and_went

LOOK_BACK = "Look back"


def news(dataset: Dataset, selection: Selection | None) -> None:
    if selection and dataset.lines_before:
        dataset.news, dataset.lines_before = (*dataset.news, _changes(dataset.lines_before, selection)), ()
    if not dataset.news:
        return
    population = dataset.population
    with st.container(border=True, gap="xsmall", key="news"):
        st.markdown(escaped(" ".join(dataset.news)))
        if population.look_back is not None:
            st.markdown(f"**{LOOK_BACK}.** {escaped(explain.look_back_headline(population.look_back))}")
        with row():
            if not dataset.asks_season:
                st.button("OK", on_click=_read, args=(dataset, None))
                return
            latest = escaped(population.seasons.latest or "")
            st.markdown("**Which lines can be selected?**", width="content")
            st.button(f"Only those tested in {latest}", type="primary", on_click=_read, args=(dataset, True))
            st.button("Those of all seasons", on_click=_read, args=(dataset, False))


def _changes(before: tuple[str, ...], selection: Selection) -> str:
    sides = zip(("Now selected", "No longer"), came_and_went(selection.lines, before), strict=True)
    parts = [f"{words}: {listing(lines, 30)}." for words, lines in sides if lines]
    return " ".join(parts) or "The same lines are selected."


def _read(dataset: Dataset, only_latest: bool | None) -> None:
    dataset.news = ()
    if only_latest is not None:
        dataset.limit_to_latest_season(only_latest)


def season_control(dataset: Dataset) -> None:
    chosen, latest = dataset.settings.tested_in, dataset.population.seasons.latest
    if chosen or latest:
        controls.tick(
            f"Only lines tested in {escaped(' or '.join(chosen or [latest or '']))}",
            "tested-in",
            bool(chosen),
            dataset.limit_to_latest_season,
            help="Older lines may no longer be grown. All seasons still inform the values.",
        )


def look_back_view(look_back: pd.DataFrame) -> None:
    st.markdown(escaped(explain.look_back_headline(look_back)))
    if look_back["observed"].count():
        chart(charts.look_back_chart(look_back), "look-back", "Expected and observed advantage in each trait")
    section(explain.look_back_section(look_back))
