"""A data set that gets a new season, or a corrected file: what stays of its settings and its selections."""

import threading
from collections.abc import Mapping
from dataclasses import replace

from pages.state.dataset import Dataset
from pages.state.workspace import ReadRequest, Scenario
from qpmsi_core.errors import QpmsiError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.population import Population
from qpmsi_core.project import SavedWork, carried_over, in_latest_season, name_before
from qpmsi_core.settings import SavedSettings


def scenarios_after(
    reading: ReadRequest,
    before: Dataset,
    now: Population,
    scenarios: Mapping[str, Scenario],
    stop: threading.Event,
) -> dict[str, Scenario | None]:
    """Return the scenarios that are new or changed, with None for one that cannot be kept. This is slow."""
    if reading.adds_season and before.last_shown and before.last_shown[1]:
        saved = before.saved(*before.last_shown)
        selection = SavedWork(before.name, before.files, saved).selection(before.population, stop=stop)
        name = name_before(reading.files, before.files, [*scenarios, before.name])
        return {name: Scenario(before.name, before.files, selection, saved)}
    changed: dict[str, Scenario | None] = {}
    for name, old in scenarios.items():
        if (files := old.files.with_replaced(reading.replaces)) == old.files:
            continue
        saved, was = old.saved, old.selection.problem.population
        is_ours = files == reading.files and was.options == before.population.options
        try:
            population = now if is_ours else SavedWork(name, files, saved).load()
            settings = carried_over(saved.settings, was, population)[0]
            saved = replace(saved, settings=settings, load_options=population.options)
            selection = SavedWork(name, files, saved).selection(population, stop=stop)
            changed[name] = Scenario(old.data_name, reading.files if is_ours else files, selection, saved)
        except QpmsiError:
            changed[name] = None
    return changed


def dataset_after(
    reading: ReadRequest, before: Dataset, now: Population, scenarios: Mapping[str, Scenario | None]
) -> Dataset:
    settings, lost = carried_over(before.settings, before.population, now)
    crossing, lost_rules = carried_over(before.crossing, before.population, now)
    settings = in_latest_season(settings, now) if reading.adds_season else settings
    saved = SavedSettings(settings, crossing=crossing)
    dataset = Dataset.from_saved(before.name, reading.files, now, saved, pins_lines=False)
    dataset.engine, dataset.has_default_trade_off = before.engine, before.has_default_trade_off
    dataset.renew_default_trade_off()
    old = before.files.every_file()
    added = listing(file.name for file in dict.fromkeys(reading.files.every_file()) if file not in old)
    if reading.adds_season:
        news = [f"Added {added}."]
        news += [f"The selection so far is the scenario {quoted(name)}." for name in scenarios]
        dataset.asks_season = now.seasons.latest not in (None, before.population.seasons.latest)
    else:
        removed = [name for name, each in scenarios.items() if not each]
        news = [f"Replaced {listing(file.name for file in reading.replaces)} by {added}."]
        news += [f"The scenario {quoted(name)} no longer fits, and was removed." for name in removed]
        dataset.lines_before = before.last_shown[1] if before.last_shown else ()
    gone = "; ".join([*lost, *lost_rules])
    kept = f"These no longer apply, and were taken out. {gone}." if gone else "All your settings carry over."
    dataset.news = (*news, kept)
    return dataset
