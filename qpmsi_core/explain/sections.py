"""The tables of a result with headings and keys, shared by the terminal, the report and the workbook."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from qpmsi_core.explain import alternatives, line_tables, overview, tables
from qpmsi_core.explain.binding import BINDING_KEY, constraint_table
from qpmsi_core.explain.for_readers import STATUS_WORDS, readable, with_d_in_percent
from qpmsi_core.explain.tables import DISTINCT_KEY, DIVERSITY_KEY, GAIN_KEPT_KEY
from qpmsi_core.notes import listing
from qpmsi_core.problem import grouped_columns
from qpmsi_core.selection import (
    DIVERSITY_NAMES,
    GAIN_KEPT_NAMES,
    METHOD_NAMES,
    Comparison,
    Frontier,
    Selection,
    Validation,
    figures_of,
    overlap,
    side_by_side,
)

_METRICS_KEY = (
    "M and MV: higher is better. V and MR: lower is better. MR below 0 is less related than average."
)


@dataclass(frozen=True)
class Section:
    title: str  # also the name of its sheet, so at most 31 characters
    table: pd.DataFrame
    key: str = ""  # how to read the table
    for_readers: Callable[[pd.DataFrame], pd.DataFrame] = readable  # it changes headings and units only
    naming_columns: int = 1  # the first ones, which every part of a wide table repeats

    @property
    def shown(self) -> pd.DataFrame:
        """The table for a page, the terminal or the report. The workbook has `table` itself."""
        return self.for_readers(self.table)


def results(title: str, rows: pd.DataFrame, key: str = "") -> Section:
    """Return a section with a row for each selection."""
    words = {"status": rows["status"].replace(STATUS_WORDS)} if "status" in rows else {}
    return Section(title, rows.assign(**words).rename(columns=GAIN_KEPT_NAMES), key)


def proof_figures(selection: Selection) -> str:
    problem = selection.problem
    return (
        f"{selection.method}; {problem.size:,} of {len(problem.lines):,} candidates; "
        f"objective {selection.objective:.7g}, bound {selection.bound:.7g}, {STATUS_WORDS[selection.status]}."
    )


def against_lpmsi(selection: Selection) -> Section:
    if not selection.problem.has_relationships:
        return gain_alone(selection)
    table = pd.concat([overview.main_figures(selection), overview.diversity_counts(selection)])
    return Section("Against the top lines (LPMSI)", table.reset_index(drop=True), comparison_key(selection))


def gain_alone(selection: Selection) -> Section:
    """Return M, which is the only figure that a trait file alone gives."""
    table = tables.metric_table(selection).head(1)[["metric", "name", "value"]]
    key = f"{tables.GAIN_KEYS[selection.problem.gain_name]} It is in standard deviations."
    return Section("Mean gain", table, key)


def comparison_key(selection: Selection) -> str:
    gains = dict.fromkeys(tables.GAIN_KEYS[name] for name in (selection.problem.gain_name, "gain passed on"))
    return (
        f"LPMSI takes the top lines, for gain alone. {' '.join(gains)} Gains are in standard deviations. "
        f"{_METRICS_KEY} {diversity_key(selection)}"
    )


def diversity_key(selection: Selection) -> str:
    if selection.problem.population.has_pedigree:
        return (
            "Gene diversity kept (D) is a share of the candidates', as the pedigree leads one to expect. "
            "Alleles lost and near-identical lines need markers."
        )
    if selection.diversity.kept is None:
        return f"{DISTINCT_KEY} Gene diversity and alleles lost need markers, not a supplied G."
    return DIVERSITY_KEY


def metrics(selection: Selection) -> Section:
    names = {"value": "this selection", "change_percent": "change, %"}
    return Section(
        "Gain and relatedness",
        tables.metric_table(selection).rename(columns=names),
        f"LPMSI selects for gain alone. {_METRICS_KEY} {tables.GAIN_KEYS[selection.problem.gain_name]}",
    )


def gain_kept(selection: Selection) -> Section:
    return results(
        "Gain kept", pd.DataFrame([figures_of(selection)], columns=[*GAIN_KEPT_NAMES]), GAIN_KEPT_KEY
    )


def diversity(selection: Selection) -> Section:
    sides = {"this selection": selection.diversity, "LPMSI": selection.lpmsi_diversity}
    rows = [{"lines": name, **each.figures()} for name, each in sides.items()]
    table = pd.DataFrame(rows).dropna(axis="columns").rename(columns=DIVERSITY_NAMES)
    return Section("Diversity", table, diversity_key(selection))


def traits(selection: Selection) -> Section:
    names = {
        "candidates_mean": "mean of candidates",
        "selected_mean": "mean of selected",
        "gain_R": "gain, % of sd",
        "floor_R": "floor, % of sd",
        "checks_mean": "mean of checks",
        "against_checks": "against checks",
        "percent_of_checks": "of checks, %",
    }
    key = f"Each change is the {selection.problem.gain_name}."
    if checks := selection.problem.checks.lines:
        key += f" The checks are {listing(checks, 12)}."
    table = tables.trait_table(selection).rename(columns=names)
    # The table is wider than a page, and a committee reads the checks first.
    first = table.filter(["trait", "mean of selected", "against checks", "of checks, %"] if checks else [])
    return Section("Gain in each trait", table[list(dict.fromkeys([*first, *table]))], key)


def traits_in_units(selection: Selection) -> Section:
    section = traits(selection)
    columns = ["trait", "better", "mean of candidates", "mean of selected", "change"]
    table = section.table.filter([*columns, "mean of checks", "against checks", "of checks, %"])
    return Section(section.title, table, section.key)


def other_traits(selection: Selection) -> list[Section]:
    """Return a section on the measured traits outside the goal, if there are any."""
    key = "They were not selected for, but move with the traits that were."
    return if_any(Section("Traits outside the goal", tables.other_traits_table(selection), key))


def culling_levels(selection: Selection) -> list[Section]:
    key = f"There are {len(selection.problem.lines):,} candidates."
    return if_any(Section("Culling levels", tables.culling_table(selection.problem), key))


def genes(selection: Selection) -> list[Section]:
    key = f"There are {len(selection.problem.lines):,} candidates. A carrier has the allele at least once."
    return if_any(Section("Genes", tables.gene_table(selection), key))


def on_the_traits(selection: Selection) -> list[Section]:
    """Return the sections on other traits, culling levels and genes, as far as there are any."""
    return [*other_traits(selection), *culling_levels(selection), *genes(selection)]


def if_any(*found: Section) -> list[Section]:
    return [section for section in found if len(section.table)]


def reliability(selection: Selection) -> list[Section]:
    """Return a section on the trials and one on the predictions, as far as those are in use."""
    if selection.settings.predict:
        return [Section("Predictions", tables.prediction_table(selection), tables.prediction_key(selection))]
    return if_any(Section("Trials", tables.trial_table(selection), tables.TRIAL_KEY))


def constraints(selection: Selection, stop: threading.Event | None = None) -> Section:
    def for_readers(table: pd.DataFrame) -> pd.DataFrame:
        return with_d_in_percent(
            table.rename(columns={"bound": "limit"}), "constraint", ["limit", "attained"]
        )

    table = constraint_table(selection, stop=stop)
    binds = [{True: "yes", False: "no", None: "not known"}[each] for each in table["binds"]]
    return Section("Constraints", table.assign(binds=binds), BINDING_KEY, for_readers)


def selected(selection: Selection, *, wait: bool = True) -> Section:
    problem, table = selection.problem, line_tables.selected_table(selection, wait=wait)
    key = "The index is a line's weighted sum of standardised traits."
    if problem.has_relationships:
        key += " Relatedness is to the others selected."
    if problem.population.hybrids:
        key += " A parent's value is the mean to expect of its hybrids."
    if problem.population.trials:
        key += " An LS mean is corrected for the environments, and a BLUP for luck too."
    naming = 1 + (line_tables.own_heading(problem, "marks") in table)
    return Section("Selected lines", table, key, partial(line_tables.for_readers, problem), naming)


def changes(selection: Selection) -> Section:
    came_in, went_out = alternatives.changes(selection, selection.baseline)
    index = dict(zip(selection.problem.lines, selection.problem.index, strict=True))
    rows = [(new, index[new], old, index[old]) for new, old in zip(came_in, went_out, strict=True)]
    table = pd.DataFrame(rows, columns=["came in", "index (in)", "went out", "index (out)"])
    return Section("Changes from LPMSI", table, "Both lists are in order of index; a row is not a swap.")


def reserves(selection: Selection) -> Section:
    key = "Best first. The cost is the fall in the objective from that one swap; empty if no swap fits."
    return Section("Reserves", alternatives.reserves(selection), key)


def groups(selection: Selection) -> dict[str, Section]:
    """Return a section for each column that the settings group the lines by."""
    return {
        column: Section(
            f"Groups {number}".removesuffix(" 1"),
            tables.group_table(selection, column),
            f"The lines by {column}.",
        )
        for number, column in enumerate(grouped_columns(selection.settings), 1)
    }


def frontier_points(frontier: Frontier) -> Section:
    key = f"{frontier.suggestion_rule} {GAIN_KEPT_KEY}"
    return results("Frontier", frontier.table().drop(columns="method"), key)


def frequency(frontier: Frontier) -> Section:
    table = frontier.frequency().rename_axis("line").reset_index()
    return Section("How often each line is chosen", table, "Lines near 1 are a good choice whatever k is.")


def methods(comparison: Comparison) -> list[Section]:
    """The metrics, the relative efficiency and, for several data sets, their means."""
    table = comparison.table().drop(columns="k")
    efficiency = comparison.efficiency().rename(columns={"relative_efficiency": "relative efficiency, %"})
    means = [results("Means across data sets", comparison.means().drop(columns="k"))]
    if table["data"].nunique() == 1:
        table, efficiency, means = table.drop(columns="data"), efficiency.drop(columns="data"), []
    key = (
        "How far the best method is ahead. Where a value is 0 or negative, only the difference has a meaning."
    )
    return [
        results("Methods", table, f"{_METRICS_KEY} {DIVERSITY_KEY} {GAIN_KEPT_KEY}"),
        *means,
        Section("Relative efficiency", efficiency, key),
    ]


def scenarios(selections: Mapping[str, Selection]) -> list[Section]:
    table, shared = side_by_side(selections), overlap(selections)
    key = f"{_METRICS_KEY} {DIVERSITY_KEY} {GAIN_KEPT_KEY}" if "V" in table else "M: higher is better."
    return [
        results("Scenarios", table, key),
        Section("Lines in common", shared, for_readers=lambda table: table),
    ]


def validation(checked: Validation) -> list[Section]:
    """Return the means, the figures of each environment and, if any were skipped, those with the reason."""
    names = {
        "diversity": "D",
        "measured": "lines measured",
        "realised_se": "SE of realised",
        "difference_se": "SE of difference",
        "predicted": "passed on",
        "predicted_kept": "passed on / LPMSI",
        **{f"{gain}_kept": f"{gain} / LPMSI" for gain in ("shown", "realised")},
    }
    means, each = (
        table.dropna(axis="columns", how="all").replace({"method": METHOD_NAMES}).rename(columns=names)
        for table in (checked.table(), checked.rows().drop(columns="lines"))
    )
    key = (
        "Lines were selected without each environment in turn, and measured in it. Gains are in standard "
        "deviations, and SE is a standard error."
    )
    noise = ""
    if checked.has_relationships:
        key += (
            " The difference is the realised gain less LPMSI's. The recommended setting is gene diversity at "
            "its suggested k; with a supplied G, relatedness at its suggested k."
        )
        noise = "A difference of less than two standard errors may be chance."
    skipped = pd.DataFrame(checked.skipped.items(), columns=["environment", "reason"])
    return [
        Section("Check on the trials", means, key),
        Section("Check, by environment", each, noise),
        *if_any(Section("Environments skipped", skipped)),
    ]
