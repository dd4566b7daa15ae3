"""A table with a row for each line and trait: one column names the trait, and another holds its value."""

import re

import pandas as pd

from qpmsi_core.errors import AmbiguousInputError, InputError
from qpmsi_core.notes import listing, quoted
from qpmsi_core.read import size_limits
from qpmsi_core.read.tables import column_names
from qpmsi_core.read.traits.columns import TraitTable
from qpmsi_core.settings import NONE

_NAMES_TRAITS = re.compile(
    "(trait|variable|observationvariable|character|parameter|measure(ment)?)s?(name|code|id)?"
)
_NAMES_ANYTHING = ("name", "key")  # tidyr's defaults
_MOST_TRAITS = 500


def spread_trait_rows(traits: TraitTable, id_column: str) -> None:
    """Give each trait a column of its own, if the table is of this kind."""
    label = _trait_column(traits, id_column)
    if label is None:
        return
    value = _value_column(traits, id_column, label)
    names, values = traits.columns.pop(label), traits.columns.pop(value)
    size_limits.check_table_size(traits.table.name, len(names.labels) * len(names))
    others = [name for name, cells in traits.columns.items() if name != id_column and cells.has_numbers]
    traits.not_traits |= dict.fromkeys(others, "columns beside the values")
    for trait in names.labels:
        traits.add_column(trait, values.only_in(names.equals(trait)))
    traits.is_reshaped = True
    traits.table.notes.say(
        f"{traits.table.name} has a row for each trait in {quoted(label)}, "
        f"with its value in {quoted(value)}.",
        "trait_column",
        (label, NONE),
    )


def has_separate_scales(traits: TraitTable, label: str, value: str) -> bool:
    """Whether, among few labels, the values under one all lie below those under another, as traits' do."""
    values = pd.Series(traits.columns[value].rough_numbers())
    groups = values.groupby(pd.Series(traits.cells(label)).replace("", None))
    return bool(groups.max().min() < groups.min().max() and groups.ngroups <= groups.size().median())


def _trait_column(traits: TraitTable, id_column: str) -> str | None:
    options = traits.table.settings.options
    if chosen := options.trait_column:
        if chosen.lower() == NONE and chosen not in traits.columns:
            return None
        if (name := traits.named_column(chosen, "trait_column")) == id_column:
            raise InputError(
                f"{quoted(name)} names the lines, so it cannot name traits.", option="trait_column"
            )
        return name
    estimates = _estimates(traits, id_column)
    labels = [name for name, cells in traits.columns.items() if name != id_column and not cells.has_numbers]
    for name in labels:
        is_named_so = _NAMES_TRAITS.fullmatch(column_names.name_key(name))
        if is_named_so and (estimates or _lists_traits(traits, id_column, name)):
            return name
    is_generic = estimates and column_names.as_estimate(estimates[0])[1] == column_names.GENERIC_VALUE
    for name in labels if estimates or options.value_column else ():
        if column_names.is_design(name) or not _lists_traits(traits, id_column, name):
            continue
        is_plain = options.value_column or name.lower() in _NAMES_ANYTHING
        is_likely = is_plain or (is_generic and has_separate_scales(traits, name, estimates[0]))
        if is_likely and name != options.environment_column:
            return name
    if options.value_column:
        message = (
            f"Name the column of {traits.table.name} that says which trait a row holds, "
            "with the option trait_column."
        )
        raise InputError(message, option="trait_column", choices=tuple(labels))
    return None


def _lists_traits(traits: TraitTable, id_column: str, name: str) -> bool:
    """Return whether a column has few enough labels, and they differ between the rows of a line."""
    ids, cells = traits.columns[id_column], traits.columns[name]
    pairs = {pair for pair in zip(ids, cells, strict=True) if all(pair)}
    return len(cells.levels) <= _MOST_TRAITS and len(pairs) > len(ids.labels)


def _value_column(traits: TraitTable, id_column: str, label: str) -> str:
    table = traits.table
    if chosen := table.settings.options.value_column:
        if (name := traits.named_column(chosen, "value_column")) in (id_column, label):
            raise InputError(
                f"{quoted(name)} names the lines or the traits, so it cannot hold the values.",
                option="value_column",
            )
        return name
    if estimates := _estimates(traits, id_column):
        if others := estimates[1:]:
            text = f"the values were taken from {quoted(estimates[0])}, and not from {listing(others)}."
            table.notes.warn(f"{table.name}: {text}", "value_column", estimates)
        return estimates[0]
    measured = [name for name in traits.measured() if name not in (id_column, label)]
    measured.sort(key=lambda name: -len(traits.columns[name].levels) * (9 if "value" in name.lower() else 1))
    if not measured:
        raise InputError(
            f"{table.name} has no column of numbers beside {quoted(label)}. Check the file.",
            option="value_column",
        )
    if len(measured) > 1:
        question = f"{table.name} has a row for each trait in {quoted(label)}. Which column holds the values?"
        raise AmbiguousInputError.about(
            "value_column", question, {name: f"The values are in {quoted(name)}" for name in measured}
        )
    return measured[0]


def _estimates(traits: TraitTable, id_column: str) -> list[str]:
    """The columns named only as a kind of value, such as BLUE, the preferred kind first."""
    found = {name: column_names.as_estimate(name) for name in traits.columns if name != id_column}
    names = [name for name, (trait, _) in found.items() if column_names.name_key(name) and not trait]
    return sorted(names, key=found.__getitem__)
